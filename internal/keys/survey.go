package keys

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

const unpacedPatience = 750 * time.Millisecond

// survey reads the keys of many repositories in bulk, for all the scans of a run. Callers wait for it
// while the server is quick. Otherwise they read singly, and it gets ahead of them as far as it can.
// Only a caller starts a request, so it stops when they do.
type survey struct {
	surveyor forge.Surveyor
	// patience is how long a caller waits for a scan that is held up. Without that, single reads that
	// are not paced would use up most of what the scan is to save.
	patience time.Duration

	mu   sync.Mutex
	pace pace
	// probed is when the first page started.
	probed time.Time
	// progress is closed and replaced whenever a request ends.
	progress chan struct{}
}

func newSurvey(surveyor forge.Surveyor, maxWait time.Duration) *survey {
	s := &survey{surveyor: surveyor, pace: pace{limits: surveyor.SurveyLimits(), ceiling: mostPage}, progress: make(chan struct{})}
	if !s.pace.limits.Paced {
		s.patience = min(unpacedPatience, maxWait)
	}
	return s
}

// surveyed returns what its owner's scan has seen under a repository's path, if that leads to its id.
// Requests is what the caller would spend without it.
func (s *Store) surveyed(ctx context.Context, repo forge.RepoRef, requests int) forge.Surveyed {
	owner, _, named := strings.Cut(strings.ToLower(repo.Path), "/")
	if !named {
		return forge.Surveyed{}
	}
	if sc, err := s.cache.scans.get(ctx, owner, func() (*scan, error) { return newScan(owner), nil }); err == nil {
		if seen := s.survey.of(ctx, sc, repo.Path, requests); seen.Repo.ID == repo.ID {
			return seen
		}
	}
	return forge.Surveyed{}
}

// provesWhole also doubts an empty list until the token has been shown some repository's own, of the same
// owner: a reply speaks of the user's role, and not of the token's scopes or of the owner it is made for.
func (s *Store) provesWhole(seen forge.Surveyed) bool {
	_, shown := s.cache.shownOwners.peek(ownerOf(seen.Repo))
	return seen.Whole && (len(seen.Keys) > 0 || shown)
}

func ownerOf(repo forge.RepoRef) string {
	owner, _, _ := strings.Cut(repo.Path, "/")
	return strings.ToLower(owner)
}

// of returns what a scan has seen of a repository, which may be nothing.
func (s *survey) of(ctx context.Context, sc *scan, path string, requests int) forge.Surveyed {
	path, since := strings.ToLower(path), time.Now()
	s.mu.Lock()
	defer s.mu.Unlock()
	sc.ask(path, requests)
	for ctx.Err() == nil {
		// A request serves others too, so it outlives the call that starts it.
		s.advance(context.WithoutCancel(ctx), sc)
		if seen, settled := sc.settled[path]; settled {
			return seen
		}
		wait := s.worthWaiting(sc, path, since)
		if wait <= 0 {
			sc.settle(path, forge.Surveyed{})
			break
		}
		s.await(ctx, wait)
	}
	return forge.Surveyed{}
}

// worthWaiting returns how much longer a caller should wait, who has been waiting since a time.
func (s *survey) worthWaiting(sc *scan, path string, since time.Time) time.Duration {
	switch {
	case s.pace.over(), sc.listing == unlisted, !sc.pays(1), sc.listing == listed && !sc.pending[path]:
		return 0
	case !s.pace.measured():
		return time.Until(s.probed.Add(s.patience))
	case !s.pace.quick():
		return 0
	case sc.listing == listed && s.pace.running == 0:
		return time.Until(since.Add(s.patience)) // The minute's allowance is spent.
	default:
		return time.Until(since.Add(s.pace.limits.Timeout))
	}
}

func (s *survey) await(ctx context.Context, most time.Duration) {
	progress := s.progress
	s.mu.Unlock()
	defer s.mu.Lock()
	select {
	case <-progress:
	case <-ctx.Done():
	case <-time.After(most):
	}
}

// advance starts every request that is due.
func (s *survey) advance(ctx context.Context, sc *scan) {
	if s.pace.over() || len(sc.asked) < probeSize {
		return
	}
	if sc.listing == unlisted {
		s.readFirstPage(ctx, sc)
	}
	if !s.pace.measured() {
		if reserve, admitted := s.pace.admit(probeSize); admitted {
			s.probed = time.Now()
			s.readPage(ctx, sc, reserve, slices.Collect(maps.Keys(sc.asked))[:probeSize])
		}
		return
	}
	if !sc.pays(1) || !s.pace.quick() && !sc.pays(slowPremium) {
		return
	}
	if sc.listing == firstPageRead {
		s.readOtherPages(ctx, sc)
	}
	for sc.hasQueued() {
		size := s.pace.pageSize(sc.total)
		reserve, admitted := s.pace.admit(size)
		if !admitted {
			return
		}
		s.readPage(ctx, sc, reserve, sc.nextPage(size))
	}
}

// inBackground runs a request, and then under the lock what that returns.
func (s *survey) inBackground(request func() (record func())) {
	go func() {
		record := request()
		s.mu.Lock()
		defer s.mu.Unlock()
		record()
		close(s.progress)
		s.progress = make(chan struct{})
	}()
}

func (s *survey) readFirstPage(ctx context.Context, sc *scan) {
	sc.listing = readingFirstPage
	s.inBackground(func() func() {
		pages, err := s.surveyor.OwnerPaths(ctx, sc.owner)
		if err != nil {
			tflog.Debug(ctx, fmt.Sprintf("Reading the repositories of %s one by one: %v", sc.owner, err))
		}
		return func() { sc.listing, sc.pages = firstPageRead, pages }
	})
}

func (s *survey) readOtherPages(ctx context.Context, sc *scan) {
	sc.listing = readingOtherPages
	s.inBackground(func() func() {
		paths := readPages(ctx, sc.pages)
		return func() { sc.enqueue(paths) }
	})
}

// readPage keeps every repository that is answered. The others are tried again in a smaller page if the
// query as a whole has failed, and are otherwise left to be read singly.
func (s *survey) readPage(ctx context.Context, sc *scan, reserve time.Duration, paths []string) {
	s.inBackground(func() func() {
		var took time.Duration
		page, err := s.surveyor.Survey(transport.Timed(ctx, &took), paths)
		if err != nil {
			tflog.Debug(ctx, fmt.Sprintf("A bulk read of %d repositories failed: %v", len(paths), err))
		}
		failed := err != nil || page.TooHeavy || len(page.Repositories) == 0
		return func() {
			s.pace.finish(reserve, took, len(paths), failed)
			if err != nil && !mayBeLoad(err) {
				s.pace.stop()
			}
			for _, path := range paths {
				if seen, answered := page.Repositories[path]; answered || !failed {
					sc.settle(path, seen)
				}
			}
			sc.putBack(paths...)
		}
	})
}

// mayBeLoad reports whether a smaller query might have been answered.
func mayBeLoad(err error) bool {
	return errors.Is(err, transport.ErrUnavailable) || errors.Is(err, transport.ErrUnreachable)
}
