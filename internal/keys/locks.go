package keys

import (
	"context"
	"sync"
)

// locks are mutexes by key whose waits end with the context. Take a repository's before a key's.
type locks[K comparable] struct{ slots sync.Map }

func (l *locks[K]) lock(ctx context.Context, key K) (unlock func(), err error) {
	stored, _ := l.slots.LoadOrStore(key, make(chan struct{}, 1))
	slot, _ := stored.(chan struct{})
	select {
	case slot <- struct{}{}:
		return sync.OnceFunc(func() { <-slot }), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
