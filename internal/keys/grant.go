package keys

import (
	"context"
	"errors"
	"fmt"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// Grant enables an existing GitLab key on a project, and returns an ExistsError if it is enabled
// already. A result with an id may be live and must be tracked, even beside an error.
func (s *Store) Grant(ctx context.Context, ref forge.RepoRef, keyID int64, readOnly bool) (Placed, error) {
	repo, unlock, err := s.lockForNewKey(ctx, ref, Selector{ID: keyID})
	if err != nil {
		return Placed{}, err
	}
	defer unlock()
	placed, err := s.attach(ctx, repo, Selector{ID: keyID}, readOnly)
	if placed.Key.Fingerprint != "" {
		s.noteAdded(ref, repo, placed.DeployKey)
	}
	if _, removed := s.cache.removedIDs.peek(keyID); removed && errors.Is(err, forge.ErrNotFound) {
		err = fmt.Errorf("this apply took key %d off the last project that the token sees it on, so no grant can put it back: %w", keyID, err)
	}
	return placed, err
}

// SetAccess gives a GitLab key the wanted access to a project, and enables it there if need be.
// Its result is to be read as that of Grant.
func (s *Store) SetAccess(ctx context.Context, repo forge.RepoRef, key Selector, readOnly bool) (Placed, error) {
	repo, err := s.complete(ctx, repo)
	if err != nil {
		return Placed{}, err
	}
	unlock, err := s.repoLocks.lock(ctx, repo.ID)
	if err != nil {
		return Placed{}, err
	}
	defer unlock()
	return s.attach(ctx, repo, key, readOnly)
}

func (s *Store) attach(ctx context.Context, repo forge.RepoRef, wanted Selector, readOnly bool) (Placed, error) {
	list := s.deployKeysOf(repo)
	key, err := list.find(ctx, wanted)
	if errors.Is(err, ErrGone) {
		key, err = list.add(ctx, wanted, func() (forge.DeployKey, error) { return s.sharing.EnableDeployKey(ctx, repo.ID, wanted.ID) })
	}
	if _, unconfirmed := errors.AsType[*UnconfirmedError](err); unconfirmed {
		// Tracking a link that is not there costs nothing: the next refresh proves it gone.
		return Placed{Repo: repo, DeployKey: forge.DeployKey{ID: wanted.ID, ReadOnly: true}}, err
	}
	if err != nil {
		return Placed{}, err
	}
	// A link that was there already counts too: a project may be passing from one resource to another.
	s.added.set(addition{repo.ID, key.Key.Fingerprint}, struct{}{})
	if key.ReadOnly == readOnly {
		return Placed{Repo: repo, DeployKey: key}, nil
	}

	changed, err := list.change(ctx, wanted, func() (forge.DeployKey, error) {
		return s.sharing.UpdateDeployKey(ctx, repo.ID, key.ID, forge.DeployKeyChange{ReadOnly: &readOnly})
	}, func(key forge.DeployKey) bool { return key.ReadOnly == readOnly })
	switch {
	case errors.Is(err, transport.ErrUncertain):
		// Until a refresh tells, state shows the greater access.
		key.ReadOnly = false
	case err == nil && changed.ReadOnly != readOnly:
		err = fmt.Errorf("%w: key %d has read_only = %t", ErrMismatch, key.ID, changed.ReadOnly)
	case err == nil:
		key = changed
	}
	return Placed{Repo: repo, DeployKey: key}, err
}

// ErrTitleKept is a rename that GitLab accepted and ignored, or would.
var ErrTitleKept = errors.New("GitLab changes a deploy key's title only for an administrator, or when the key is private and on exactly one project")

// rename changes a GitLab key's title everywhere, through one project that has it.
func (s *Store) rename(ctx context.Context, repo forge.RepoRef, key Selector, title string) error {
	defer s.cache.afterRetitle(key.Fingerprint)
	renamed, err := s.deployKeysOf(repo).change(ctx, key, func() (forge.DeployKey, error) {
		return s.sharing.UpdateDeployKey(ctx, repo.ID, key.ID, forge.DeployKeyChange{Title: &title})
	}, func(key forge.DeployKey) bool { return SameTitle(key.Title, title) })
	if err == nil && !SameTitle(renamed.Title, title) {
		return fmt.Errorf("%w. It kept %q", ErrTitleKept, renamed.Title)
	}
	return err
}
