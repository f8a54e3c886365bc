package transport

import (
	"context"
	"time"
)

type stopwatchKey struct{}

// Timed adds to total the time that the server takes over the requests of a context, without the waits
// before them. The requests must not run side by side.
func Timed(ctx context.Context, total *time.Duration) context.Context {
	return context.WithValue(ctx, stopwatchKey{}, total)
}

func recordTime(ctx context.Context, start time.Time) {
	if total, timed := ctx.Value(stopwatchKey{}).(*time.Duration); timed && intentOf(ctx) != tokenRequest {
		*total += time.Since(start)
	}
}
