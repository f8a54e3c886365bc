package change_test

import (
	"testing"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/simulated"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// The tests in this file state the rule that nothing is deleted which cannot be recreated.

func atPlan(t *simulated.Test, prior change.PriorKey, next *change.NextKey) []change.Objection {
	return newChecker(t).CheckReplacement(t.Context(), change.AtPlan, prior, next)
}

func TestAnOrdinaryRotationIsAllowedAndWritesNothing(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		allows(t, atPlan(t, addPrior(t, "old"), nextOn(t, api, "new")))
		t.Sent(sandbox.Writes, 0)
	})
}

func TestAKeyThatIsTooShortFailsThePlan(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		next := nextOn(t, api, "new")
		next.Key.Algorithm, next.Key.Bits = sshkey.RSA, 768
		objects(t, atPlan(t, addPrior(t, "old"), next), change.FailsPlan, "768")
	}, sandbox.GitHub)
}

func TestAKeyThatHasExpiredFailsThePlan(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		next := nextOn(t, api, "new")
		next.ExpiresAt = time.Now().Add(-time.Hour)
		objects(t, atPlan(t, addPrior(t, "old"), next), change.FailsPlan, "in the past")
	}, sandbox.GitLab)
}

func TestAPolicyAgainstDeployKeysFailsThePlan(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior := addPrior(t, "old")
		t.Forge.Configure(func(s *sandbox.Settings) { s.ForbidDeployKeys = true })
		objects(t, atPlan(t, prior, nextOn(t, api, "new")), change.FailsPlan, "forbids deploy keys")
	}, sandbox.GitHub)
}

func TestARepositoryThatTheApplyMayYetCreateStopsOnlyTheDelete(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior, next := addPrior(t, "old"), nextOn(t, legacy, "new")
		objects(t, atPlan(t, prior, next), change.StopsDelete, "404")

		t.Forge.AddRepos(legacy)
		allows(t, newChecker(t).CheckReplacement(t.Context(), change.AtDelete, prior, next))
	})
}

func TestACheckThatFailsIsNotAPass(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior := addPrior(t, "old")
		t.Forge.Inject(sandbox.Fault{Match: `(repositories|projects)/\d+/(deploy_)?keys`, Reply: sandbox.BadGateway, Times: sandbox.Always})
		objects(t, atPlan(t, prior, nextOn(t, api, "new")), change.StopsDelete, "could not check")

		offline := change.NewOfflineChecker(change.Names{})
		objects(t, offline.CheckReplacement(t.Context(), change.AtPlan, prior, nextOn(t, api, "new")), change.StopsDelete, "cannot check")
	})
}

func TestTheTokenUsersLoginKeyCannotReplaceADeployKey(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		t.Forge.AddSSHKey(sandbox.SSHKey{Title: "laptop", Text: testkeys.SSH("new")})
		objects(t, atPlan(t, addPrior(t, "old"), nextOn(t, api, "new")), change.StopsDelete, "token's user")
	})
}

func TestAKeyThatAnotherProjectHasKeepsItsTitle(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior, next := addPrior(t, "old"), nextOn(t, api, "new")
		onWeb := t.AddKey(web, "new")
		next.Title = "another title"
		checker := newChecker(t)
		objects(t, checker.CheckReplacement(t.Context(), change.AtDelete, prior, next), change.StopsDelete, "1 more")

		// The list of all the token's keys is read again before each refusal.
		t.Forge.RemoveKey(web, onWeb.ID)
		allows(t, checker.CheckReplacement(t.Context(), change.AtDelete, prior, next))
	}, sandbox.GitLab)
}

func TestReplacementsShareTheListOfAllTheTokensKeys(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		checker := newChecker(t)
		for _, seed := range []string{"a", "b", "c"} {
			allows(t, checker.CheckReplacement(t.Context(), change.AtDelete, addPrior(t, seed), nextOn(t, api, "new "+seed)))
		}
		t.Sent("project_deploy_keys", 1)
	}, sandbox.GitLab)
}

func TestAGrantIsNotReplacedIfItsKeyWouldGoWithIt(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior, next := addPrior(t, "ci"), nextOn(t, web, "ci")
		next.KeyID = prior.KeyID
		objects(t, newChecker(t).CheckGrantReplacement(t.Context(), change.AtDelete, prior, next), change.StopsDelete, "last project")

		t.Forge.AddRepos(legacy)
		t.AddKey(legacy, "ci")
		allows(t, newChecker(t).CheckGrantReplacement(t.Context(), change.AtDelete, prior, next))
	}, sandbox.GitLab)
}

