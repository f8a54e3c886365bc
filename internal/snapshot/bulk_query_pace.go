package snapshot

import (
	"slices"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

const (
	maxConcurrentQueries = 8
	// The sizes of queries, in repositories. The probe is the first of a run.
	probeSize    = 10
	minQuerySize = 20
	maxQuerySize = 125
	// quickProbe is the longest that the probe may take on a server whose queries are worth waiting for. At
	// that speed they keep up with ten single reads of 100 ms.
	quickProbe = 600 * time.Millisecond
	// maxSmallFailures is how many of the smallest queries may fail in a row.
	maxSmallFailures = 2
)

// queryPace decides how large a bulk query is, and when it may start, from how the others went.
type queryPace struct {
	limits forge.BulkLimits
	// perRepo is the time for one repository, the round trip included. It is zero until a query has shown it.
	perRepo time.Duration
	// maxSize is halved by a query that fails.
	maxSize int
	// failing is set from a query that fails until one succeeds.
	failing       bool
	smallFailures int
	running       int
	// reserved is the time that is set aside for the queries that are running.
	reserved time.Duration
	finished []finishedQuery
}

// finishedQuery counts against the server's limit until a minute after its end.
type finishedQuery struct {
	took time.Duration
	end  time.Time
}

func (p *queryPace) stopped() bool  { return p.smallFailures >= maxSmallFailures }
func (p *queryPace) stop()          { p.smallFailures = maxSmallFailures }
func (p *queryPace) measured() bool { return p.perRepo > 0 }
func (p *queryPace) quick() bool    { return p.measured() && p.perRepo <= quickProbe/probeSize }

// querySize aims at three fifths of the timeout. While callers wait, the repositories are spread over
// the concurrent queries.
func (p *queryPace) querySize(total int) int {
	fitsTimeout := max(int(p.limits.Timeout*3/5/p.perRepo), 1)
	size := min(p.maxSize, fitsTimeout)
	if !p.quick() {
		return size
	}
	evenShare := (total + maxConcurrentQueries - 1) / maxConcurrentQueries
	return min(size, max(evenShare, minQuerySize))
}

// allowance is halved for a slow server: single reads go on meanwhile, and share a further limit with the queries.
func (p *queryPace) allowance() time.Duration {
	if p.quick() {
		return p.limits.WorkPerMinute
	}
	return p.limits.WorkPerMinute / 2
}

// timeToReserve is twice the time that a query should take. Unless the server is quick, it is the whole timeout.
func (p *queryPace) timeToReserve(size int) time.Duration {
	if !p.quick() {
		return p.limits.Timeout
	}
	return min(p.limits.Timeout, 2*p.perRepo*time.Duration(size))
}

// admit lets a query start if it fits the allowance. Until one has shown what the server can do, they go
// one at a time.
func (p *queryPace) admit(size int) (reserved time.Duration, admitted bool) {
	maxRunning := maxConcurrentQueries
	if p.failing || !p.measured() {
		maxRunning = 1
	}
	if p.stopped() || p.running >= maxRunning {
		return 0, false
	}
	reserved = p.timeToReserve(size)
	if p.usedInLastMinute()+p.reserved+reserved > p.allowance() {
		return 0, false
	}
	p.running++
	p.reserved += reserved
	return reserved, true
}

func (p *queryPace) usedInLastMinute() (used time.Duration) {
	p.finished = slices.DeleteFunc(p.finished, func(query finishedQuery) bool { return time.Since(query.end) > time.Minute })
	for _, query := range p.finished {
		used += query.took
	}
	return used
}

// finish learns from a query that has ended.
func (p *queryPace) finish(reserved, took time.Duration, size int, failed bool) {
	took = min(took, p.limits.Timeout)
	p.running--
	p.reserved -= reserved
	p.finished = append(p.finished, finishedQuery{took: took, end: time.Now()})
	p.failing = failed
	if p.stopped() {
		return
	}

	perRepo := max(took/time.Duration(max(size, probeSize)), 1)
	switch {
	case !failed:
		p.perRepo = perRepo
		p.smallFailures = 0
	case size <= probeSize:
		p.smallFailures++
	default:
		p.perRepo = max(p.perRepo, perRepo)
		p.maxSize = max(min(p.maxSize, size/2), probeSize)
	}
}
