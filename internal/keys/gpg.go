package keys

import (
	"context"
	"errors"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// TrackedGPG is a GPG key that is in state.
type TrackedGPG struct {
	Selector
	Account forge.Account
	// HolderID is the id of the user who has the key, or zero if it is not known.
	HolderID int64
}

// gpgKeysOf takes a resolved account.
func (s *Store) gpgKeysOf(account forge.Account) keyList[forge.Account, forge.GPGKey] {
	return keyList[forge.Account, forge.GPGKey]{
		store: s, cache: &s.cache.gpgKeys, name: accountKey(account),
		fetch:    func(ctx context.Context) (forge.List[forge.GPGKey], error) { return s.client.GPGKeys(ctx, account) },
		fetchOne: func(ctx context.Context, id int64) (forge.GPGKey, error) { return s.client.GPGKey(ctx, account, id) },
	}
}

// GPGKeys lists an account's keys by id.
func (s *Store) GPGKeys(ctx context.Context, account forge.Account) ([]forge.GPGKey, error) {
	account, err := s.ResolveAccount(ctx, account)
	if err != nil {
		return nil, err
	}
	renewUnlessPlanning(&s.cache, &s.cache.gpgKeys, accountKey(account))
	list, err := s.gpgKeysOf(account).read(ctx)
	return list.Items, err
}

// FindGPGKey returns ErrGone only on proof.
func (s *Store) FindGPGKey(ctx context.Context, tracked TrackedGPG) (forge.GPGKey, error) {
	return findOnAccount(ctx, s, tracked.Account, tracked.HolderID, tracked.Selector, s.gpgKeysOf)
}

// CreateGPGKey adds a key to an account, and returns an ExistsError if it is there already.
func (s *Store) CreateGPGKey(ctx context.Context, account forge.Account, wanted gpgkey.Key, name string) (key forge.GPGKey, err error) {
	err = s.withAccount(ctx, account, func(account forge.Account) (err error) {
		defer s.cache.gpgExports.clear()
		list, selector := s.gpgKeysOf(account), Selector{Fingerprint: wanted.Fingerprint}
		if err := list.refuseExisting(ctx, selector); err != nil {
			return err
		}
		key, err = list.add(ctx, selector, func() (forge.GPGKey, error) { return s.client.AddGPGKey(ctx, account, wanted.Armored, name) })
		if err == nil {
			s.added.set(addition{fingerprint: wanted.Fingerprint}, struct{}{})
		}
		return list.explainTaken(ctx, err, selector)
	})
	if err == nil {
		s.noteGiven(account)
	}
	return key, err
}

// DeleteGPGKey returns nil only when the key is off the account.
func (s *Store) DeleteGPGKey(ctx context.Context, tracked TrackedGPG) error {
	switch _, err := s.FindGPGKey(ctx, tracked); {
	case errors.Is(err, ErrUserGone):
		return nil
	case err != nil && !errors.Is(err, ErrGone):
		return err
	}
	return s.withAccount(ctx, tracked.Account, func(account forge.Account) error {
		// This run could add the key only because the tracked one was gone. It is another resource's now.
		if _, added := s.added.peek(addition{fingerprint: tracked.Fingerprint}); added {
			return nil
		}
		defer s.cache.gpgExports.clear()
		return s.gpgKeysOf(account).remove(ctx, tracked.Selector, func(key forge.GPGKey) error {
			return s.client.RemoveGPGKey(ctx, account, key.ID)
		})
	})
}
