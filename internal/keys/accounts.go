package keys

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

var (
	// ErrUserGone is proof that a key went with its user.
	ErrUserGone = fmt.Errorf("%w, because its user was deleted", ErrGone)
	// ErrOtherAccount is a token of another user than the one who has the key.
	ErrOtherAccount = errors.New("the token and the key belong to different accounts")
)

// PriorUser is the user who has a key, as state records it.
type PriorUser struct {
	// Account is how the configuration named the user. A name goes with the id that it meant.
	Account forge.Account
	// ID is zero if it is not known.
	ID int64
	// Server is empty in moved state, and in state from version 0.1.0.
	Server string
}

// ResolveAccount returns the one form in which an account is read and written. For the token's own
// user that is the zero Account, which needs no administrator. Where an account has both an id and a
// name, the id counts.
func (r *Reader) ResolveAccount(ctx context.Context, account forge.Account) (forge.Account, error) {
	if account == (forge.Account{}) || !r.has(forge.UsersByName) {
		return account, nil
	}
	own, err := r.isTokenUser(ctx, account)
	switch {
	case errors.Is(err, forge.ErrNoCredentials):
		return account, nil
	case err != nil && !IsHidden(err):
		return account, err
	case own:
		return forge.Account{}, nil
	case account.ID == 0:
		return r.source.User(ctx, account)
	case r.has(forge.UsersByID):
		return forge.Account{ID: account.ID}, nil
	}
	return r.presentName(ctx, account)
}

func (r *Reader) isTokenUser(ctx context.Context, account forge.Account) (bool, error) {
	if account.ID != 0 {
		user, err := r.TokenUser(ctx)
		return user.ID == account.ID, err
	}
	self, err := r.source.Self(ctx)
	return strings.EqualFold(self.Username, account.Username), err
}

// presentName tries the prior name first, because not every server lets a user be looked up by id.
func (r *Reader) presentName(ctx context.Context, account forge.Account) (forge.Account, error) {
	if account.Username != "" {
		named, err := r.source.User(ctx, forge.Account{Username: account.Username})
		if err != nil && !errors.Is(err, forge.ErrNotFound) {
			return forge.Account{}, err
		}
		if named.ID == account.ID {
			return named, nil
		}
	}
	return r.userByID(ctx, account.ID)
}

// UserID returns the id of an account's user, or zero if that is the token's and it may not ask.
func (r *Reader) UserID(ctx context.Context, account forge.Account) (int64, error) {
	if account.ID != 0 {
		return account.ID, nil
	}
	resolved, err := r.ResolveAccount(ctx, account)
	if err != nil {
		return 0, err
	}
	return r.idOfResolved(ctx, resolved)
}

func (r *Reader) idOfResolved(ctx context.Context, resolved forge.Account) (int64, error) {
	if resolved != (forge.Account{}) {
		return resolved.ID, nil
	}
	user, err := r.TokenUser(ctx)
	if IsRefused(err) {
		return 0, nil
	}
	return user.ID, err
}

// UsernameTakenBy returns the id of another user who now has an account's name, or zero.
func (r *Reader) UsernameTakenBy(ctx context.Context, account forge.Account) (int64, error) {
	if account.ID == 0 || account.Username == "" {
		return 0, nil
	}
	id, err := r.UserID(ctx, forge.Account{Username: account.Username})
	if id == account.ID || errors.Is(err, forge.ErrNotFound) {
		return 0, nil
	}
	return id, err
}

// UserDeleted is true only if an administrator is told 404 for the user itself. Others may be told that
// of a user who is only hidden, a 404 from a list of keys proves nothing, and nor does a search that has
// never shown the user.
func (r *Reader) UserDeleted(ctx context.Context, id int64) bool {
	if r.userSearch() != nil && !r.knownSearchable(id) {
		return false
	}
	user, _ := r.TokenUser(ctx) // On failure it is no administrator.
	if !user.Admin || user.ID == id || !r.has(forge.UsersByName) {
		return false
	}
	_, err := r.api.Users.User(ctx, forge.Account{ID: id})
	return errors.Is(err, forge.ErrNotFound)
}

// findOnAccount looks for a key that is in state on one of its user's lists. It returns ErrGone only on proof.
func findOnAccount[T Key](ctx context.Context, r *Reader, user PriorUser, prior Selector, listOf func(forge.Account) keyList[T]) (key T, err error) {
	resolved, err := r.resolvePrior(ctx, user, prior)
	if err == nil {
		key, err = listOf(resolved).find(ctx, prior)
	}
	return key, r.checkUser(ctx, user, prior, SelectorOf(key), err)
}

// checkUser corrects findErr, the outcome of looking for a key, if the user has been deleted or the list
// was another user's. A changed token would read such a list.
func (r *Reader) checkUser(ctx context.Context, user PriorUser, prior, found Selector, findErr error) error {
	if errors.Is(findErr, forge.ErrNotFound) && user.Account.ID != 0 && r.UserDeleted(ctx, user.Account.ID) {
		return ErrUserGone
	}
	readTokensList := user.Account == (forge.Account{})
	notUnderPriorID := errors.Is(findErr, ErrGone) || findErr == nil && found.ID != prior.ID
	if !readTokensList || !notUnderPriorID || user.ID == 0 {
		return findErr
	}
	tokenUser, err := r.TokenUser(ctx)
	switch {
	case IsHidden(err):
		return &UncheckedError{Err: err, Reason: fmt.Sprintf(
			"The key that was added to user %d is not among this token's keys. Without that permission, the provider cannot tell whether the key was deleted or the token belongs to another user.", user.ID)}
	case err != nil:
		return err
	case tokenUser.ID != user.ID:
		return fmt.Errorf("%w: the key was added to user %d, and this token is user %d's", ErrOtherAccount, user.ID, tokenUser.ID)
	}
	return findErr
}
