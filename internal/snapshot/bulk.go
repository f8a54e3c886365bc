package snapshot

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-log/tflog"
	"golang.org/x/sync/errgroup"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/parallel"
)

// A bulk read gets the keys of many repositories in few requests: by GraphQL queries on GitHub, and from
// an administrator's list on GitLab. It starts once single reads have cost about as much as it will.

// readInBulk returns what a bulk read shows of a repository's id, which may be nothing.
func (s *Snapshot) readInBulk(ctx context.Context, repo forge.RepoRef) forge.BulkRepo {
	switch {
	case repo.ID == 0:
		return forge.BulkRepo{}
	case s.adminList != nil:
		return s.adminList.read(ctx, repo.ID)
	}
	return s.queryInBulk(ctx, repo, 1)
}

// queryInBulk returns what the queries of its owner show under a repository's path, if that leads to its
// id. singleReads is how many requests the caller would send without it.
func (s *Snapshot) queryInBulk(ctx context.Context, repo forge.RepoRef, singleReads int) forge.BulkRepo {
	if s.queries == nil || !strings.Contains(repo.Path, "/") {
		return forge.BulkRepo{}
	}
	owner := ownerOf(repo)
	queue, err := s.queuesByOwner.Get(ctx, owner, func() (*queryQueue, error) { return newQueryQueue(owner), nil })
	if err != nil {
		return forge.BulkRepo{}
	}
	found := s.queries.read(ctx, queue, repo.Path, singleReads)
	if found.Repo.ID != repo.ID {
		return forge.BulkRepo{}
	}
	return found
}

// provesComplete doubts an empty list until the token has been shown the keys of some repository of the same
// owner. A reply speaks of the user's role, and not of the token's scopes or of the owner it is made for.
func (s *Snapshot) provesComplete(found forge.BulkRepo) bool {
	_, ownerListed := s.cache.listedOwners.Load(ownerOf(found.Repo))
	return found.Complete && (len(found.Keys) > 0 || ownerListed)
}

// readPages reads a list's pages concurrently. When one fails it keeps those that it has, and starts no more.
func readPages[T any](ctx context.Context, pages forge.Pages[T]) []T {
	read := make([][]T, max(pages.Count, 1))
	read[0] = pages.First
	group, failed := errgroup.WithContext(ctx)
	group.SetLimit(parallel.Limit)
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
