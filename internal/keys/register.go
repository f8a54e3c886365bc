package keys

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/hashicorp/terraform-plugin-log/tflog"
	"golang.org/x/sync/errgroup"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// The register's first page tells whether the token may read it, and how long it is. It is asked for
// well before anyone waits for it, because most tokens are refused.
const (
	readsBeforeFirstPage = 8
	readsBeforeRegister  = 14
)

// registerReading is one run's reading of the list of all a server's keys.
type registerReading struct {
	mu sync.Mutex
	// single holds the repositories that were left to be read singly.
	single map[int64]bool

	first memo[struct{}, forge.Pages[forge.InstanceDeployKey]]
	all   memo[struct{}, map[int64]forge.Surveyed]
}

// registered returns what the register has of a repository, once single reads have cost as much as it will.
// Paging can hide a key, so the result is never Whole.
func (s *Store) registered(ctx context.Context, repoID int64) forge.Surveyed {
	reading, _ := s.cache.register.get(ctx, struct{}{}, func() (*registerReading, error) { return &registerReading{single: map[int64]bool{}}, nil })
	if reading == nil {
		return forge.Surveyed{}
	}
	asked, isNew := reading.ask(repoID)
	if !isNew || asked != readsBeforeFirstPage && asked < readsBeforeRegister {
		return forge.Surveyed{}
	}
	pages, _ := reading.first.get(ctx, struct{}{}, func() (forge.Pages[forge.InstanceDeployKey], error) {
		pages, err := s.register.Register(ctx)
		if err != nil {
			tflog.Debug(ctx, fmt.Sprintf("Reading the repositories one by one: %v", err))
		}
		return pages, nil // A refusal is kept, so that it costs one request.
	})
	if asked < max(readsBeforeRegister, pages.Count) {
		return forge.Surveyed{}
	}
	reading.serve(repoID)
	all, _ := reading.all.get(ctx, struct{}{}, func() (map[int64]forge.Surveyed, error) { return byRepository(readPages(ctx, pages)), nil })
	return all[repoID]
}

// ask counts a repository as read singly.
func (r *registerReading) ask(repoID int64) (asked int, isNew bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	single, known := r.single[repoID]
	if !known {
		r.single[repoID] = true
	}
	return len(r.single), !single
}

func (r *registerReading) serve(repoID int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.single[repoID] = false
}

func byRepository(keys []forge.InstanceDeployKey) map[int64]forge.Surveyed {
	all := map[int64]forge.Surveyed{}
	for _, key := range keys {
		for i, repo := range slices.Concat(key.Writes, key.Reads) {
			key.ReadOnly = i >= len(key.Writes)
			all[repo.ID] = forge.Surveyed{Repo: repo, Keys: append(all[repo.ID].Keys, key.DeployKey)}
		}
	}
	return all
}

// readPages reads a list's pages side by side. It keeps those that it has when one fails, and starts no more.
func readPages[T any](ctx context.Context, pages forge.Pages[T]) []T {
	read := make([][]T, max(pages.Count, 1))
	read[0] = pages.First
	group, failed := errgroup.WithContext(ctx)
	group.SetLimit(fanOut)
	for i := 1; i < pages.Count && failed.Err() == nil; i++ {
		group.Go(func() (err error) {
			read[i], err = pages.Read(ctx, i+1)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		tflog.Debug(ctx, fmt.Sprintf("Some repositories will be read one by one: %v", err))
	}
	return slices.Concat(read...)
}
