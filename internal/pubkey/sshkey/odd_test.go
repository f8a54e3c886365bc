package sshkey_test

import (
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/keytext"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

func TestAnEmptyKeyIsTracedToTheDefaultCurve(t *testing.T) {
	_, err := sshkey.Parse("")
	check.ErrorIs(t, err, keytext.ErrEmpty, "tls_private_key", "P224", "`ecdsa_curve`")
}

func TestAWideExponentIsAKeyAsForSSHKeygen(t *testing.T) {
	line, pkcs1 := testkeys.WideExponentSSH()
	for _, text := range []string{line, pkcs1} {
		key := parse(t, text)
		check.Equal(t, key.OpenSSH, line)
		check.Equal(t, key.Bits, 3072)
		check.Equal(t, key.Fingerprint, "SHA256:N7Au2z5I4DfVcbP9Tdx/pKCE+wLM9TfqhUMLGtnxuvc")
	}
}

func TestDSAInPKIXIsIdentified(t *testing.T) {
	fromPKIX, err := sshkey.Identify(testkeys.File("dsa.pkix"))
	check.NoError(t, err)
	check.Contains(t, testkeys.File("dsa.fingerprints"), fromPKIX.Fingerprint)
}
