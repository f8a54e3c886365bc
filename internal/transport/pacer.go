package transport

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"
)

// maxInFlight is half of what GitHub allows at once, whatever Terraform's parallelism.
const maxInFlight = 50

// pacer decides when each request of a run may start.
type pacer struct {
	options  Options
	quotas   []Quota
	buckets  []*rate.Limiter
	inFlight *semaphore.Weighted

	// writeLock guards lastWrite. Unlike a mutex it can be cancelled.
	writeLock *semaphore.Weighted
	lastWrite time.Time

	mu    sync.Mutex
	pause pause
	// guesses counts the refusals in a row that gave no time to wait.
	guesses int
}

// pause is a time before which no request may start.
type pause struct {
	until time.Time
	// cause is ErrRateLimited or ErrOutage.
	cause error
}

func newPacer(quotas []Quota, options Options) *pacer {
	p := &pacer{options: options, quotas: quotas, inFlight: semaphore.NewWeighted(maxInFlight), writeLock: semaphore.NewWeighted(1)}
	for _, quota := range quotas {
		// The burst and one period's refill together stay under the quota.
		burst := max(quota.Points/10, quota.WriteCost, 1)
		refill := float64(quota.Points-burst-1) / quota.Per.Seconds()
		p.buckets = append(p.buckets, rate.NewLimiter(rate.Limit(refill), burst))
	}
	return p
}

// acquire waits until req may start. Call done when it has ended.
func (p *pacer) acquire(req *http.Request) (done func(), err error) {
	ctx := req.Context()
	if err := p.waitForTurn(req); err != nil {
		return nil, err
	}
	// A request for a token is made on behalf of one that already counts as in flight.
	if intentOf(ctx) == tokenRequest {
		return func() {}, nil
	}
	if err := p.inFlight.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	return func() { p.inFlight.Release(1) }, nil
}

func (p *pacer) waitForTurn(req *http.Request) error {
	ctx := req.Context()
	if !isWrite(req) || p.options.WriteDelay == 0 {
		return p.waitForLimits(req)
	}
	if err := p.writeLock.Acquire(ctx, 1); err != nil {
		return err
	}
	defer p.writeLock.Release(1)
	if err := sleep(ctx, time.Until(p.lastWrite.Add(p.options.WriteDelay)), "write_delay_ms"); err != nil {
		return err
	}
	err := p.waitForLimits(req)
	p.lastWrite = time.Now()
	return err
}

func (p *pacer) waitForLimits(req *http.Request) error {
	ctx := req.Context()
	if err := p.waitForPause(ctx); err != nil {
		return err
	}
	for i, quota := range p.quotas {
		if !quota.Requests.MatchString(req.Method + " " + req.URL.EscapedPath()) {
			continue
		}
		cost := 1
		if isWrite(req) {
			cost = max(cost, quota.WriteCost)
		}
		delay := p.buckets[i].ReserveN(time.Now(), cost).Delay()
		if err := sleep(ctx, delay, "keeping under the forge's request rate"); err != nil {
			return err
		}
	}
	return p.waitForPause(ctx)
}

func (p *pacer) waitForPause(ctx context.Context) error {
	for {
		p.mu.Lock()
		current := p.pause
		p.mu.Unlock()
		wait := time.Until(current.until)
		switch {
		case wait <= 0:
			return ctx.Err()
		case wait > p.options.RetryPolicy.MaxWait:
			return p.pauseError(current)
		}
		if err := sleep(ctx, wait, current.cause.Error()+"; all requests are paused"); err != nil {
			return err
		}
	}
}

// observe pauses all requests for a limit, and returns an error if the limit refused this one.
func (p *pacer) observe(limit Limit) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	paused := p.pause.until.After(time.Now())
	wait := limit.Wait
	switch {
	case !limit.Refused && wait > p.options.RetryPolicy.MaxWait:
		// Only a refusal proves that the run cannot go on.
		wait = 0
	case !limit.Refused && !paused:
		p.guesses = 0
	case limit.Guessed && !paused:
		// Requests that were already under way when the pause began do not lengthen it.
		wait <<= min(p.guesses, 10)
		p.guesses++
	}
	p.extend(wait, ErrRateLimited)
	if !limit.Refused {
		return nil
	}
	return p.pauseError(p.pause)
}

// observeOutage pauses all requests for as long as a 503 asks.
func (p *pacer) observeOutage(wait time.Duration) *Error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.extend(wait, ErrOutage)
	return p.pauseError(p.pause)
}

func (p *pacer) extend(wait time.Duration, cause error) {
	if until := time.Now().Add(wait); !until.Before(p.pause.until) {
		p.pause = pause{until: until, cause: cause}
	}
}

func (p *pacer) pauseError(current pause) *Error {
	wait := time.Until(current.until)
	prefix := "the limit resets at "
	if errors.Is(current.cause, ErrOutage) {
		prefix = "503 Service Unavailable until "
	}
	failure := &Error{Kind: current.cause, Detail: prefix + current.until.UTC().Format(time.RFC3339), retryable: wait <= p.options.RetryPolicy.MaxWait}
	if !failure.retryable {
		failure.Detail += fmt.Sprintf(", in %s, which is longer than max_wait (%s)", wait.Round(time.Second), p.options.RetryPolicy.MaxWait)
	}
	return failure
}
