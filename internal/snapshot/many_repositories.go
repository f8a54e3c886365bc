package snapshot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/hashicorp/terraform-plugin-log/tflog"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/parallel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// ListResult is one repository's keys, or why they could not be read.
type ListResult struct {
	keys.RepoKeys
	Err error
}

// ListAll lists the keys of many repositories, in their order. It fails only for what no repository can
// be blamed for, and then starts on no more of them.
func (s *Snapshot) ListAll(ctx context.Context, repos []forge.RepoRef) ([]*ListResult, error) {
	const logEvery = 50
	results := make([]*ListResult, len(repos))
	for i, repo := range repos {
		results[i] = &ListResult{RepoKeys: keys.RepoKeys{Repo: repo}}
	}
	hasNoKeys := s.noKeysInBulk(ctx, repos)
	var done atomic.Int64
	var stopped atomic.Bool
	err := parallel.ForEach(results, func(result *ListResult) error {
		if stopped.Load() {
			return nil
		}
		if !hasNoKeys(result.Repo) {
			result.RepoKeys, result.Err = s.Reader.DeployKeys(ctx, result.Repo)
		}
		if stopsEveryRead(result.Err) && !stopped.Swap(true) {
			return result.Err
		}
		if count := int(done.Add(1)); count%logEvery == 0 || count == len(repos) {
			tflog.Info(ctx, fmt.Sprintf("Read the deploy keys of %d of %d repositories", count, len(repos)))
		}
		return nil
	})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	return results, nil
}

// ListEach is ListAll for a caller that may stop early. It reads one repository, then twice as many each
// time up to parallel.Limit, so that little is read in vain. An error is the last thing that it yields.
func (s *Snapshot) ListEach(ctx context.Context, repos []forge.RepoRef) iter.Seq2[*ListResult, error] {
	return func(yield func(*ListResult, error) bool) {
		left := repos
		for size := 1; len(left) > 0; size = min(2*size, parallel.Limit) {
			batch := left[:min(size, len(left))]
			left = left[len(batch):]
			results, err := s.ListAll(ctx, batch)
			if err != nil {
				yield(nil, err)
				return
			}
			for _, result := range results {
				if !yield(result, nil) {
					return
				}
			}
		}
	}
}

func stopsEveryRead(err error) bool {
	causes := []error{forge.ErrNoCredentials, forge.ErrUnauthorized, transport.ErrRateLimited, transport.ErrOutage}
	return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
}

// noKeysInBulk returns a test for the repositories that a bulk read shows to have no key. The others need
// their own list, which alone has ids and times of use. The queue is new, because this may be an apply.
func (s *Snapshot) noKeysInBulk(ctx context.Context, repos []forge.RepoRef) func(forge.RepoRef) bool {
	if s.queries == nil || len(repos) < 2*minSingleReads {
		return func(forge.RepoRef) bool { return false }
	}
	paths := make([]string, len(repos))
	for i, repo := range repos {
		paths[i] = repo.Path
	}
	queue := newQueryQueue("")
	queue.fill(paths)
	return func(repo forge.RepoRef) bool {
		found := s.queries.read(ctx, queue, repo.Path, 1)
		return s.provesComplete(found) && len(found.Keys) == 0
	}
}
