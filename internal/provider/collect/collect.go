// Package collect has the two operations on slices that package slices lacks.
package collect

import "slices"

// Map never returns nil, so an empty result is an empty list in state, and not a null one.
func Map[From, To any](items []From, to func(From) To) []To {
	mapped := make([]To, len(items))
	for i, item := range items {
		mapped[i] = to(item)
	}
	return mapped
}

// Filter returns the items that match.
func Filter[T any](items []T, matches func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !matches(item) })
}
