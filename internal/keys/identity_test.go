package keys_test

import (
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/simulated"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// The tests in this file state the rule that a key is its fingerprint, and a repository its id on one server.

func TestADeleteStaysWithTheRepositorysIDWhoeverTakesItsName(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior, key := t.Prior(api), t.AddKey(api, "ours")
		t.ReuseName(api, legacy)
		t.AddKey(api, "theirs")

		check.NoError(t, newWriter(t).DeleteDeployKey(t.Context(), prior, keys.SelectorOf(key)))
		t.Holds(legacy)
		t.Holds(api, "theirs")
	})
}

func TestAnIDThatHoldsAnotherKeyIsNeverDeleted(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		theirs := t.AddKey(api, "theirs")
		ours := keys.Selector{ID: theirs.ID, Fingerprint: t.Key("ours").Fingerprint}

		check.NoError(t, newWriter(t).DeleteDeployKey(t.Context(), t.Prior(api), ours))
		t.Holds(api, "theirs")
	})
}

func TestOurKeyUnderANewIDIsStillDeleted(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		key := t.AddKey(api, "ours")
		t.Forge.RemoveKey(api, key.ID)
		t.AddKey(api, "ours")

		check.NoError(t, newWriter(t).DeleteDeployKey(t.Context(), t.Prior(api), keys.SelectorOf(key)))
		t.Holds(api)
	})
}

// onOtherServer returns state from a server whose ids mean something else on this one.
func onOtherServer(t *simulated.Test) (keys.PriorRepo, forge.DeployKey) {
	prior := keys.PriorRepo{ID: t.Forge.RepoID(api), Server: simulated.OtherAddress, Name: "acme/elsewhere", Path: "acme/elsewhere"}
	return prior, forge.DeployKey{ID: 999, Key: t.Key("ours")}
}

func TestOnAnotherServerNoDeployKeyIsDeletedOrCountsAsGone(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		t.AddKey(api, "theirs")
		prior, key := onOtherServer(t)
		everyKey := func(forge.DeployKey) bool { return true }

		check.ErrorIs(t, newWriter(t).DeleteDeployKey(t.Context(), prior, keys.SelectorOf(key)), keys.ErrOtherServer)
		_, err := newWriter(t).DeleteUnwanted(t.Context(), prior, everyKey)
		check.ErrorIs(t, err, keys.ErrOtherServer)
		_, err = newReader(t).FindPriorDeployKey(t.Context(), prior, keys.SelectorOf(key))
		check.ErrorIs(t, err, keys.ErrOtherServer)
		t.Holds(api, "theirs")
	})
}

func TestOnAnotherServerNoSharedKeyOrGrantIsChanged(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior, key := onOtherServer(t)
		projects := keys.PriorProjects{prior.Name: {PriorRepo: prior}}

		_, err := newWriter(t).DeleteSharedKey(t.Context(), key, projects)
		check.ErrorIs(t, err, keys.ErrOtherServer)
		_, err = newWriter(t).UpdateSharedKey(t.Context(), key, projects, desired(t, "ours"), keys.Projects{web: {Repo: named(web)}})
		check.ErrorIs(t, err, keys.ErrOtherServer)
		_, err = newWriter(t).UpdateGrant(t.Context(), prior, keys.SelectorOf(key), false)
		check.ErrorIs(t, err, keys.ErrOtherServer)
		t.Sent(sandbox.Writes, 0)
	}, sandbox.GitLab)
}

func TestOnAnotherServerNoAccountKeyCountsAsGone(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		user := keys.PriorUser{Server: simulated.OtherAddress}
		upload := forge.SSHKey{DeployKey: forge.DeployKey{ID: 999, Key: t.Key("ours")}, Usage: forge.Auth}

		left, err := newWriter(t).DeleteSSHKey(t.Context(), keys.PriorSSHKey{Uploads: keys.Uploads{upload}, User: user})
		check.ErrorIs(t, err, keys.ErrOtherServer)
		check.Equal(t, len(left), 1)
		err = newWriter(t).DeleteGPGKey(t.Context(), keys.PriorGPGKey{Selector: keys.Selector{ID: 999, Fingerprint: "ABCD"}, User: user})
		check.ErrorIs(t, err, keys.ErrOtherServer)
	})
}

func TestTheKeysIDOrTheRepositorysNameProvesAServerWithANewAddress(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		byKeyID, _ := onOtherServer(t)
		key := t.AddKey(api, "ours")
		check.NoError(t, newWriter(t).DeleteDeployKey(t.Context(), byKeyID, keys.SelectorOf(key)))
		t.Holds(api)

		byName := t.Prior(api)
		byName.Server = simulated.OtherAddress
		_, err := newReader(t).FindPriorDeployKey(t.Context(), byName, keys.SelectorOf(key))
		check.ErrorIs(t, err, keys.ErrGone)
	})
}

func TestAnotherUsersTokenProvesNothingAboutAnAccountsKey(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior := addSSHKey(t, sandbox.Alice, "laptop")
		t.Token = sandbox.BobToken

		_, err := newWriter(t).DeleteSSHKey(t.Context(), prior)
		check.ErrorIs(t, err, keys.ErrOtherAccount)
	})
}
