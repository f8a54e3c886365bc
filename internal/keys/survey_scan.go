package keys

import (
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

const (
	// leastSpent is how many requests go to single reads before even the smallest scan.
	leastSpent = 18
	// slowPremium delays a scan that nobody will wait for, until its requests add little to the single reads.
	slowPremium = 10
)

// listing is how far a scan has come in learning its owner's repositories.
type listing int

const (
	unlisted listing = iota
	readingFirstPage
	firstPageRead
	readingOtherPages
	listed
)

// scan is the survey of one owner's repositories, or of a given set. Paths are in lower case.
type scan struct {
	owner   string
	listing listing
	pages   forge.Pages[string]

	// asked holds the requests that each repository would cost singly, and spent is their sum.
	asked map[string]int
	spent int

	// total is how many repositories were listed. Those that are pending are in the queue, or in a page.
	total   int
	queue   []string
	pending map[string]bool
	// settled holds what was seen of a repository, or nothing for one that is left to be read singly.
	settled map[string]forge.Surveyed
}

func newScan(owner string) *scan {
	return &scan{owner: owner, asked: map[string]int{}, pending: map[string]bool{}, settled: map[string]forge.Surveyed{}}
}

func (sc *scan) ask(path string, requests int) {
	if more := requests - sc.asked[path]; more > 0 {
		sc.asked[path], sc.spent = requests, sc.spent+more
	}
}

// pays reports whether single reads have cost about as much as the whole scan will. A run that ends just
// then has spent twice what it had to, and a large one far less.
func (sc *scan) pays(premium int) bool {
	repositories := max(sc.total, sc.pages.Count*len(sc.pages.First))
	return sc.spent >= premium*max(leastSpent, sc.pages.Count+(repositories+mostPage-1)/mostPage)
}

// enqueue ends the listing.
func (sc *scan) enqueue(paths []string) {
	sc.listing = listed
	for _, path := range paths {
		path = strings.ToLower(path)
		_, settled := sc.settled[path]
		if owner, _, named := strings.Cut(path, "/"); named && !settled && !sc.pending[path] && (sc.owner == "" || sc.owner == owner) {
			sc.queue, sc.pending[path] = append(sc.queue, path), true
		}
	}
	sc.total = len(sc.queue)
}

// hasQueued first drops from the queue's end the repositories that have been settled meanwhile.
func (sc *scan) hasQueued() bool {
	for len(sc.queue) > 0 && !sc.pending[sc.queue[len(sc.queue)-1]] {
		sc.queue = sc.queue[:len(sc.queue)-1]
	}
	return len(sc.queue) > 0
}

// nextPage removes a page from the queue. It starts at the far end, which single reads in order reach last.
func (sc *scan) nextPage(size int) (paths []string) {
	for len(paths) < size && sc.hasQueued() {
		last := len(sc.queue) - 1
		paths, sc.queue = append(paths, sc.queue[last]), sc.queue[:last]
	}
	return paths
}

func (sc *scan) putBack(paths ...string) {
	sc.queue = append(sc.queue, slices.DeleteFunc(paths, func(path string) bool { return !sc.pending[path] })...)
}

func (sc *scan) settle(path string, seen forge.Surveyed) {
	sc.settled[path] = seen
	delete(sc.pending, path)
}
