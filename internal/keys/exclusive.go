package keys

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// Inventory is all the keys of one repository.
type Inventory struct {
	Repo forge.RepoRef
	Keys []forge.DeployKey
}

// Inventory reads a repository that is in state by its id, with no shortcut: it must prove that no
// other key is there. It returns a MissingError if the repository answers 404.
func (s *Store) Inventory(ctx context.Context, ref forge.RepoRef) (inventory Inventory, err error) {
	err = s.onTracked(ctx, ref, func(repo forge.RepoRef) error {
		list, err := s.deployKeysOf(repo).read(ctx)
		inventory = Inventory{Repo: repo, Keys: list.Items}
		return err
	})
	return inventory, err
}

// ConfirmOnly tries a read of many repositories at once. It can only show that a repository's name leads
// to its id, and that it has no key but wanted ones.
func (s *Store) ConfirmOnly(ctx context.Context, repo forge.RepoRef, unwanted func(forge.DeployKey) bool) bool {
	if s.survey == nil {
		return false
	}
	// Read singly, it would take a look at the name, and the list.
	seen := s.surveyed(ctx, repo, 2)
	return s.provesWhole(seen) && !slices.ContainsFunc(seen.Keys, unwanted)
}

// Purge deletes the keys that unwanted picks, from a list that it has read whole. A key that cannot
// be deleted does not spare the others.
func (s *Store) Purge(ctx context.Context, repo forge.RepoRef, unwanted func(forge.DeployKey) bool) (removed []forge.DeployKey, err error) {
	inventory, err := s.Inventory(ctx, repo)
	if err != nil {
		return nil, err
	}
	var failures []error
	for _, key := range inventory.Keys {
		if !unwanted(key) {
			continue
		}
		if err := s.withRepository(ctx, inventory.Repo, func(repo forge.RepoRef) error { return s.removeDeployKey(ctx, Placed{Repo: repo, DeployKey: key}) }); err != nil {
			failures = append(failures, fmt.Errorf("key %d, %q: %w", key.ID, key.Title, err))
		} else {
			removed = append(removed, key)
		}
	}
	return removed, errors.Join(failures...)
}
