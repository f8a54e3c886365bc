package keys

import (
	"context"
	"sync"
)

// locks holds a mutex for each key. Waiting for one ends with the context.
type locks[K comparable] struct{ slots sync.Map }

// with calls do while it holds the lock of a key. The zero key has no lock.
func (l *locks[K]) with(ctx context.Context, key K, do func() error) error {
	var zero K
	if key == zero {
		return do()
	}
	stored, _ := l.slots.LoadOrStore(key, make(chan struct{}, 1))
	slot, _ := stored.(chan struct{})
	select {
	case slot <- struct{}{}:
		defer func() { <-slot }()
		return do()
	case <-ctx.Done():
		return ctx.Err()
	}
}
