package keys

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// Repository returns whichever repository ref names now.
func (s *Store) Repository(ctx context.Context, ref forge.RepoRef) (forge.Repository, error) {
	return s.cache.repositories.get(ctx, cacheKey(ref), func() (forge.Repository, error) { return s.client.Repository(ctx, ref) })
}

// Resolve returns a repository's id and its present path.
func (s *Store) Resolve(ctx context.Context, ref forge.RepoRef) (forge.RepoRef, error) {
	repo, err := s.Repository(ctx, ref)
	return repo.RepoRef, err
}

// Repositories lists an owner's repositories by id.
func (s *Store) Repositories(ctx context.Context, owner string, subgroups bool) ([]forge.Repository, error) {
	query := ownerQuery{strings.ToLower(owner), subgroups}
	renewUnlessPlanning(&s.cache, &s.cache.owners, query)
	return s.cache.owners.get(ctx, query, func() ([]forge.Repository, error) {
		repos, err := s.client.Repositories(ctx, owner, subgroups)
		slices.SortFunc(repos, func(a, b forge.Repository) int { return cmp.Compare(a.ID, b.ID) })
		return slices.CompactFunc(repos, func(a, b forge.Repository) bool { return a.ID == b.ID }), err
	})
}

// complete looks up a reference that lacks its id or its path.
func (s *Store) complete(ctx context.Context, ref forge.RepoRef) (forge.RepoRef, error) {
	if ref.ID != 0 && ref.Path != "" {
		return ref, nil
	}
	return s.Resolve(ctx, ref)
}

// Await looks up a repository that is about to be written to, and reads its keys.
func (s *Store) Await(ctx context.Context, ref forge.RepoRef) (repo forge.RepoRef, err error) {
	err = s.whileNew(ctx, func() error {
		if repo, err = s.complete(ctx, ref); err == nil {
			_, err = s.deployKeysOf(repo).read(ctx)
		}
		if errors.Is(err, forge.ErrNotFound) {
			// This very apply may have deleted the repository, and be making it anew.
			s.cache.repositories.forget(cacheKey(ref))
		}
		return err
	})
	return repo, err
}

// WrittenByName returns the id of the repository to which this run has added a key under a name.
func (s *Store) WrittenByName(path string) (id int64, written bool) {
	return s.namesWritten.peek(strings.ToLower(path))
}

// NoteNameLost says that a repository was seen alive after another had taken its path. If it answers
// 404 now, that other is no sign that it was deleted.
func (s *Store) NoteNameLost(repo forge.RepoRef) { s.namesLost.set(repo, struct{}{}) }

// NameLost reports what NoteNameLost was told.
func (s *Store) NameLost(repo forge.RepoRef) bool {
	_, lost := s.namesLost.peek(repo)
	return lost
}

// whileNew repeats a call that answers 404, as a repository can for a moment after it is made.
func (s *Store) whileNew(ctx context.Context, call func() error) error {
	for attempt := 0; ; attempt++ {
		err := call()
		if !errors.Is(err, forge.ErrNotFound) || attempt >= s.options.MaxRetries {
			return err
		}
		if err := s.options.Pause(ctx, attempt, "the repository answers 404, and may be new"); err != nil {
			return err
		}
	}
}

// onTracked runs a call on a repository that is in state, and turns a 404 into a MissingError.
func (s *Store) onTracked(ctx context.Context, ref forge.RepoRef, call func(repo forge.RepoRef) error) error {
	repo, err := s.complete(ctx, ref)
	if err != nil {
		repo = ref
	} else {
		err = call(repo)
	}
	if !errors.Is(err, forge.ErrNotFound) {
		return err
	}
	fate, fateErr := s.fateOf(ctx, repo)
	if fateErr != nil {
		return fateErr
	}
	return &MissingError{Repo: repo, Fate: fate, Answer: err, Forgotten: fate == MadeAnew || fate == DeletedOrHidden && s.options.ForgetMissing}
}

func (s *Store) fateOf(ctx context.Context, repo forge.RepoRef) (Fate, error) {
	if repo.ID == 0 {
		return DeletedOrHidden, nil
	}
	if _, err := s.client.Repository(ctx, repo); !errors.Is(err, forge.ErrNotFound) {
		return KeysHidden, err
	}
	if _, numbered := forge.ParseID(repo.Path); numbered || repo.Path == "" || s.NameLost(repo) {
		return DeletedOrHidden, nil
	}
	switch named, err := s.Resolve(ctx, forge.RepoRef{Path: repo.Path}); {
	case err == nil && named.ID != repo.ID:
		return MadeAnew, nil
	case err == nil, errors.Is(err, forge.ErrNotFound):
		return DeletedOrHidden, nil
	default:
		return DeletedOrHidden, err
	}
}
