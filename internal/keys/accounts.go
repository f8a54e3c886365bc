package keys

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// ErrUserGone is proof that a key went with its user.
var ErrUserGone = fmt.Errorf("%w, because its user was deleted", ErrGone)

// ResolveAccount returns the one form in which an account is read and written. For the token's own
// user that is the zero Account, which needs no administrator. Where an account has both an id and a
// name, the id counts.
func (s *Store) ResolveAccount(ctx context.Context, account forge.Account) (forge.Account, error) {
	if account == (forge.Account{}) || s.users == nil {
		return account, nil
	}
	switch self, err := s.selfIfShown(ctx); {
	case errors.Is(err, forge.ErrNoCredentials):
		return account, nil
	case err != nil:
		return account, err
	case account.ID == 0 && strings.EqualFold(account.Username, self.Username), account.ID != 0 && account.ID == self.ID:
		return forge.Account{}, nil
	case account.ID != 0 && s.options.Forge.Has(forge.UsersByID):
		return forge.Account{ID: account.ID}, nil
	}
	if account.Username != "" {
		named, err := s.user(ctx, forge.Account{Username: account.Username})
		if account.ID == 0 || account.ID == named.ID || err != nil && !errors.Is(err, forge.ErrNotFound) {
			return named, err
		}
	}
	return s.user(ctx, forge.Account{ID: account.ID})
}

// NameTakenBy returns the id of another user who now has an account's name, or zero.
func (s *Store) NameTakenBy(ctx context.Context, account forge.Account) (int64, error) {
	if account.ID == 0 || account.Username == "" {
		return 0, nil
	}
	id, err := s.Holder(ctx, forge.Account{Username: account.Username})
	if id == account.ID || errors.Is(err, forge.ErrNotFound) {
		return 0, nil
	}
	return id, err
}

// Holder returns the id of an account's user, or zero if that is the token's and it may not ask.
func (s *Store) Holder(ctx context.Context, account forge.Account) (int64, error) {
	if account.ID != 0 {
		return account.ID, nil
	}
	account, err := s.ResolveAccount(ctx, account)
	if err != nil || account != (forge.Account{}) {
		return account.ID, err
	}
	self, err := s.selfIfShown(ctx)
	return self.ID, err
}

// selfIfShown gives the zero User to a token that may not ask who it is.
func (s *Store) selfIfShown(ctx context.Context) (forge.User, error) {
	self, err := s.Self(ctx)
	if errors.Is(err, forge.ErrForbidden) || errors.Is(err, forge.ErrNotFound) {
		return forge.User{}, nil
	}
	return self, err
}

func (s *Store) user(ctx context.Context, account forge.Account) (forge.Account, error) {
	return s.cache.users.get(ctx, accountKey(account), func() (forge.Account, error) { return s.users.User(ctx, account) })
}

// accountKey is the name of a resolved account in the cache and among the locks.
func accountKey(account forge.Account) forge.Account {
	if account.ID != 0 {
		return forge.Account{ID: account.ID}
	}
	return forge.Account{Username: strings.ToLower(account.Username)}
}

// UserDeleted wants an administrator's look at the user itself. Others may be told 404 of a user who is only
// hidden, and one 404 from a list of keys proves nothing.
func (s *Store) UserDeleted(ctx context.Context, id int64) bool {
	if self, _ := s.Self(ctx); !self.Admin || self.ID == id || s.users == nil {
		return false
	}
	_, err := s.users.User(ctx, forge.Account{ID: id})
	return errors.Is(err, forge.ErrNotFound)
}

// findOnAccount returns ErrGone only on proof. Another user's list is no proof, and is what a changed
// token would read. The holder is the id of the user who has the key, or zero if it is not known.
func findOnAccount[K comparable, T identified](ctx context.Context, s *Store, account forge.Account, holder int64, tracked Selector, listOf func(forge.Account) keyList[K, T]) (key T, err error) {
	resolved, err := s.ResolveAccount(ctx, account)
	if err == nil {
		key, err = listOf(resolved).find(ctx, tracked)
	}
	switch {
	case errors.Is(err, forge.ErrNotFound) && account.ID != 0:
		if s.UserDeleted(ctx, account.ID) {
			err = ErrUserGone
		}
	case account != forge.Account{}, holder == 0:
	case errors.Is(err, ErrGone), err == nil && selectorOf(key).ID != tracked.ID:
		switch self, selfErr := s.selfIfShown(ctx); {
		case selfErr != nil:
			err = selfErr
		case self.ID != 0 && self.ID != holder:
			err = fmt.Errorf("%w: the key was added to user %d, and this token is user %d's", ErrOtherAccount, holder, self.ID)
		}
	}
	return key, err
}

// withAccount runs a write on the resolved account, under its lock.
func (s *Store) withAccount(ctx context.Context, account forge.Account, write func(forge.Account) error) error {
	account, err := s.ResolveAccount(ctx, account)
	if err != nil {
		return err
	}
	unlock, err := s.accountLocks.lock(ctx, accountKey(account))
	if err != nil {
		return err
	}
	defer unlock()
	return write(account)
}

// noteGiven records for GivenByName. An account that is about to get a key has both its name and its id.
func (s *Store) noteGiven(account forge.Account) {
	if account.Username != "" {
		s.usernamesWritten.set(strings.ToLower(account.Username), account.ID)
	}
}

// GivenByName returns the id of the user to whom this run has given a key under a name.
func (s *Store) GivenByName(username string) (id int64, given bool) {
	return s.usernamesWritten.peek(strings.ToLower(username))
}
