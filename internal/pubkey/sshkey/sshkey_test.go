package sshkey_test

import (
	"errors"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/keytext"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

func TestMain(m *testing.M) {
	check.SeedRapid()
	m.Run()
}

func parse(t check.T, text string) sshkey.Key {
	t.Helper()
	key, err := sshkey.Parse(text)
	check.NoError(t, err)
	return key
}

func TestIdentifyAgreesWithSSHKeygen(t *testing.T) {
	for _, name := range []string{"ed25519", "rsa2048", "rsa3072", "ecdsa256", "ecdsa384", "ecdsa521", "sk-ed25519", "sk-ecdsa", "dsa"} {
		t.Run(name, func(t *testing.T) {
			line := strings.Fields(testkeys.File(name + ".pub"))
			printed := strings.Fields(testkeys.File(name + ".fingerprints"))
			bits, err := strconv.Atoi(printed[0])
			check.NoError(t, err)

			got, err := sshkey.Identify(testkeys.File(name + ".pub"))
			check.NoError(t, err)
			check.Equal(t, got, sshkey.Key{
				OpenSSH: line[0] + " " + line[1], Algorithm: line[0], Bits: bits, Comment: line[2],
				Fingerprint: printed[1], FingerprintMD5: strings.TrimPrefix(printed[5], "MD5:"),
			})
		})
	}
}

func TestSpellingsGiveOneKey(t *testing.T) {
	want := parse(t, testkeys.File("rsa3072.pub")).OpenSSH
	for name, text := range testkeys.SSHSpellings() {
		t.Run(name, func(t *testing.T) { check.Equal(t, parse(t, text).OpenSSH, want) })
	}
	for _, file := range []string{"ecdsa256.pkix", "ecdsa521.rfc4716", "ed25519.rfc4716"} {
		name, _, _ := strings.Cut(file, ".")
		check.Equal(t, parse(t, testkeys.File(file)).OpenSSH, parse(t, testkeys.File(name+".pub")).OpenSSH)
	}
}

func TestComments(t *testing.T) {
	for name, want := range map[string]string{
		"no comment": "", "comment with accents": "Zoë's café laptop", "Windows comment": `CORP\nick@PC`,
		"PuTTY": "rsa-key-20240101", "CRLF": "ci@example.com", "PKIX": "",
	} {
		check.Equal(t, parse(t, testkeys.SSHSpellings()[name]).Comment, want)
	}
}

func TestRefusalsNameCauseAndFix(t *testing.T) {
	for name, refused := range testkeys.RefusedSSH() {
		t.Run(name, func(t *testing.T) {
			_, err := sshkey.Parse(refused.Text)
			check.ErrorSays(t, err, refused.Cause, refused.Fix)
			check.Equal(t, errors.Is(err, keytext.ErrPrivate), refused.Cause == "private key")
		})
	}
}

func TestParseFingerprint(t *testing.T) {
	want := testkeys.Fingerprint(testkeys.SSH("a"))
	for _, text := range []string{want, want + "=", want[len("SHA256:"):], " " + want + "\n"} {
		got, err := sshkey.ParseFingerprint(text)
		check.NoError(t, err)
		check.Equal(t, got, want)
	}
	for _, text := range []string{"", want[:30], "MD5:aa:bb", testkeys.SSH("a")} {
		_, err := sshkey.ParseFingerprint(text)
		check.ErrorSays(t, err, "ssh-keygen -l")
	}
}

func TestWhitespaceAndCommentsNeverChangeTheKey(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		key := testkeys.SSH(rapid.String().Draw(t, "seed"))
		gap := rapid.StringMatching(`[ \t\x{a0}]{1,3}`)
		edge := rapid.StringMatching(`((# [a-z ]*)?\r?\n){0,3}`)
		comment := rapid.StringMatching(`[\pL\d@.#=_-]{1,12}( [\pL\d@.]{1,8}){0,3}`).Draw(t, "comment")

		got := parse(t, edge.Draw(t, "before")+strings.Replace(key, " ", gap.Draw(t, "gap"), 1)+gap.Draw(t, "gap")+comment+"\n"+edge.Draw(t, "after"))
		check.Equal(t, got.OpenSSH, key)
		check.Equal(t, got.Comment, comment)
	})
}

func TestATruncatedKeyIsNeverAnotherKey(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		key := testkeys.SSH(rapid.String().Draw(t, "seed"))
		lost := rapid.IntRange(1, 12).Draw(t, "lost")
		comment := rapid.StringMatching(`[A-Z]?[a-z0-9]{1,12}(@host| [a-z]{1,6})?`).Draw(t, "comment")

		_, err := sshkey.Parse(key[:len(key)-lost] + " " + comment)
		check.ErrorIs(t, err, keytext.ErrDamaged)
	})
}

func FuzzParse(f *testing.F) {
	for _, text := range testkeys.SSHSpellings() {
		f.Add(text)
	}
	for _, refused := range testkeys.RefusedSSH() {
		f.Add(refused.Text[:min(len(refused.Text), 2048)])
	}
	f.Add(testkeys.File("sk-ecdsa.pub"))
	f.Fuzz(func(t *testing.T, text string) {
		if key, err := sshkey.Parse(text); err == nil {
			key.Comment = ""
			check.Equal(t, parse(t, key.OpenSSH), key)
		}
	})
}

func FuzzParseFingerprint(f *testing.F) {
	f.Add(testkeys.Fingerprint(testkeys.SSH("a")))
	f.Fuzz(func(t *testing.T, text string) {
		if first, err := sshkey.ParseFingerprint(text); err == nil {
			second, err := sshkey.ParseFingerprint(first)
			check.NoError(t, err)
			check.Equal(t, second, first)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	text := testkeys.File("ed25519.pub")
	for b.Loop() {
		parse(b, text)
	}
}
