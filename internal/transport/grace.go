package transport

import (
	"context"
	"net/http"
	"sync/atomic"
	"time"
)

// gracePeriod is how long a write that has been sent may go on after Ctrl-C.
const gracePeriod = 10 * time.Second

type graceKey struct{}

// grace holds the two contexts of one write.
type grace struct {
	// caller ends at Ctrl-C, and extended up to gracePeriod later.
	caller, extended context.Context
	sent             atomic.Bool
}

// WithGracePeriod returns the context for one write and for the reads that confirm it. Until the write
// is sent, it ends when ctx does. After that it ends up to gracePeriod later, so that the result can be
// saved. No write starts once ctx has ended. Call release when the write is over.
func WithGracePeriod(ctx context.Context) (extended context.Context, release func()) {
	g := &grace{}
	g.caller = context.WithValue(ctx, graceKey{}, g)
	extended, cancel := context.WithCancel(context.WithoutCancel(g.caller))
	g.extended = extended

	stop := context.AfterFunc(ctx, func() {
		defer cancel()
		if g.sent.Load() {
			_ = sleep(extended, gracePeriod, "interrupted; letting a write that was sent finish") // Release ends it early.
		}
	})
	return extended, func() {
		stop()
		cancel()
	}
}

// MayHaveSentWrite is false only if no write has been sent under a context from WithGracePeriod.
func MayHaveSentWrite(ctx context.Context) bool {
	g, ok := ctx.Value(graceKey{}).(*grace)
	return !ok || g.sent.Load()
}

// interruptible returns a write whose waits end at Ctrl-C, with no grace period.
func interruptible(req *http.Request) *http.Request {
	if g, ok := req.Context().Value(graceKey{}).(*grace); ok && isWrite(req) {
		return req.WithContext(g.caller) //nolint:contextcheck // The request's context is derived from it.
	}
	return req
}

// markSent moves a write to the context with the grace period. After Ctrl-C it returns an error.
func markSent(req *http.Request) (*http.Request, error) {
	g, ok := req.Context().Value(graceKey{}).(*grace)
	if !ok || !isWrite(req) {
		return req, nil
	}
	// In this order, an interrupt that comes after the check finds the write marked as sent.
	g.sent.Store(true)
	return req.WithContext(g.extended), g.caller.Err() //nolint:contextcheck // It is the context that the request was made with.
}
