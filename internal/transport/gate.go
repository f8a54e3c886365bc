package transport

import (
	"context"
	"errors"
	"net/http"
	"sync"
)

// gate keeps a bad token from being sent again and again, for which GitHub locks the account out.
// Requests pass one at a time until the server has taken the token, and none pass once it has
// refused it for good.
type gate struct {
	mu   sync.Mutex
	open bool
	// trial is closed when the request that went alone has ended. It is nil if there is none.
	trial   chan struct{}
	refusal *StatusError
}

// enter returns when a request may go. Call leave when it has ended.
func (g *gate) enter(ctx context.Context) (leave func(), err error) {
	for {
		g.mu.Lock()
		open, trial, refusal := g.open, g.trial, g.refusal
		if !open && trial == nil && refusal == nil {
			g.trial = make(chan struct{})
		}
		g.mu.Unlock()
		switch {
		case refusal != nil:
			return nil, refusal
		case open:
			return func() {}, nil
		case trial == nil:
			return g.endTrial, nil
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-trial:
		}
	}
}

func (g *gate) endTrial() {
	g.mu.Lock()
	defer g.mu.Unlock()
	close(g.trial)
	g.trial = nil
}

// observe learns what it can from the outcome of a request. A failure that will be repeated says
// nothing of the token. Nor does a timeout, but for every request to wait out its own in turn
// would be worse.
func (g *gate) observe(err error) {
	if failure, ok := errors.AsType[*Error](err); ok && failure.retry {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.open = unauthorized(err) == nil
}

// shut answers every later request with the refusal that req got.
func (g *gate) shut(req *http.Request, refusal StatusError) {
	refusal.Earlier = req.Method + " " + req.URL.EscapedPath()
	g.mu.Lock()
	defer g.mu.Unlock()
	g.refusal = &refusal
}

// refused returns the refusal that shut the gate, if one has.
func (g *gate) refused() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.refusal == nil {
		return nil
	}
	return g.refusal
}

func unauthorized(err error) *StatusError {
	if refusal, ok := errors.AsType[*StatusError](err); ok && refusal.Status == http.StatusUnauthorized {
		return refusal
	}
	return nil
}
