package e2e

import (
	"os"
	"strconv"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

func TestAnOddGPGKeyIsUploadedUnchanged(t *testing.T) {
	forEachCase(t, map[string]string{
		"misplaced": "certification after subkey",
		"unusable":  "subkey with a 32-bit exponent",
	}, func(p *project, name string) {
		text := testkeys.OddGPG()[name].Text
		p.applied(block(gpgKey, set("armored_public_key", text)))

		check.Equal(p, len(p.gpgKeys()), 1)
		check.Contains(p, p.gpgKeys()[0].Text+"\n", text)
		p.stores(gpgKey, values{"emails.0": "ada@example.com", "subkeys.#": "1"})
		p.plan().empty()
	})
}

// The state files were written by release 7c96667, which read each of these keys wrongly.
func TestAGPGKeyThatWasMisreadIsNotReplaced(t *testing.T) {
	t.Parallel()
	for file, name := range map[string]string{
		"direct-signature": "expiry on a direct signature",
		"older-identity":   "expiry on an older identity",
		"identity-twice":   "identity twice, first revoked",
	} {
		t.Run(file, func(t *testing.T) {
			p := newProject(t, sandbox.GitHub)
			state, err := os.ReadFile("testdata/state/misread/" + file + ".tfstate.json")
			check.NoError(p, err)
			p.write(stateFile, string(state))
			keyID, err := strconv.ParseInt(p.state()[gpgKey]["id"], 10, 64)
			check.NoError(p, err)
			text := testkeys.OddGPG()[name].Text
			p.forge.AddGPGKey(sandbox.GPGKey{ID: keyID, User: sandbox.Alice, Text: text})
			p.config(block(gpgKey, set("armored_public_key", text)))

			p.plan("-refresh=false").changed()
			p.apply().changed()
			p.sent("POST|DELETE", 0)
			p.stores(gpgKey, values{"id": id(keyID)})
		})
	}
}
