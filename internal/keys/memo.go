package keys

import (
	"context"
	"sync"
)

// memo remembers reads. Concurrent reads of one key share one fetch, and a failure is not kept.
// Values are shared between callers, so nobody may change one in place.
type memo[K comparable, V any] struct {
	mu      sync.Mutex
	entries map[K]*entry[V]
}

type entry[V any] struct {
	ready chan struct{}
	value V
	err   error
}

func (e *entry[V]) done() bool {
	select {
	case <-e.ready:
		return true
	default:
		return false
	}
}

func (m *memo[K, V]) get(ctx context.Context, key K, fetch func() (V, error)) (V, error) {
	m.mu.Lock()
	e, started := m.entries[key]
	if !started {
		e = &entry[V]{ready: make(chan struct{})}
		m.store(key, e)
	}
	m.mu.Unlock()

	if !started {
		e.value, e.err = fetch()
		m.mu.Lock()
		defer m.mu.Unlock()
		if e.err != nil && m.entries[key] == e {
			delete(m.entries, key)
		}
		close(e.ready)
		return e.value, e.err
	}
	select {
	case <-e.ready:
		return e.value, e.err
	case <-ctx.Done():
		return *new(V), ctx.Err()
	}
}

// peek returns a value that is there already.
func (m *memo[K, V]) peek(key K) (value V, ok bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if e, found := m.entries[key]; found && e.done() {
		return e.value, true
	}
	return value, false
}

func (m *memo[K, V]) set(key K, value V) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.store(key, finished(value))
}

// update applies a write to the remembered value. A fetch that is still under way may have missed
// the write, so later reads do not join it.
func (m *memo[K, V]) update(key K, change func(V) V) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if e, found := m.entries[key]; found && e.done() {
		m.store(key, finished(change(e.value)))
	} else {
		delete(m.entries, key)
	}
}

func (m *memo[K, V]) forget(key K) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.entries, key)
}

func (m *memo[K, V]) forgetFinished(key K) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if e, found := m.entries[key]; found && e.done() {
		delete(m.entries, key)
	}
}

func (m *memo[K, V]) clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.entries = nil
}

func (m *memo[K, V]) store(key K, e *entry[V]) {
	if m.entries == nil {
		m.entries = map[K]*entry[V]{}
	}
	m.entries[key] = e
}

func finished[V any](value V) *entry[V] {
	e := &entry[V]{ready: make(chan struct{}), value: value}
	close(e.ready)
	return e
}
