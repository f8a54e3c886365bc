package change_test

import (
	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/simulated"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

const (
	api    = simulated.API
	web    = simulated.Web
	legacy = "acme/legacy"
)

func newChecker(t *simulated.Test) *change.Checker { return checkerOf(keys.NewWriter(t.Connect())) }

func checkerOf(writer *keys.Writer) *change.Checker {
	return change.NewChecker(change.Names{Server: writer.Reader().Server()}, writer.Reader(), writer.Log())
}

// addPrior puts a key on api, and returns it as a replacement sees it.
func addPrior(t *simulated.Test, seed string) change.PriorKey {
	key := t.AddKey(api, seed)
	return change.PriorKey{Key: change.Summarize(key.Key), KeyID: key.ID, Title: seed, Repositories: []keys.PriorRepo{t.Prior(api)}}
}

// nextOn is a key for a repository that is given by name, with its seed for a title.
func nextOn(t *simulated.Test, path, seed string) *change.NextKey {
	destination := change.Destination{ConfiguredRepo: change.ConfiguredRepo{Name: path}}
	return &change.NextKey{Destinations: []change.Destination{destination}, Key: change.Summarize(t.Key(seed)), Title: seed}
}

// objects fails unless there is exactly one objection, of this severity and with these words.
func objects(t *simulated.Test, objections []change.Objection, severity change.Severity, words ...string) {
	t.Helper()
	if len(objections) != 1 {
		t.Fatalf("the objections are %+v, want one", objections)
	}
	check.Equal(t, objections[0].Severity, severity)
	check.Contains(t, objections[0].Reason, words...)
}

func allows(t *simulated.Test, objections []change.Objection) {
	t.Helper()
	if len(objections) != 0 {
		t.Errorf("the objections are %+v, want none", objections)
	}
}
