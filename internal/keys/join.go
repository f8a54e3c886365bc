package keys

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// addOrJoin creates a key on GitLab, or joins the one that another project has. Posting the stored
// text joins it and sets its access in one write, where enabling it by id would take two. A result
// with an id may be live, even beside an error.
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
		return s.joinByID(ctx, repo, existing, wanted.ReadOnly)
	}
	if existing, known := s.cache.joinable.peek(fingerprint); known {
		unlock()
		return join(existing)
	}

	key, err := s.addDeployKey(ctx, repo, wanted, upload)
	if errors.Is(err, forge.ErrKeyTaken) {
		switch existing, found, lookErr := s.findToJoin(ctx, wanted.selector()); {
		case lookErr != nil:
			err = lookErr
		case found:
			s.cache.joinable.set(fingerprint, existing)
			key, err = join(existing)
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

// findToJoin looks for a key on the token's projects, and then among the instance keys.
func (s *Store) findToJoin(ctx context.Context, wanted Selector) (existing forge.DeployKey, found bool, err error) {
	switch links, err := s.Links(ctx, wanted); {
	case len(links) > 0:
		return links[0], true, nil
	case err != nil && !errors.Is(err, forge.ErrForbidden) && !errors.Is(err, forge.ErrNotFound):
		return existing, false, err
	}
	return s.KnownInstanceKey(ctx, wanted)
}

// joinByID is for an administrator who is a member of none of the key's projects. Posting the text
// goes by membership alone.
func (s *Store) joinByID(ctx context.Context, repo forge.RepoRef, existing forge.DeployKey, readOnly bool) (forge.DeployKey, error) {
	placed, err := s.attach(ctx, repo, selectorOf(existing), readOnly)
	if placed.ID != 0 && placed.Key.Fingerprint == "" {
		// No reply came to describe the key.
		existing.ReadOnly = placed.ReadOnly
		return existing, err
	}
	return placed.DeployKey, err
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

// Links returns a shared key once for each repository that has it and that the token maintains, which
// for an administrator is every one.
func (s *Store) Links(ctx context.Context, wanted Selector) ([]forge.DeployKey, error) {
	links, err := s.linksAround(ctx, wanted.Fingerprint)
	return slices.DeleteFunc(links, func(key forge.DeployKey) bool { return !wanted.matches(key) }), err
}

// linksAround may return other keys' links too. The list of a user's keys goes by membership, so an
// administrator asks for the key itself, unless Admin Mode stands in the way.
func (s *Store) linksAround(ctx context.Context, fingerprint string) ([]forge.DeployKey, error) {
	self, err := s.Self(ctx)
	if err != nil {
		return nil, err
	}
	if self.Admin && fingerprint != "" {
		links, err := s.cache.links.get(ctx, fingerprint, func() ([]forge.DeployKey, error) { return s.sharing.LinksOf(ctx, fingerprint) })
		if !errors.Is(err, forge.ErrForbidden) {
			return slices.Clone(links), err
		}
	}
	return s.userLinks(ctx, forge.Account{ID: self.ID})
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
