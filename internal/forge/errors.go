package forge

import (
	"errors"
	"fmt"
	"strings"
)

// The reasons for which a forge refuses a call. Network and protocol failures are in package transport.
var (
	ErrNoCredentials = errors.New("no credentials")
	ErrUnauthorized  = errors.New("credentials refused")
	ErrForbidden     = errors.New("permission denied")
	ErrNotFound      = errors.New("not found")
	ErrKeyInUse      = errors.New("key already in use")
	ErrRejected      = errors.New("request rejected")
	ErrUnsupported   = errors.New("not available on this server")
)

// Error is a failed call, with what the user can do about it.
type Error struct {
	// Cause is one of the sentinels above, or an error of package transport.
	Cause error
	// Request is the method and path; it is empty if nothing was sent, and Fix then says why.
	Request string
	// Answer is the HTTP status and the forge's message.
	Answer string
	// Fix is the advice to the user.
	Fix string
}

func (e *Error) Error() string {
	var outcome string
	switch {
	case e.Answer != "":
		outcome = fmt.Sprintf("%s answered %s", e.Request, e.Answer)
	case e.Request != "":
		outcome = fmt.Sprintf("%s: %v", e.Request, e.Cause)
	}
	return strings.TrimSpace(outcome + "\n\n" + e.Fix)
}

func (e *Error) Unwrap() error { return e.Cause }
