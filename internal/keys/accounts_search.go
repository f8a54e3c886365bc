package keys

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// On a forge with a UserSearch, a renamed user whose name another has taken can look like a deleted one.

// UncheckedError is a key in state that could be neither found nor proved to be gone. A refresh keeps it
// and only warns, because the fix may need a plan.
type UncheckedError struct {
	// Err is the forge's answer, and Reason says in whole sentences what that leaves open.
	Err    error
	Reason string
}

func (e *UncheckedError) Error() string { return fmt.Sprintf("%v\n\n%s", e.Err, e.Reason) }
func (e *UncheckedError) Unwrap() error { return e.Err }

// IsUnchecked reports whether err is an UncheckedError.
func IsUnchecked(err error) bool {
	_, ok := errors.AsType[*UncheckedError](err)
	return ok
}

// userSearch is nil on a forge that has a route for a user's id.
func (r *Reader) userSearch() forge.UserSearch {
	search, _ := r.api.Users.(forge.UserSearch)
	return search
}

// UserSearchable reports whether the forge's search shows a user, who is another than the token's. Only
// then can it prove later that the user was deleted, so state should record it for RememberSearchable.
func (r *Reader) UserSearchable(ctx context.Context, account forge.Account) bool {
	if r.userSearch() == nil || account.ID == 0 {
		return false
	}
	if _, known := r.facts.searchableUsers.Load(account.ID); !known {
		resolved, err := r.ResolveAccount(ctx, account)
		searchable := err == nil && resolved.ID != 0 && r.userSearch().Searchable(ctx, resolved)
		if searchable {
			r.RememberSearchable(account.ID)
		} else {
			// A concurrent call may have remembered the user meanwhile.
			r.facts.searchableUsers.LoadOrStore(account.ID, false)
		}
	}
	return r.knownSearchable(account.ID)
}

// RememberSearchable takes a user for whom UserSearchable was true in an earlier run.
func (r *Reader) RememberSearchable(userID int64) { r.facts.searchableUsers.Store(userID, true) }

func (r *Reader) knownSearchable(userID int64) bool {
	searchable, _ := r.facts.searchableUsers.Load(userID)
	return searchable == true
}

// userByID returns an UncheckedError for a user whom a search does not show.
func (r *Reader) userByID(ctx context.Context, id int64) (forge.Account, error) {
	account, err := r.source.User(ctx, forge.Account{ID: id})
	if r.userSearch() == nil || !IsHidden(err) {
		return account, err
	}
	return account, &UncheckedError{Err: err, Reason: fmt.Sprintf(
		"User %d may have been renamed or deleted. If the user was renamed, set `username` to their current name and apply. If the user was deleted, remove the key from state with `terraform state rm`.", id)}
}

// resolvePrior is ResolveAccount for the user of a key in state. If the user cannot be found, an SSH key
// still leads to its owner, or is proved to be gone.
func (r *Reader) resolvePrior(ctx context.Context, user PriorUser, prior Selector) (forge.Account, error) {
	resolved, resolveErr := r.ResolveAccount(ctx, user.Account)
	_, notSSH := sshkey.ParseFingerprint(prior.Fingerprint)
	if !IsUnchecked(resolveErr) || notSSH != nil {
		return resolved, resolveErr
	}
	owners, err := r.userSearch().SSHKeyOwners(ctx, prior.Fingerprint)
	if err != nil {
		return forge.Account{}, err
	}
	if at := slices.IndexFunc(owners, func(owner forge.Account) bool { return owner.ID == user.Account.ID }); at >= 0 {
		return owners[at], nil
	}
	switch {
	case slices.Contains(owners, forge.Account{}):
		return forge.Account{}, resolveErr
	case r.UserDeleted(ctx, user.Account.ID):
		return forge.Account{}, ErrUserGone
	}
	return forge.Account{}, ErrGone
}

// SSHKeyOwners is empty, with no request, on a forge that does not show whose a key is. An owner with no id
// is one that the token is not shown, which may be a repository as well as a user.
func (r *Reader) SSHKeyOwners(ctx context.Context, fingerprint string) ([]forge.Account, error) {
	if r.userSearch() == nil {
		return nil, nil
	}
	return r.userSearch().SSHKeyOwners(ctx, fingerprint)
}