func TestOnlyAnAdministratorMayReplaceAKeyForAnotherUser(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		next := &change.NextSSHKey{User: change.ConfiguredUser{Account: forge.Account{Username: sandbox.Bob}}, Usage: forge.Auth}
		next.Key = change.Summarize(t.Key("new"))
		objects(t, newChecker(t).CheckSSHReplacement(t.Context(), change.AtPlan, change.PriorSSHKey{}, next), change.FailsPlan, "administrator")

		t.Token = sandbox.RootToken
		allows(t, newChecker(t).CheckSSHReplacement(t.Context(), change.AtPlan, change.PriorSSHKey{}, next))
	}, sandbox.GitLab)
}

func TestAKeyThatNamesNoUserIsReplacedOnlyUnderItsOwnersToken(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior := change.PriorSSHKey{Usage: forge.Auth, OwnerID: sandbox.UserID(sandbox.Alice)}
		next := &change.NextSSHKey{Usage: forge.Auth}
		next.Key = change.Summarize(t.Key("new"))
		allows(t, newChecker(t).CheckSSHReplacement(t.Context(), change.AtPlan, prior, next))

		t.Token = sandbox.RootToken
		objects(t, newChecker(t).CheckSSHReplacement(t.Context(), change.AtPlan, prior, next), change.FailsPlan, "this token is user")
	}, sandbox.GitLab)
}

func TestADestroyIsToldIfItsKeyCouldNotBeAddedAgain(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior := addPrior(t, "old")
		allows(t, newChecker(t).CheckDestroy(t.Context(), prior))

		prior.Key.Algorithm = sshkey.DSA
		objects(t, newChecker(t).CheckDestroy(t.Context(), prior), change.FailsPlan, "DSA")
	})
}

func TestAReplacementNamesTheBranchRulesThatGoWithTheKey(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior := addPrior(t, "old")
		t.Forge.EditRepo(api, func(repo *sandbox.Repo) { repo.Branches = map[string][]int64{"main": {prior.KeyID}} })
		objects(t, atPlan(t, prior, nextOn(t, api, "new")), change.Warns, `"main"`)
	}, sandbox.GitLab)
}

func TestAReplacementNamesTheSingleSignOnThatGoesWithALoginKey(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		next := &change.NextSSHKey{NextKey: change.NextKey{Key: change.Summarize(t.Key("new"))}}
		prior := change.PriorSSHKey{Usage: forge.Auth}
		objects(t, newChecker(t).CheckSSHReplacement(t.Context(), change.AtPlan, prior, next), change.Warns, "single sign-on")
	}, sandbox.GitHub)
}

func TestAGrantIsNotReplacedUnderAnIDThatItsKeyNoLongerHas(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior, next := addPrior(t, "ci"), nextOn(t, api, "ci")
		next.KeyID = prior.KeyID
		t.Forge.RemoveKey(api, prior.KeyID)
		t.AddKey(api, "ci")
		t.AddKey(web, "ci")
		objects(t, newChecker(t).CheckGrantReplacement(t.Context(), change.AtDelete, prior, next), change.StopsDelete, "added again")
	}, sandbox.GitLab)
}

func TestASharedKeyIsNotDeletedFromSomeProjectsIfAnotherWouldFail(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior := addPrior(t, "old")
		t.AddKey(web, "old")
		prior.Repositories = append(prior.Repositories, t.Prior(web))
		t.Forge.DeleteRepo(web)
		objects(t, atPlan(t, prior, nextOn(t, api, "new")), change.StopsDelete, web)

		t.ForgetMissing = true
		allows(t, atPlan(t, prior, nextOn(t, api, "new")))
	}, sandbox.GitLab)
}

func TestAUsernameThatIsTakenAfterThePlanStopsTheDelete(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		t.Token = sandbox.RootToken
		next := &change.NextSSHKey{User: change.ConfiguredUser{Account: forge.Account{Username: sandbox.Bob}}, Usage: forge.Auth}
		allows(t, newChecker(t).CheckSSHReplacement(t.Context(), change.AtPlan, change.PriorSSHKey{}, next))

		t.Forge.RenameUser(sandbox.Bob, "retired")
		t.Forge.AddUser(sandbox.Bob)
		objects(t, newChecker(t).CheckSSHReplacement(t.Context(), change.AtDelete, change.PriorSSHKey{}, next), change.FailsPlan, "was renamed")
	}, sandbox.GitLab)
}
