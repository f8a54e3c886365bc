package keys

import (
	"errors"
	"fmt"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

var (
	// ErrGone is proof that a key is not there.
	ErrGone = errors.New("the key is not there")
	// ErrMismatch is a key that the forge holds, or would hold, otherwise than was asked.
	ErrMismatch = errors.New("the forge would not store the key as configured")
	// ErrNotDeleted is a delete that the forge accepted and did not carry out.
	ErrNotDeleted     = errors.New("the forge accepted the delete, but still lists the key")
	errDeleteAccepted = errors.New("the forge accepted the delete, which on this forge proves nothing")
	// ErrOtherAccount is a token of another user than the one who holds the key.
	ErrOtherAccount = errors.New("the token belongs to another account than the key")
)

// ExistsError is a create that found its key already there, and left it alone.
type ExistsError struct {
	KeyID int64
	// Repos are the repositories that have a deploy key; there are none for a GPG key.
	Repos []forge.RepoRef
}

func (e *ExistsError) Error() string {
	return fmt.Sprintf("the key is already there, with id %d", e.KeyID)
}

// UnconfirmedError is a write whose reply was lost and whose outcome could not be read. It wraps
// neither error: what they say about the repository must not be acted on.
type UnconfirmedError struct{ Write, Look error }

func (e *UnconfirmedError) Error() string {
	return fmt.Sprintf("%v\n\nChecking whether it was carried out failed too: %v", e.Write, e.Look)
}

func (e *UnconfirmedError) Unwrap() error { return transport.ErrUncertain }

// Fate is what can be told about a repository whose keys answer 404.
type Fate int

const (
	// DeletedOrHidden is a repository that answers 404 itself.
	DeletedOrHidden Fate = iota
	// KeysHidden is a repository that is there, though the token may not see its keys.
	KeysHidden
	// MadeAnew is a repository whose id answers 404 and whose name belongs to another.
	MadeAnew
)

// MissingError is a known repository whose keys answer 404.
type MissingError struct {
	Repo forge.RepoRef
	Fate Fate
	// Forgotten is set when its keys count as gone.
	Forgotten bool
	Answer    error
}

func (e *MissingError) Error() string { return e.Answer.Error() }

// Forgotten reports whether err is a repository that answers 404 and whose keys count as gone.
func Forgotten(err error) bool {
	missing, ok := errors.AsType[*MissingError](err)
	return ok && missing.Forgotten
}

// RepoError says which of several repositories an error is about.
type RepoError struct {
	Repo forge.RepoRef
	Err  error
}

func (e *RepoError) Error() string { return fmt.Sprintf("%s: %v", e.Repo, e.Err) }
func (e *RepoError) Unwrap() error { return e.Err }

func onRepo(repo forge.RepoRef, err error) error {
	if err == nil {
		return nil
	}
	return &RepoError{Repo: repo, Err: err}
}
