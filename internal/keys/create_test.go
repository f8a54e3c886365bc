package keys_test

import (
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/simulated"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/parallel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// The tests in this file state the rules that a create never takes over a key, and that a write is never
// repeated blind.

func TestACreateLeavesAnExistingKeyAlone(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		t.AddKey(api, "ci")
		_, err := newWriter(t).CreateDeployKey(t.Context(), named(api), desired(t, "ci"))
		check.Equal(t, isExists(err), true)

		addSSHKey(t, sandbox.Alice, "laptop")
		_, _, err = newWriter(t).CreateSSHKey(t.Context(), forge.Account{}, desired(t, "laptop"), forge.Auth)
		check.Equal(t, isExists(err), true)
		t.Sent(sandbox.Writes, 0)
	})
}

func TestOfTwoCreatesOfOneKeyOnlyOneOwnsIt(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		writer := newWriter(t)
		err := parallel.ForEach([]string{api, api}, func(path string) error {
			_, err := writer.CreateDeployKey(t.Context(), named(path), desired(t, "ci"))
			return err
		})
		check.Equal(t, isExists(err), true)
		t.Sent(sandbox.Writes, 1)
	})
}

func TestAKeyThatSomeoneAddsDuringTheCreateIsNotTakenOrDeleted(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		t.Forge.Inject(sandbox.Fault{Match: "^POST", Before: func() {
			t.Forge.AddKey(api, sandbox.Key{Title: "theirs", Text: testkeys.SSH("ci"), Write: true})
		}})
		created, err := newWriter(t).CreateDeployKey(t.Context(), named(api), desired(t, "ci"))
		check.Equal(t, isExists(err), true)
		check.Equal(t, created.ID, 0)
		t.Holds(api, "theirs")
	})
}

func TestOnGitLabACreateJoinsTheKeyOfAnotherProject(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		id := t.Forge.AddKey(web, sandbox.Key{Title: "ci", Text: testkeys.SSH("ci") + " other-comment"})
		created, err := newWriter(t).CreateDeployKey(t.Context(), named(api), desired(t, "ci"))
		check.NoError(t, err)
		check.Equal(t, created.ID, id)
	}, sandbox.GitLab)
}

func TestAnExistingInstanceKeyIsAdopted(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		t.Token = sandbox.RootToken
		id := t.Forge.AddPublicKey(sandbox.Key{Title: "ci", Text: testkeys.SSH("ci")})
		key, adopted, err := newWriter(t).CreateInstanceKey(t.Context(), desired(t, "ci"))
		check.NoError(t, err)
		check.Equal(t, key.ID, id)
		check.Equal(t, adopted, true)
	}, sandbox.GitLab)
}

func TestAWriteThatArrivedIsNotSentAgain(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		t.Forge.Inject(sandbox.Fault{Match: "^POST", Reply: sandbox.BadGateway, CarryOut: true})
		created, err := newWriter(t).CreateDeployKey(t.Context(), named(api), desired(t, "ci"))
		check.NoError(t, err)
		check.Equal(t, created.ID, t.Forge.Keys(api)[0].ID)
		t.Sent(sandbox.Writes, 1)
	})
}

func TestAWriteThatDidNotArriveIsSentAgain(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		t.Forge.Inject(sandbox.Fault{Match: "^POST", Reply: sandbox.BadGateway})
		_, err := newWriter(t).CreateDeployKey(t.Context(), named(api), desired(t, "ci"))
		check.NoError(t, err)
		t.Holds(api, "ci")
	})
}

func TestAWriteThatArrivesAfterItWasCheckedIsStillOurs(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		var late forge.DeployKey
		t.Forge.Inject(
			sandbox.Fault{Match: "^POST", Reply: sandbox.BadGateway},
			sandbox.Fault{Match: "^POST", Before: func() { late = t.AddKey(api, "ci") }},
		)
		created, err := newWriter(t).CreateDeployKey(t.Context(), named(api), desired(t, "ci"))
		check.NoError(t, err)
		check.Equal(t, created.ID, late.ID)
		t.Holds(api, "ci")
	})
}

func TestAKeyThatIsNotStoredAsConfiguredIsTakenOffAgain(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		t.Forge.AddKey(web, sandbox.Key{Title: "another title", Text: testkeys.SSH("ci")})
		_, err := newWriter(t).CreateDeployKey(t.Context(), named(api), desired(t, "ci"))
		check.ErrorIs(t, err, keys.ErrMismatch)
		t.Holds(api)
	}, sandbox.GitLab)
}

func TestDefaultTitle(t *testing.T) {
	check.Equal(t, keys.DefaultTitle(sshkey.Key{Fingerprint: "SHA256:x"}), "SHA256:x")
	check.Equal(t, keys.DefaultTitle(sshkey.Key{Comment: strings.Repeat("é", 300)}), strings.Repeat("é", 255))
}
