package fleet

import (
	"fmt"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// Action is what a configuration does to every key of a fleet.
type Action int

// The actions. NewTitle and NewKey each replace a key.
const (
	NoOp Action = iota
	Create
	Destroy
	NewTitle
	NewKey
)

// Change is the keys in state, and the keys in the configuration.
type Change struct {
	Forge         *sandbox.Forge
	Before, After []Key
}

// Prepare puts the fleet on a forge as it is before the action.
func (f Fleet) Prepare(forge *sandbox.Forge, action Action) (Change, error) {
	if action == Create {
		keys, err := f.addRepositories(forge)
		return Change{Forge: forge, After: keys}, err
	}
	keys, err := f.Seed(forge)
	if err != nil || action == Destroy {
		return Change{Forge: forge, Before: keys}, err
	}
	change := Change{Forge: forge, Before: keys}
	for _, key := range keys {
		switch action {
		case NewTitle:
			key.Title += "-new"
		case NewKey:
			if key.Key, err = sshkey.Parse(testkeys.SSH(key.Name + "-new")); err != nil {
				return Change{}, err
			}
		}
		change.After = append(change.After, key)
	}
	return change, nil
}

// CheckApplied fails unless the forge has the configuration's keys, and no others.
func (c Change) CheckApplied() error {
	if got := len(c.Forge.AllKeys()); got != len(c.After) {
		return fmt.Errorf("the forge has %d keys, want %d", got, len(c.After))
	}
	for _, want := range c.After {
		matches := func(got sandbox.Key) bool {
			return got.Title == want.Title && testkeys.Fingerprint(got.Text) == want.Fingerprint
		}
		if !slices.ContainsFunc(c.Forge.Keys(want.Repository), matches) {
			return fmt.Errorf("%s lacks the key %s with the title %q", want.Repository, want.Fingerprint, want.Title)
		}
	}
	return nil
}
