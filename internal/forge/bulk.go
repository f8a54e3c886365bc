package forge

import (
	"context"
	"time"
)

// BulkQuerier is a client that reads the keys of many repositories in one query. No call is retried.
type BulkQuerier interface {
	// BulkQuery reads whichever repositories have these paths now.
	BulkQuery(ctx context.Context, paths []string) (BulkReply, error)
	// OwnerPaths starts to list the paths of an owner's repositories. Others' may be among them.
	OwnerPaths(ctx context.Context, owner string) (Pages[string], error)
	BulkLimits() BulkLimits
}

// BulkLister is a client whose server may show an administrator every key, with its repositories.
type BulkLister interface {
	// BulkList returns ErrForbidden to anyone else. No call is retried.
	BulkList(ctx context.Context) (Pages[InstanceDeployKey], error)
}

// Pages is a list whose pages can be read concurrently. A change between two reads can hide an item.
type Pages[T any] struct {
	First []T
	Count int
	// Read takes a number from 2 to Count.
	Read func(ctx context.Context, number int) ([]T, error)
}

// BulkLimits are a server's limits on bulk queries.
type BulkLimits struct {
	// Timeout is when the server gives up on one.
	Timeout time.Duration
	// WorkPerMinute is the most response time that the queries of one minute may add up to.
	WorkPerMinute time.Duration
	// Paced is set if the client limits the rate of single reads.
	Paced bool
}

// BulkReply is the usable part of the reply to a bulk query.
type BulkReply struct {
	// Repositories are by the path that was asked for.
	Repositories map[string]BulkRepo
	// QueryTooLarge is set if the server left some repositories out because the query was too large.
	QueryTooLarge bool
}

// BulkRepo is a repository as a bulk read shows it. Its keys may lack their ids.
type BulkRepo struct {
	Repo RepoRef
	Keys []DeployKey
	// Complete is set if the reply shows that the caller may see the repository's keys, and that these are all.
	Complete bool
}
