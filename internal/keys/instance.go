package keys

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// ErrNoProject is a rename of an instance key that no project has.
var ErrNoProject = errors.New("GitLab's API renames an instance key only through a project that has it, and none does")

func (s *Store) instanceKeys(publicOnly bool) keyList[bool, forge.InstanceDeployKey] {
	fetch := func(ctx context.Context) (forge.List[forge.InstanceDeployKey], error) {
		return s.sharing.InstanceDeployKeys(ctx, publicOnly)
	}
	return keyList[bool, forge.InstanceDeployKey]{
		store: s, cache: &s.cache.instanceKeys, name: publicOnly, fetch: fetch,
		// Only this list shows that a key is public, so the second opinion is a second reading.
		fetchOne: func(ctx context.Context, id int64) (forge.InstanceDeployKey, error) {
			list, err := fetch(ctx)
			if at := slices.IndexFunc(list.Items, func(key forge.InstanceDeployKey) bool { return key.ID == id }); at >= 0 {
				return list.Items[at], nil
			}
			return forge.InstanceDeployKey{}, cmp.Or(err, forge.ErrNotFound)
		},
	}
}

// InstanceDeployKeys lists a GitLab server's deploy keys by id.
func (s *Store) InstanceDeployKeys(ctx context.Context, publicOnly bool) ([]forge.InstanceDeployKey, error) {
	renewUnlessPlanning(&s.cache, &s.cache.instanceKeys, publicOnly)
	list, err := s.instanceKeys(publicOnly).read(ctx)
	return list.Items, err
}

// FindInstanceKey returns a public key, or ErrGone on proof that there is none.
func (s *Store) FindInstanceKey(ctx context.Context, wanted Selector) (forge.InstanceDeployKey, error) {
	return s.instanceKeys(true).find(ctx, wanted)
}

// KnownInstanceKey reports whether a key is known to be public, which only an administrator can see.
func (s *Store) KnownInstanceKey(ctx context.Context, wanted Selector) (key forge.DeployKey, public bool, err error) {
	var found forge.InstanceDeployKey
	self, err := s.Self(ctx)
	if self.Admin {
		found, err = s.FindInstanceKey(ctx, wanted)
	}
	if errors.Is(err, ErrGone) || errors.Is(err, forge.ErrForbidden) || errors.Is(err, forge.ErrNotFound) {
		return key, false, nil
	}
	return found.DeployKey, found.ID != 0, err
}

// CreateInstanceKey adopts a public key that exists already. No destroy can delete one, so without
// that a key could never be created a second time.
func (s *Store) CreateInstanceKey(ctx context.Context, wanted Wanted) (key forge.DeployKey, adopted bool, err error) {
	unlock, err := s.keyLocks.lock(ctx, wanted.Key.Fingerprint)
	if err != nil {
		return forge.DeployKey{}, false, err
	}
	defer unlock()

	selector := wanted.selector()
	found, err := s.FindInstanceKey(ctx, selector)
	if adopted = err == nil; errors.Is(err, ErrGone) {
		found, err = s.instanceKeys(true).add(ctx, selector, func() (forge.InstanceDeployKey, error) {
			added, err := s.sharing.AddInstanceDeployKey(ctx, wanted.upload())
			return forge.InstanceDeployKey{DeployKey: added}, err
		})
	}
	if err != nil {
		return forge.DeployKey{}, false, err
	}
	return found.DeployKey, adopted, wanted.Conflict(found.DeployKey)
}

// RenameRoute returns a project through which a public key can be renamed.
func (s *Store) RenameRoute(ctx context.Context, tracked Selector) (forge.RepoRef, error) {
	key, err := s.FindInstanceKey(ctx, tracked)
	if err != nil {
		return forge.RepoRef{}, err
	}
	projects := slices.Concat(key.Reads, key.Writes)
	if len(projects) == 0 {
		return forge.RepoRef{}, ErrNoProject
	}
	return projects[0], nil
}

// RenameInstanceKey changes a public key's title.
func (s *Store) RenameInstanceKey(ctx context.Context, tracked Selector, title string) error {
	repo, err := s.RenameRoute(ctx, tracked)
	if err != nil {
		return err
	}
	return s.rename(ctx, repo, tracked, title)
}
