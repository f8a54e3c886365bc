package transport

import (
	"context"
	"time"
)

type timerKey struct{}

// WithTimer returns a context whose requests add their response times to total, without the waits before
// them. The requests must not run concurrently.
func WithTimer(ctx context.Context, total *time.Duration) context.Context {
	return context.WithValue(ctx, timerKey{}, total)
}

func recordTime(ctx context.Context, start time.Time) {
	if total, timed := ctx.Value(timerKey{}).(*time.Duration); timed && intentOf(ctx) != tokenRequest {
		*total += time.Since(start)
	}
}
