package keys

import (
	"context"
	"errors"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// addOrJoin creates a key on GitLab, or joins the one that another project has. Posting the stored
// text joins it and sets its access in one write, where enabling it by id would take two.
func (s *Store) addOrJoin(ctx context.Context, repo forge.RepoRef, wanted Wanted, upload forge.NewDeployKey) (forge.DeployKey, error) {
	fingerprint := wanted.Key.Fingerprint
	// Two first uploads of one key would race on the server.
	unlock, err := s.keyLocks.lock(ctx, fingerprint)
	if err != nil {
		return forge.DeployKey{}, err
	}
	defer unlock()

	join := func(existing forge.DeployKey) (forge.DeployKey, error) {
		if err := wanted.Conflict(existing); err != nil {
			return forge.DeployKey{}, err
		}
		upload.Text = existing.Text
		return s.addDeployKey(ctx, repo, wanted, upload)
	}
	if existing, known := s.cache.joinable.peek(fingerprint); known {
		unlock()
		return join(existing)
	}

	key, err := s.addDeployKey(ctx, repo, wanted, upload)
	if errors.Is(err, forge.ErrKeyTaken) {
		switch links, listErr := s.Links(ctx, fingerprint); {
		case listErr != nil && !errors.Is(listErr, forge.ErrForbidden) && !errors.Is(listErr, forge.ErrNotFound):
			err = listErr
		case len(links) > 0:
			s.cache.joinable.set(fingerprint, links[0])
			key, err = join(links[0])
		case upload.Text != wanted.Key.OpenSSH:
			// A public key is in no list that a Maintainer can read, but may be stored with no comment.
			upload.Text = wanted.Key.OpenSSH
			key, err = s.addDeployKey(ctx, repo, wanted, upload)
		}
	}
	if err == nil {
		s.cache.joinable.set(fingerprint, key)
	}
	return key, err
}

// Links returns a GitLab key once for each project that has it and that the token maintains.
func (s *Store) Links(ctx context.Context, fingerprint string) ([]forge.DeployKey, error) {
	links, err := s.userLinks(ctx, forge.Account{})
	return slices.DeleteFunc(links, func(key forge.DeployKey) bool { return key.Key.Fingerprint != fingerprint }), err
}

// UserDeployKeys lists, by id and each once, the keys of the GitLab projects that both the token's
// user and the given one maintain.
func (s *Store) UserDeployKeys(ctx context.Context, account forge.Account) ([]forge.DeployKey, error) {
	links, err := s.userLinks(ctx, account)
	return byID(links), err
}

func (s *Store) userLinks(ctx context.Context, account forge.Account) ([]forge.DeployKey, error) {
	if account == (forge.Account{}) {
		self, err := s.Self(ctx)
		if err != nil {
			return nil, err
		}
		account.ID = self.ID
	}
	links, err := s.cache.userKeys.get(ctx, account, func() ([]forge.DeployKey, error) { return s.sharing.UserDeployKeys(ctx, account) })
	return slices.Clone(links), err
}
