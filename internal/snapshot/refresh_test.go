package snapshot_test

import (
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/simulated"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

func anyKey(forge.DeployKey) bool { return true }

func TestTheKeysOfOneRepositoryShareOneRequest(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		plan := newPlan(t)
		for _, key := range []forge.DeployKey{t.AddKey(api, "a"), t.AddKey(api, "b"), t.AddKey(api, "c")} {
			refreshed, err := plan.RefreshDeployKey(t.Context(), t.Prior(api), key)
			check.NoError(t, err)
			check.Equal(t, refreshed.Key.ID, key.ID)
		}
		t.Sent("keys", 1)
		t.Sent(sandbox.Writes, 0)
	})
}

func TestAListUnderTheNameNeverProvesAKeyGone(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior, key := t.Prior(api), t.AddKey(api, "ci")
		t.ReuseName(api, legacy)

		refreshed, err := newPlan(t).RefreshDeployKey(t.Context(), prior, key)
		check.NoError(t, err)
		check.Equal(t, refreshed.Repo.ID, prior.ID)
		check.Equal(t, refreshed.NameStatus, keys.NameStatus{TakenBy: t.Forge.RepoID(api)})
	})
}

func TestARefreshFindsChangedAccessAndARemovedKey(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		key := t.AddKey(api, "ci")
		t.Forge.EditKey(api, key.ID, func(stored *sandbox.Key) { stored.Write = true })
		refreshed, err := newPlan(t).RefreshDeployKey(t.Context(), t.Prior(api), key)
		check.NoError(t, err)
		check.Equal(t, refreshed.Key.ReadOnly, false)

		t.Forge.RemoveKey(api, key.ID)
		_, err = newPlan(t).RefreshDeployKey(t.Context(), t.Prior(api), key)
		check.ErrorIs(t, err, keys.ErrGone)
	})
}

func TestARefreshRecordsANewAddressOnlyOnceTheServerIsProved(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior, key := t.Prior(api), t.AddKey(api, "ci")
		prior.Server = simulated.OtherAddress
		refreshed, err := newPlan(t).RefreshDeployKey(t.Context(), prior, key)
		check.NoError(t, err)
		check.Equal(t, refreshed.Repo, t.Prior(api))

		prior.ID = t.Forge.RepoID(web)
		t.Forge.RemoveKey(api, key.ID)
		refreshed, err = newPlan(t).RefreshDeployKey(t.Context(), prior, key)
		check.ErrorIs(t, err, keys.ErrOtherServer)
		check.Equal(t, refreshed.Repo, prior)
		_, err = newPlan(t).RefreshRepository(t.Context(), prior, anyKey)
		check.ErrorIs(t, err, keys.ErrOtherServer)
	})
}

func TestAnExclusiveSetStaysWithItsRepositoryWhoeverTakesTheName(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior, key := t.Prior(api), t.AddKey(api, "on the renamed one")
		t.ReuseName(api, legacy)
		t.AddKey(api, "on the new one")

		refreshed, err := newPlan(t).RefreshRepository(t.Context(), prior, anyKey)
		check.NoError(t, err)
		check.Equal(t, len(refreshed.Keys), 1)
		check.Equal(t, refreshed.Keys[0].ID, key.ID)
		check.Equal(t, refreshed.NameStatus.Taken(), true)
	})
}

func TestASharedKeyLosesAProjectOnlyOnProof(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		t.Forge.AddRepos(legacy)
		var key forge.DeployKey
		prior := keys.PriorProjects{}
		for _, path := range []string{api, web, legacy} {
			key = t.AddKey(path, "ci")
			prior[path] = keys.PriorProject{PriorRepo: t.Prior(path), ReadOnly: true}
		}
		t.Forge.RemoveKey(web, key.ID)
		t.Forge.SetRole(legacy, sandbox.Alice, sandbox.NoAccess)

		refreshed, err := newPlan(t).RefreshSharedKey(t.Context(), key, prior)
		check.NoError(t, err)
		check.Equal(t, refreshed.Projects.Names(), []string{api, legacy})
		check.Equal(t, keys.IsRepoNotFound(refreshed.NotFound[legacy]), true)
	}, sandbox.GitLab)
}

func TestARepositoryThatCannotBeListedIsNotAnEmptyOne(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		t.Forge.SetRole(web, sandbox.Alice, sandbox.Developer)
		results, err := newPlan(t).ListAll(t.Context(), []forge.RepoRef{{Path: api}, {Path: web}})
		check.NoError(t, err)
		check.NoError(t, results[0].Err)
		check.Equal(t, keys.IsHidden(results[1].Err), true)
	})
}
