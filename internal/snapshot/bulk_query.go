package snapshot

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/terraform-plugin-log/tflog"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

const unpacedMaxDelay = 750 * time.Millisecond

// queryScheduler sends the bulk queries of all the queues of a run. Callers wait for it while the server
// is quick. Otherwise they read singly, and it gets ahead of them as far as it can. Only a caller starts
// a request, so it stops when they do.
type queryScheduler struct {
	querier forge.BulkQuerier
	// maxDelay is how long a caller waits for a query that cannot start yet. Without that, single reads
	// that are not paced would use up most of what the queries are to save.
	maxDelay time.Duration

	mu   sync.Mutex
	pace queryPace
	// probedAt is when the first query started.
	probedAt time.Time
	// progress is closed and replaced whenever a request ends.
	progress chan struct{}
}

func newQueryScheduler(querier forge.BulkQuerier, maxWait time.Duration) *queryScheduler {
	s := &queryScheduler{querier: querier, pace: queryPace{limits: querier.BulkLimits(), maxSize: maxQuerySize}, progress: make(chan struct{})}
	if !s.pace.limits.Paced {
		s.maxDelay = min(unpacedMaxDelay, maxWait)
	}
	return s
}

// read returns what the queries of a queue show of a repository, which may be nothing.
func (s *queryScheduler) read(ctx context.Context, queue *queryQueue, path string, singleReads int) forge.BulkRepo {
	path = strings.ToLower(path)
	since := time.Now()
	s.mu.Lock()
	defer s.mu.Unlock()
	queue.ask(path, singleReads)
	for ctx.Err() == nil {
		// A request serves others too, so it outlives the call that starts it.
		s.startDueRequests(context.WithoutCancel(ctx), queue)
		if result, done := queue.results[path]; done {
			return result
		}
		wait := s.worthWaiting(queue, path, since)
		if wait <= 0 {
			queue.finish(path, forge.BulkRepo{})
			break
		}
		s.waitForProgress(ctx, wait)
	}
	return forge.BulkRepo{}
}

// worthWaiting returns how much longer a caller should wait, who has been waiting since a time.
func (s *queryScheduler) worthWaiting(queue *queryQueue, path string, since time.Time) time.Duration {
	notInQueue := queue.stage == listed && !queue.pending[path]
	switch {
	case s.pace.stopped(), queue.stage == notListed, !queue.isWorthwhile(1), notInQueue:
		return 0
	case !s.pace.measured():
		return time.Until(s.probedAt.Add(s.maxDelay))
	case !s.pace.quick():
		return 0
	case queue.stage == listed && s.pace.running == 0:
		return time.Until(since.Add(s.maxDelay)) // The minute's allowance is spent.
	default:
		return time.Until(since.Add(s.pace.limits.Timeout))
	}
}

// waitForProgress releases the lock while it waits.
func (s *queryScheduler) waitForProgress(ctx context.Context, limit time.Duration) {
	progress := s.progress
	s.mu.Unlock()
	defer s.mu.Lock()
	select {
	case <-progress:
	case <-ctx.Done():
	case <-time.After(limit):
	}
}

func (s *queryScheduler) startDueRequests(ctx context.Context, queue *queryQueue) {
	if s.pace.stopped() || len(queue.asked) < probeSize {
		return
	}
	if queue.stage == notListed {
		s.listFirstPage(ctx, queue)
	}
	if !s.pace.measured() {
		s.startProbe(ctx, queue)
		return
	}

	costFactor := 1
	if !s.pace.quick() {
		costFactor = slowCostFactor
	}
	if !queue.isWorthwhile(costFactor) {
		return
	}
	if queue.stage == firstPageListed {
		s.listOtherPages(ctx, queue)
	}
	for queue.hasWaiting() {
		size := s.pace.querySize(queue.total)
		reserved, admitted := s.pace.admit(size)
		if !admitted {
			return
		}
		s.query(ctx, queue, reserved, queue.take(size))
	}
}

// startProbe sends a small query, which shows how quick the server is.
func (s *queryScheduler) startProbe(ctx context.Context, queue *queryQueue) {
	reserved, admitted := s.pace.admit(probeSize)
	if !admitted {
		return
	}
	s.probedAt = time.Now()
	s.query(ctx, queue, reserved, slices.Collect(maps.Keys(queue.asked))[:probeSize])
}

// finishRequest stores the outcome of a request that ran in the background, and wakes the callers.
func (s *queryScheduler) finishRequest(store func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	store()
	close(s.progress)
	s.progress = make(chan struct{})
}

func (s *queryScheduler) listFirstPage(ctx context.Context, queue *queryQueue) {
	queue.stage = listingFirstPage
	go func() {
		pages, err := s.querier.OwnerPaths(ctx, queue.owner)
		if err != nil {
			tflog.Debug(ctx, fmt.Sprintf("Reading the repositories of %s one by one: %v", queue.owner, err))
		}
		s.finishRequest(func() {
			queue.stage = firstPageListed
			queue.pages = pages
		})
	}()
}

func (s *queryScheduler) listOtherPages(ctx context.Context, queue *queryQueue) {
	queue.stage = listingOtherPages
	go func() {
		paths := readPages(ctx, queue.pages)
		s.finishRequest(func() { queue.fill(paths) })
	}()
}

// query keeps every repository that is answered. The others are tried again in a smaller query if this
// one has failed as a whole, and are otherwise left to be read singly.
func (s *queryScheduler) query(ctx context.Context, queue *queryQueue, reserved time.Duration, paths []string) {
	go func() {
		var took time.Duration
		reply, err := s.querier.BulkQuery(transport.WithTimer(ctx, &took), paths)
		if err != nil {
			tflog.Debug(ctx, fmt.Sprintf("A bulk read of %d repositories failed: %v", len(paths), err))
		}
		failed := err != nil || reply.QueryTooLarge || len(reply.Repositories) == 0

		s.finishRequest(func() {
			s.pace.finish(reserved, took, len(paths), failed)
			if err != nil && !mayBeOverload(err) {
				s.pace.stop()
			}
			for _, path := range paths {
				if result, answered := reply.Repositories[path]; answered || !failed {
					queue.finish(path, result)
				}
			}
			queue.requeue(paths)
		})
	}()
}

// mayBeOverload reports whether a smaller query might have been answered.
func mayBeOverload(err error) bool {
	return errors.Is(err, transport.ErrUnavailable) || errors.Is(err, transport.ErrUnreachable)
}
