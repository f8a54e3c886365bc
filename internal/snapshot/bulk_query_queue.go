package snapshot

import (
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

const (
	// minSingleReads is how many requests go to single reads before even the smallest bulk read.
	minSingleReads = 18
	// slowCostFactor delays queries that nobody will wait for, until they add little to the single reads.
	slowCostFactor = 10
)

// listingStage is how far a queue has come in learning its owner's repositories.
type listingStage int

const (
	notListed listingStage = iota
	listingFirstPage
	firstPageListed
	listingOtherPages
	listed
)

// queryQueue holds the repositories that are to be queried in bulk: one owner's, or a given set. Paths
// are in lower case.
type queryQueue struct {
	owner string
	stage listingStage
	pages forge.Pages[string]

	// asked holds the requests that each repository would cost singly, and singleReads is their sum.
	asked       map[string]int
	singleReads int

	// total is how many repositories were listed. Those that are pending are waiting, or in a query.
	total   int
	waiting []string
	pending map[string]bool
	// results holds what was read of a repository, or nothing for one that is left to be read singly.
	results map[string]forge.BulkRepo
}

func newQueryQueue(owner string) *queryQueue {
	return &queryQueue{owner: owner, asked: map[string]int{}, pending: map[string]bool{}, results: map[string]forge.BulkRepo{}}
}

func (q *queryQueue) ask(path string, singleReads int) {
	if more := singleReads - q.asked[path]; more > 0 {
		q.asked[path] = singleReads
		q.singleReads += more
	}
}

// isWorthwhile reports whether single reads have cost as much as the whole bulk read will, times a factor.
// A run that ends just then has spent twice what it had to, and a large one far less.
func (q *queryQueue) isWorthwhile(costFactor int) bool {
	repositories := max(q.total, q.pages.Count*len(q.pages.First))
	queries := (repositories + maxQuerySize - 1) / maxQuerySize
	return q.singleReads >= costFactor*max(minSingleReads, q.pages.Count+queries)
}

// fill ends the listing.
func (q *queryQueue) fill(paths []string) {
	q.stage = listed
	for _, path := range paths {
		path = strings.ToLower(path)
		owner, _, hasOwner := strings.Cut(path, "/")
		belongs := hasOwner && (q.owner == "" || q.owner == owner)
		if _, done := q.results[path]; belongs && !done && !q.pending[path] {
			q.waiting = append(q.waiting, path)
			q.pending[path] = true
		}
	}
	q.total = len(q.waiting)
}

// hasWaiting first drops from the queue's end the repositories that have been finished meanwhile.
func (q *queryQueue) hasWaiting() bool {
	for len(q.waiting) > 0 && !q.pending[q.waiting[len(q.waiting)-1]] {
		q.waiting = q.waiting[:len(q.waiting)-1]
	}
	return len(q.waiting) > 0
}

// take removes the repositories for one query. It starts at the far end, which single reads in order reach last.
func (q *queryQueue) take(size int) (paths []string) {
	for len(paths) < size && q.hasWaiting() {
		last := len(q.waiting) - 1
		paths = append(paths, q.waiting[last])
		q.waiting = q.waiting[:last]
	}
	return paths
}

// requeue adds again those of a query's repositories that it did not finish.
func (q *queryQueue) requeue(paths []string) {
	for _, path := range paths {
		if q.pending[path] {
			q.waiting = append(q.waiting, path)
		}
	}
}

func (q *queryQueue) finish(path string, result forge.BulkRepo) {
	q.results[path] = result
	delete(q.pending, path)
}
