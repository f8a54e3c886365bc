package keys

import (
	"slices"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

const (
	// lanes is how many pages are read side by side.
	lanes = 8
	// probeSize is the first page of a run, which shows how quick the server is.
	probeSize = 10
	leastPage = 20
	mostPage  = 125
	// quickProbe is the longest that a probe may take on a server whose pages are worth waiting for. At
	// that speed the lanes keep up with ten single reads of 100 ms.
	quickProbe = 600 * time.Millisecond
	// mostStrikes is how many of the smallest pages may fail in a row.
	mostStrikes = 2
)

// pace decides how large a page of a survey is, and when it may start, from how the others went.
type pace struct {
	limits forge.SurveyLimits
	// each is the time for one repository, the round trip included. It is zero until a page has shown it.
	each time.Duration
	// ceiling is halved by a page that fails.
	ceiling int
	// failing is set from a page that fails until one succeeds.
	failing bool
	strikes int
	running int
	// reserved is the work that is set aside for the pages that are running.
	reserved time.Duration
	ended    []work
}

// work is the time that a page took. It counts against the limit until a minute after its end.
type work struct {
	took time.Duration
	end  time.Time
}

func (p *pace) over() bool     { return p.strikes >= mostStrikes }
func (p *pace) measured() bool { return p.each > 0 }
func (p *pace) quick() bool    { return p.measured() && p.each <= quickProbe/probeSize }

// pageSize aims at three fifths of the time-out. A scan that is waited for is spread over the lanes.
func (p *pace) pageSize(total int) int {
	size := min(p.ceiling, max(int(p.limits.Timeout*3/5/p.each), 1))
	if p.quick() {
		size = min(size, max((total+lanes-1)/lanes, leastPage))
	}
	return size
}

// allowance is halved for a slow scan: single reads go on beside it, and share a further limit with it.
func (p *pace) allowance() time.Duration {
	if p.quick() {
		return p.limits.WorkPerMinute
	}
	return p.limits.WorkPerMinute / 2
}

// reserveFor is twice the time that a page should take. Unless the server is quick, it is the whole time-out.
func (p *pace) reserveFor(size int) time.Duration {
	if !p.quick() {
		return p.limits.Timeout
	}
	return min(p.limits.Timeout, 2*p.each*time.Duration(size))
}

// admit starts a page if its reserve fits the allowance. Until a page has shown what the server can do,
// they go one at a time.
func (p *pace) admit(size int) (reserve time.Duration, admitted bool) {
	if p.over() || p.running >= lanes || p.running > 0 && (p.failing || !p.measured()) {
		return 0, false
	}
	p.ended = slices.DeleteFunc(p.ended, func(w work) bool { return time.Since(w.end) > time.Minute })
	reserve = p.reserveFor(size)
	total := p.reserved + reserve
	for _, w := range p.ended {
		total += w.took
	}
	if total > p.allowance() {
		return 0, false
	}
	p.running, p.reserved = p.running+1, p.reserved+reserve
	return reserve, true
}

// finish learns from a page that has ended.
func (p *pace) finish(reserve, took time.Duration, size int, failed bool) {
	took = min(took, p.limits.Timeout)
	p.running, p.reserved, p.ended = p.running-1, p.reserved-reserve, append(p.ended, work{took: took, end: time.Now()})

	each := max(took/time.Duration(max(size, probeSize)), 1)
	switch p.failing = failed; {
	case p.over():
	case !failed:
		p.each, p.strikes = each, 0
	case size <= probeSize:
		p.strikes++
	default:
		p.each, p.ceiling = max(p.each, each), max(min(p.ceiling, size/2), probeSize)
	}
}

func (p *pace) stop() { p.strikes = mostStrikes }
