package transport

import (
	"context"
	"errors"
	"net/http"
	"sync"
)

// authGate keeps a bad token from being sent again and again, for which GitHub locks the account out.
// Requests pass one at a time until the server has accepted the token, and none pass once it has
// refused it for good.
type authGate struct {
	mu   sync.Mutex
	open bool
	// probe is closed when the one request that is testing the token has ended. It is nil if there is none.
	probe   chan struct{}
	refusal *StatusError
}

// enter waits until a request may be sent. Call leave when it has ended.
func (g *authGate) enter(ctx context.Context) (leave func(), err error) {
	for {
		leave, probe, err := g.tryEnter()
		if probe == nil {
			return leave, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-probe:
		}
	}
}

// tryEnter is enter without the wait. If another request is testing the token, it returns that probe.
func (g *authGate) tryEnter() (leave func(), probe <-chan struct{}, err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	switch {
	case g.refusal != nil:
		return nil, nil, g.refusal
	case g.open:
		return func() {}, nil, nil
	case g.probe != nil:
		return nil, g.probe, nil
	}
	g.probe = make(chan struct{})
	return g.endProbe, nil, nil
}

func (g *authGate) endProbe() {
	g.mu.Lock()
	defer g.mu.Unlock()
	close(g.probe)
	g.probe = nil
}

// observe opens the gate unless a request got a 401. A failure that will be retried says nothing about
// the token. Nor does a timeout, but that opens the gate, or every request would time out in turn.
func (g *authGate) observe(err error) {
	if failure, ok := errors.AsType[*Error](err); ok && failure.retryable {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.open = unauthorized(err) == nil
}

// block fails every later request with the refusal that req got.
func (g *authGate) block(req *http.Request, refusal StatusError) {
	refusal.EarlierRequest = req.Method + " " + req.URL.EscapedPath()
	g.mu.Lock()
	defer g.mu.Unlock()
	g.refusal = &refusal
}

// refused returns the refusal that blocked the gate, if one has.
func (g *authGate) refused() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.refusal == nil {
		return nil
	}
	return g.refusal
}

// unauthorized returns err if it is a 401, and otherwise nil.
func unauthorized(err error) *StatusError {
	if refusal, ok := errors.AsType[*StatusError](err); ok && refusal.Status == http.StatusUnauthorized {
		return refusal
	}
	return nil
}
