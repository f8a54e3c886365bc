package keys

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// Placed is a deploy key on one repository.
type Placed struct {
	Repo forge.RepoRef
	forge.DeployKey
}

func (s *Store) deployKeysOf(repo forge.RepoRef) keyList[int64, forge.DeployKey] {
	return keyList[int64, forge.DeployKey]{
		store: s, cache: &s.cache.keysByID, name: repo.ID,
		fetch: func(ctx context.Context) (forge.List[forge.DeployKey], error) { return s.client.DeployKeys(ctx, repo) },
		fetchOne: func(ctx context.Context, id int64) (forge.DeployKey, error) {
			return s.client.DeployKey(ctx, repo.ID, id)
		},
	}
}

// DeployKeys lists, by id, the keys of whichever repository ref names now.
func (s *Store) DeployKeys(ctx context.Context, ref forge.RepoRef) ([]forge.DeployKey, error) {
	if repo, ok := s.cache.repositories.peek(cacheKey(ref)); ok {
		ref = repo.RepoRef
	}
	if ref.ID != 0 {
		list, err := s.deployKeysOf(ref).read(ctx)
		return list.Items, err
	}
	byName := keyList[string, forge.DeployKey]{cache: &s.cache.keysByName, name: strings.ToLower(ref.Path), fetch: s.deployKeysOf(ref).fetch}
	list, err := byName.read(ctx)
	return list.Items, err
}

// FindDeployKey looks in the repository's own list, with no shortcut. It returns ErrGone only on proof.
func (s *Store) FindDeployKey(ctx context.Context, ref forge.RepoRef, wanted Selector) (Placed, error) {
	repo, err := s.complete(ctx, ref)
	if err != nil {
		return Placed{}, err
	}
	key, err := s.deployKeysOf(repo).find(ctx, wanted)
	return Placed{Repo: repo, DeployKey: key}, err
}

// RefreshDeployKey returns a tracked key as it is now, under a new id if it was added again.
// It returns ErrGone only on proof, and a MissingError if the repository answers 404.
func (s *Store) RefreshDeployKey(ctx context.Context, tracked Placed) (current Placed, err error) {
	err = s.onTracked(ctx, tracked.Repo, func(repo forge.RepoRef) error {
		tracked.Repo = repo
		var confirmed bool
		if current, confirmed, err = s.confirm(ctx, tracked); !confirmed && err == nil {
			current, err = s.FindDeployKey(ctx, repo, selectorOf(tracked))
		}
		return err
	})
	return current, err
}

// confirm tries a read that many keys share. It can only show that a key is unchanged: anything
// else is left to the repository's own list, read by id.
func (s *Store) confirm(ctx context.Context, tracked Placed) (current Placed, confirmed bool, err error) {
	_, listed := s.cache.keysByID.peek(tracked.Repo.ID)
	if _, numbered := forge.ParseID(tracked.Repo.Path); listed || numbered || s.cache.wrote.Load() {
		return Placed{}, false, nil
	}
	var seen []forge.DeployKey
	if s.survey != nil {
		seen = s.survey.keysOf(ctx, tracked.Repo)
	} else {
		// Data sources know only the name, and GitLab's list does not say which project it is of,
		// so this is the one request that they and the resources can share.
		seen, err = s.DeployKeys(ctx, forge.RepoRef{Path: tracked.Repo.Path})
		if errors.Is(err, forge.ErrNotFound) || errors.Is(err, forge.ErrForbidden) || errors.Is(err, transport.ErrRedirect) {
			err = nil
		}
	}
	at := slices.IndexFunc(seen, func(key forge.DeployKey) bool { return unchanged(tracked.DeployKey, key) })
	if at < 0 {
		return Placed{}, false, err
	}
	current = Placed{Repo: tracked.Repo, DeployKey: seen[at]}
	current.ID = tracked.ID
	return current, true, nil
}

// unchanged lets the creation time stand in for the id of a surveyed key, which has none.
func unchanged(tracked, seen forge.DeployKey) bool {
	sameUpload := seen.ID == tracked.ID || seen.ID == 0 && !seen.CreatedAt.IsZero() && SameInstant(seen.CreatedAt, tracked.CreatedAt)
	return sameUpload && seen.Key.Fingerprint == tracked.Key.Fingerprint && seen.ReadOnly == tracked.ReadOnly && SameTitle(seen.Title, tracked.Title)
}

// SameTitle allows for a forge that trims titles.
func SameTitle(a, b string) bool { return strings.TrimSpace(a) == strings.TrimSpace(b) }

// SameInstant compares to the second, which is all that state and some replies keep.
func SameInstant(a, b time.Time) bool { return a.Unix() == b.Unix() }
