package change_test

import (
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/simulated"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// The tests in this file state the rule that a repository is its id on one server, whatever its name.

func compare(t *simulated.Test, prior keys.PriorRepo, name string) change.RepoChange {
	t.Helper()
	found, err := newChecker(t).CompareRepo(t.Context(), prior, keys.NameStatus{}, change.ConfiguredRepo{Name: name})
	check.NoError(t, err)
	return found
}

func TestThePriorNameStaysWithItsIDAndCostsNoRequest(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior := t.Prior(api)
		t.ReuseName(api, legacy)
		check.Equal(t, compare(t, prior, "ACME/api"), change.Unchanged)
		t.Sent("", 0)
	})
}

func TestAnEditedNameMeansWhicheverRepositoryHasItNow(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior := t.Prior(api)
		t.ReuseName(api, legacy)
		check.Equal(t, compare(t, prior, legacy), change.Renamed)
		check.Equal(t, compare(t, prior, web), change.Different)
	})
}

func TestARecreatedRepositoryIsAnotherOne(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		recreated := keys.NameStatus{TakenBy: 999, Recreated: true}
		found, err := newChecker(t).CompareRepo(t.Context(), t.Prior(api), recreated, change.ConfiguredRepo{Name: api})
		check.NoError(t, err)
		check.Equal(t, found, change.Different)
	})
}

func TestAnEditedNameDoesNotProveAnotherServer(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior := keys.PriorRepo{ID: t.Forge.RepoID(api), Server: simulated.OtherAddress, Name: "acme/elsewhere", Path: "acme/elsewhere"}
		_, err := newChecker(t).CompareRepo(t.Context(), prior, keys.NameStatus{}, change.ConfiguredRepo{Name: api})
		check.ErrorIs(t, err, keys.ErrOtherServer)
	})
}

func TestANameAndAnIDMustMeanOneRepository(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		err := newChecker(t).CheckNameAndID(t.Context(), change.ConfiguredRepo{Name: api, ID: t.Forge.RepoID(web)})
		check.ErrorIs(t, err, change.ErrNameAndIDDiffer)
	})
}

func TestAReplacementNeverFollowsANameThatAnotherRepositoryHasTaken(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior := addPrior(t, "old")
		t.ReuseName(api, legacy)
		objects(t, newChecker(t).CheckReplacement(t.Context(), change.AtPlan, prior, nextOn(t, api, "new")), change.FailsPlan, "was renamed")
		allows(t, newChecker(t).CheckReplacement(t.Context(), change.AtPlan, prior, nextOn(t, legacy, "new")))
	})
}

func TestANameThatIsTakenAfterThePlanStopsTheDelete(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior, next := addPrior(t, "old"), nextOn(t, web, "new")
		allows(t, newChecker(t).CheckReplacement(t.Context(), change.AtPlan, prior, next))
		t.ReuseName(web, legacy)
		objects(t, newChecker(t).CheckReplacement(t.Context(), change.AtDelete, prior, next), change.FailsPlan, "was renamed")
	})
}

func TestTheOldKeyStaysIfItsSuccessorWasCreatedInAnotherRepository(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior, writer := addPrior(t, "old"), keys.NewWriter(t.Connect())
		create := func(path string) {
			_, err := writer.CreateDeployKey(t.Context(), forge.RepoRef{Path: path}, keys.DesiredKey{Key: t.Key(path)})
			check.NoError(t, err)
		}
		t.ReuseName(api, legacy)

		create(api)
		objects(t, checkerOf(writer).CheckDestroy(t.Context(), prior), change.FailsPlan, "create_before_destroy")
		create(legacy)
		objects(t, checkerOf(writer).CheckDestroy(t.Context(), prior), change.Warns, "a key to each")

		prior.Title = keys.DefaultTitle(t.Key(api))
		objects(t, checkerOf(writer).CheckDestroy(t.Context(), prior), change.FailsPlan, "create_before_destroy")
	})
}

func TestASharedKeysProjectsAreMatchedByID(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		prior := keys.PriorProjects{api: {PriorRepo: t.Prior(api)}}
		t.Forge.MoveRepo(api, legacy)
		matches, err := newChecker(t).MatchProjects(t.Context(), prior, []string{legacy, web})
		check.NoError(t, err)
		check.Equal(t, matches, map[string]string{legacy: api})
	}, sandbox.GitLab)
}
