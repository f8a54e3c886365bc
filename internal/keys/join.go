package keys

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// addOrJoin creates a key on GitLab, or joins the one that another project has. Posting the stored
// text joins it and sets its access in one write, where enabling it by id would take two.
// A result with an id is live, even beside an error.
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
		key, err := s.addDeployKey(ctx, repo, wanted, upload)
		if !errors.Is(err, forge.ErrKeyTaken) {
			return key, err
		}
		if self, selfErr := s.Self(ctx); selfErr != nil || !self.Admin {
			return key, cmp.Or(selfErr, err)
		}
		// Posting joins a key only for a member of a project that has it, which an administrator need not be.
		placed, err := s.attach(ctx, repo, selectorOf(existing), wanted.ReadOnly)
		if placed.Key.Fingerprint == "" {
			return forge.DeployKey{}, err
		}
		return placed.DeployKey, err
	}
	if existing, known := s.cache.joinable.peek(fingerprint); known {
		unlock()
		return join(existing)
	}

	key, err := s.addDeployKey(ctx, repo, wanted, upload)
	if errors.Is(err, forge.ErrKeyTaken) {
		switch links, listErr := s.Links(ctx, wanted.selector()); {
		case listErr != nil && !errors.Is(listErr, forge.ErrForbidden) && !errors.Is(listErr, forge.ErrNotFound):
			err = listErr
		case len(links) > 0:
			s.cache.joinable.set(fingerprint, links[0])
			key, err = join(links[0])
		case upload.Text != s.likelyText(wanted):
			upload.Text = s.likelyText(wanted)
			key, err = s.addDeployKey(ctx, repo, wanted, upload)
		}
	}
	if err == nil {
		s.cache.joinable.set(fingerprint, key)
	}
	return key, err
}

// likelyText guesses how a public key is stored, which is in no list that a Maintainer can read: as it
// was when this run removed it, else with no comment.
func (s *Store) likelyText(wanted Wanted) string {
	removed, _ := s.cache.removedTexts.peek(wanted.Key.Fingerprint)
	return cmp.Or(removed, wanted.Key.OpenSSH)
}

// Joinable returns a shared key that this run has put on a repository.
func (s *Store) Joinable(fingerprint string) (forge.DeployKey, bool) {
	return s.cache.joinable.peek(fingerprint)
}

// Links returns a shared key once for each repository that has it and that the token maintains. An
// administrator maintains them all, as a member of few or none.
func (s *Store) Links(ctx context.Context, wanted Selector) ([]forge.DeployKey, error) {
	self, err := s.Self(ctx)
	if err != nil {
		return nil, err
	}
	if !self.Admin {
		links, err := s.userLinks(ctx, forge.Account{})
		return slices.DeleteFunc(links, func(key forge.DeployKey) bool { return !wanted.matches(key) }), err
	}
	key, err := s.instanceKeys(false).find(ctx, wanted)
	if errors.Is(err, ErrGone) {
		return nil, nil
	}
	return slices.Repeat([]forge.DeployKey{key.DeployKey}, len(key.Reads)+len(key.Writes)), err
}

// HoldLinks keeps two callers from each counting on the link that the other is about to remove.
func (s *Store) HoldLinks(ctx context.Context, keyID int64) (release func(), err error) {
	return s.linkLocks.lock(ctx, keyID)
}

// UserDeployKeys lists, by id and each once, the keys of the GitLab projects that both the token's
// user and the given one maintain.
func (s *Store) UserDeployKeys(ctx context.Context, account forge.Account) ([]forge.DeployKey, error) {
	if !s.cache.planning.Load() {
		s.cache.userKeys.clear()
	}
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
