package transport

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/hashicorp/terraform-plugin-log/tflog"
)

// RetryPolicy bounds how often a request is retried and how long one wait may be.
type RetryPolicy struct {
	MaxRetries int
	MaxWait    time.Duration
}

// Pause waits before a retry. Attempts count from zero.
func (p RetryPolicy) Pause(ctx context.Context, attempt int, reason string) error {
	return sleep(ctx, p.backoff(attempt), reason)
}

// backoff doubles from a quarter of a second. The jitter keeps parallel requests from returning together.
func (p RetryPolicy) backoff(attempt int) time.Duration {
	const (
		first     = 250 * time.Millisecond
		doublings = 7
	)
	wait := first << min(attempt, doublings)
	return min(wait+rand.N(wait/4), p.MaxWait) //nolint:gosec // Jitter is no secret.
}

func sleep(ctx context.Context, wait time.Duration, reason string) error {
	if wait <= 0 {
		return ctx.Err()
	}
	tflog.Info(ctx, fmt.Sprintf("Waiting %s: %s", wait.Round(time.Millisecond), reason))
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(wait):
		return nil
	}
}
