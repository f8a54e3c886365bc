package transport

import (
	"context"
	"net/http"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

// Credentials supply the bearer token.
type Credentials interface {
	// Token may send requests of its own through client, marked by AsTokenRequest.
	Token(ctx context.Context, client *http.Client) (string, error)
	// Renew is called with a token that was refused, and reports whether Token will return another.
	Renew(refused string) bool
}

// Token is a credential that never changes.
type Token string

// Token implements Credentials.
func (t Token) Token(context.Context, *http.Client) (string, error) { return string(t), nil }

// Renew implements Credentials.
func (Token) Renew(string) bool { return false }

// Deferred is a token that is loaded only when a call needs one, and that may not exist.
// Until Find has succeeded, requests are anonymous.
type Deferred struct {
	find  func(context.Context) (Token, error)
	token atomic.Pointer[Token]
	// lock guards err. Unlike a mutex it can be cancelled.
	lock *semaphore.Weighted
	err  error
}

// Defer does not call find.
func Defer(find func(context.Context) (Token, error)) *Deferred {
	return &Deferred{find: find, lock: semaphore.NewWeighted(1)}
}

// Find loads the token once, however many callers there are, and returns why there is none.
func (d *Deferred) Find(ctx context.Context) error {
	if err := d.lock.Acquire(ctx, 1); err != nil {
		return err
	}
	defer d.lock.Release(1)
	if d.token.Load() != nil || d.err != nil {
		return d.err
	}

	token, err := d.find(ctx)
	if err == nil {
		d.token.Store(&token)
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err() // It is not kept, so the next caller tries again.
	}
	d.err = err
	return err
}

// Token implements Credentials.
func (d *Deferred) Token(ctx context.Context, _ *http.Client) (string, error) {
	if err := d.Find(ctx); err != nil {
		return "", err
	}
	return string(*d.token.Load()), nil
}

// Renew implements Credentials.
func (*Deferred) Renew(string) bool { return false }

// Anonymous reports whether a request would now go without a token.
func Anonymous(credentials Credentials) bool {
	if deferred, ok := credentials.(*Deferred); ok {
		return deferred.token.Load() == nil
	}
	return credentials == nil
}
