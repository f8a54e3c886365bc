package keys

import (
	"context"
	"errors"
	"fmt"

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

func (s *Store) gpgKeysOf(account forge.Account) keyList[forge.Account, forge.GPGKey] {
	return keyList[forge.Account, forge.GPGKey]{
		store: s, cache: &s.cache.gpgKeys, name: account,
		fetch:    func(ctx context.Context) (forge.List[forge.GPGKey], error) { return s.client.GPGKeys(ctx, account) },
		fetchOne: func(ctx context.Context, id int64) (forge.GPGKey, error) { return s.client.GPGKey(ctx, account, id) },
	}
}

// GPGKeys lists an account's keys by id.
func (s *Store) GPGKeys(ctx context.Context, account forge.Account) ([]forge.GPGKey, error) {
	renewUnlessPlanning(&s.cache, &s.cache.gpgKeys, account)
	list, err := s.gpgKeysOf(account).read(ctx)
	return list.Items, err
}

// Holder returns the id of an account's user, or zero if the token may not ask who it is.
func (s *Store) Holder(ctx context.Context, account forge.Account) (int64, error) {
	if account.ID != 0 {
		return account.ID, nil
	}
	self, err := s.Self(ctx)
	if errors.Is(err, forge.ErrForbidden) || errors.Is(err, forge.ErrNotFound) {
		return 0, nil
	}
	return self.ID, err
}

// FindGPGKey returns ErrGone only on proof. Another user's list is no proof, and is what a changed
// token would read.
func (s *Store) FindGPGKey(ctx context.Context, tracked TrackedGPG) (forge.GPGKey, error) {
	key, err := s.gpgKeysOf(tracked.Account).find(ctx, tracked.Selector)
	if !errors.Is(err, ErrGone) || tracked.HolderID == 0 {
		return key, err
	}
	switch holder, err := s.Holder(ctx, tracked.Account); {
	case err != nil:
		return key, err
	case holder != 0 && holder != tracked.HolderID:
		return key, fmt.Errorf("%w: the key was added to user %d, and this token is user %d's", ErrOtherAccount, tracked.HolderID, holder)
	}
	return key, ErrGone
}

// CreateGPGKey adds a key to an account, and returns an ExistsError if it is there already.
func (s *Store) CreateGPGKey(ctx context.Context, account forge.Account, wanted gpgkey.Key, name string) (forge.GPGKey, error) {
	unlock, err := s.lockAccount(ctx, account)
	if err != nil {
		return forge.GPGKey{}, err
	}
	defer unlock()

	list, selector := s.gpgKeysOf(account), Selector{Fingerprint: wanted.Fingerprint}
	if err := list.refuseExisting(ctx, selector); err != nil {
		return forge.GPGKey{}, err
	}
	key, err := list.add(ctx, selector, func() (forge.GPGKey, error) { return s.client.AddGPGKey(ctx, account, wanted.Armored, name) })
	if err == nil {
		s.added.set(addition{fingerprint: wanted.Fingerprint}, struct{}{})
	}
	return key, list.explainTaken(ctx, err, selector)
}

// DeleteGPGKey returns nil only when the key is off the account.
func (s *Store) DeleteGPGKey(ctx context.Context, tracked TrackedGPG) error {
	unlock, err := s.lockAccount(ctx, tracked.Account)
	if err != nil {
		return err
	}
	defer unlock()

	// This run could add the key only because the tracked one was gone. It is another resource's now.
	if _, added := s.added.peek(addition{fingerprint: tracked.Fingerprint}); added {
		return nil
	}
	if _, err := s.FindGPGKey(ctx, tracked); err != nil && !errors.Is(err, ErrGone) {
		return err
	}
	return s.gpgKeysOf(tracked.Account).remove(ctx, tracked.Selector, func(key forge.GPGKey) error {
		return s.client.RemoveGPGKey(ctx, tracked.Account, key.ID)
	})
}

// lockAccount is held for a write.
func (s *Store) lockAccount(ctx context.Context, account forge.Account) (unlock func(), err error) {
	release, err := s.accountLocks.lock(ctx, account)
	return func() {
		s.cache.afterAccountWrite(account)
		release()
	}, err
}
