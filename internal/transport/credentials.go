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

// LazyToken is a token that is loaded only when a call needs one, and that may not exist.
// Until Load has succeeded, requests are anonymous.
type LazyToken struct {
	load  func(context.Context) (Token, error)
	token atomic.Pointer[Token]
	// lock guards err. Unlike a mutex it can be cancelled.
	lock *semaphore.Weighted
	err  error
}

// NewLazyToken does not call load.
func NewLazyToken(load func(context.Context) (Token, error)) *LazyToken {
	return &LazyToken{load: load, lock: semaphore.NewWeighted(1)}
}

// Load loads the token once, however many callers there are, and returns why there is none.
func (l *LazyToken) Load(ctx context.Context) error {
	if err := l.lock.Acquire(ctx, 1); err != nil {
		return err
	}
	defer l.lock.Release(1)
	if l.token.Load() != nil || l.err != nil {
		return l.err
	}

	token, err := l.load(ctx)
	if err == nil {
		l.token.Store(&token)
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err() // It is not kept, so the next caller tries again.
	}
	l.err = err
	return err
}

// Token implements Credentials.
func (l *LazyToken) Token(ctx context.Context, _ *http.Client) (string, error) {
	if err := l.Load(ctx); err != nil {
		return "", err
	}
	return string(*l.token.Load()), nil
}

// Renew implements Credentials.
func (*LazyToken) Renew(string) bool { return false }

// IsAnonymous reports whether a request would now go without a token.
func IsAnonymous(credentials Credentials) bool {
	if lazy, ok := credentials.(*LazyToken); ok {
		return lazy.token.Load() == nil
	}
	return credentials == nil
}
