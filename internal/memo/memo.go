// Package memo remembers the results of reads, so that concurrent callers can share a request.
package memo

import (
	"context"
	"sync"
)

// Map holds the latest read of each key. A failed read is not kept. Callers share the values, and must
// not change them in place. The zero Map is ready to use.
type Map[K comparable, V any] struct {
	mu    sync.Mutex
	reads map[K]*read[V]
}

type read[V any] struct {
	done  chan struct{}
	value V
	err   error
}

// Get returns the result of an earlier read if there is one, and otherwise calls fetch.
func (m *Map[K, V]) Get(ctx context.Context, key K, fetch func() (V, error)) (V, error) {
	return m.share(ctx, key, nil, fetch)
}

// GetIf is Get if reuse returns true. Otherwise it returns only the result of a read that starts after
// this call does. It first waits for a read that is under way, so that those who wait can share the next.
func (m *Map[K, V]) GetIf(ctx context.Context, key K, reuse func() bool, fetch func() (V, error)) (V, error) {
	m.mu.Lock()
	earlier := m.reads[key]
	m.mu.Unlock()

	if earlier != nil {
		value, err := earlier.wait(ctx)
		if reuse() || ctx.Err() != nil && err != nil {
			return value, err
		}
	}
	return m.share(ctx, key, earlier, fetch)
}

// share joins the latest read, unless there is none or it is the outdated one.
func (m *Map[K, V]) share(ctx context.Context, key K, outdated *read[V], fetch func() (V, error)) (V, error) {
	m.mu.Lock()
	if latest := m.reads[key]; latest != nil && latest != outdated {
		m.mu.Unlock()
		return latest.wait(ctx)
	}
	own := &read[V]{done: make(chan struct{})}
	if m.reads == nil {
		m.reads = map[K]*read[V]{}
	}
	m.reads[key] = own
	m.mu.Unlock()

	defer close(own.done)
	own.value, own.err = fetch()
	if own.err != nil {
		m.mu.Lock()
		delete(m.reads, key)
		m.mu.Unlock()
	}
	return own.value, own.err
}

func (r *read[V]) wait(ctx context.Context) (V, error) {
	select {
	case <-r.done:
		return r.value, r.err
	case <-ctx.Done():
		var none V
		return none, ctx.Err()
	}
}

// Value is a Map for a single value.
type Value[V any] struct{ only Map[struct{}, V] }

// Get is Map.Get.
func (v *Value[V]) Get(ctx context.Context, fetch func() (V, error)) (V, error) {
	return v.only.Get(ctx, struct{}{}, fetch)
}
