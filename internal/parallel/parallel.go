// Package parallel works on several repositories or pages at a time.
package parallel

import (
	"errors"

	"golang.org/x/sync/errgroup"
)

// Limit is how many items are worked on at a time. It is Terraform's default parallelism.
const Limit = 10

// Map calls do for every item, and returns the results in the order of the items.
func Map[T, R any](items []T, do func(T) R) []R {
	var group errgroup.Group
	group.SetLimit(Limit)
	results := make([]R, len(items))
	for i, item := range items {
		group.Go(func() error {
			results[i] = do(item)
			return nil
		})
	}
	_ = group.Wait() // No function in the group fails.
	return results
}

// ForEach calls do for every item, even after a failure, and joins the errors.
func ForEach[T any](items []T, do func(T) error) error {
	return errors.Join(Map(items, do)...)
}
