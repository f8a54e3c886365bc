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
		fetch: func(ctx context.Context) (forge.List[forge.DeployKey], error) {
			list, err := s.client.DeployKeys(ctx, repo)
			if err == nil {
				s.cache.shownOwners.set(ownerOf(repo), struct{}{})
			}
			return list, err
		},
		fetchOne: func(ctx context.Context, id int64) (forge.DeployKey, error) {
			return s.client.DeployKey(ctx, repo.ID, id)
		},
	}
}

// DeployKeys lists, by id, the keys of whichever repository ref names now.
func (s *Store) DeployKeys(ctx context.Context, ref forge.RepoRef) ([]forge.DeployKey, error) {
	if ref.ID != 0 {
		renewUnlessPlanning(&s.cache, &s.cache.keysByID, ref.ID)
		list, err := s.deployKeysOf(ref).read(ctx)
		return list.Items, err
	}
	byName := keyList[string, forge.DeployKey]{cache: &s.cache.keysByName, name: strings.ToLower(ref.Path), fetch: s.deployKeysOf(ref).fetch}
	renewUnlessPlanning(&s.cache, byName.cache, byName.name)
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
		current, err = s.FindDeployKey(ctx, repo, selectorOf(tracked))
		return err
	})
	return current, err
}

// ConfirmInBulk tries a read of many repositories at once. It can only show that a key is unchanged on
// the tracked id, and then that the name in the result leads to that id.
func (s *Store) ConfirmInBulk(ctx context.Context, tracked Placed) (current Placed, confirmed bool) {
	var seen forge.Surveyed
	switch {
	case s.survey != nil:
		seen = s.surveyed(ctx, tracked.Repo, 1)
	case s.register != nil:
		seen = s.registered(ctx, tracked.Repo.ID)
	}
	return confirm(tracked, seen.Repo.Path, seen.Keys)
}

// ConfirmByName tries the list under the repository's recorded name, which data sources use too. It can
// only show that a key is unchanged. Anything else is left to RefreshDeployKey.
func (s *Store) ConfirmByName(ctx context.Context, tracked Placed) (current Placed, confirmed bool, err error) {
	listed, err := s.DeployKeys(ctx, forge.RepoRef{Path: tracked.Repo.Path})
	if errors.Is(err, forge.ErrNotFound) || errors.Is(err, forge.ErrForbidden) || errors.Is(err, transport.ErrRedirect) {
		err = nil
	}
	current, confirmed = confirm(tracked, tracked.Repo.Path, listed)
	return current, confirmed, err
}

func confirm(tracked Placed, path string, seen []forge.DeployKey) (current Placed, confirmed bool) {
	at := slices.IndexFunc(seen, func(key forge.DeployKey) bool { return unchanged(tracked.DeployKey, key) })
	if at < 0 {
		return Placed{}, false
	}
	current = Placed{Repo: forge.RepoRef{ID: tracked.Repo.ID, Path: path}, DeployKey: seen[at]}
	current.ID = tracked.ID
	return current, true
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
