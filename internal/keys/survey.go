package keys

import (
	"context"
	"fmt"
	"maps"
	"strings"

	"github.com/hashicorp/terraform-plugin-log/tflog"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// A scan starts once enough of an owner's repositories have been read singly to pay for it: first
// for one page, which tells how many there are, then for all of them. A run that ends just then has
// spent half as much again as it had to, and a large one far less.
const (
	readsBeforeFirstPage = 20
	readsPerPage         = 2
)

// survey reads the keys of an owner's repositories in bulk. Any failure only ends the scan.
type survey struct {
	surveyor forge.Surveyor
	scans    memo[string, *scan]
	turns    locks[string]
}

type scan struct {
	asked       map[int64]bool
	seen        map[int64]forge.Surveyed
	pages, read int
	cursor      string
	over        bool
}

// of returns what the scan has seen of a repository, which may be nothing.
func (s *survey) of(ctx context.Context, repo forge.RepoRef) forge.Surveyed {
	owner, _, _ := strings.Cut(strings.ToLower(repo.Path), "/")
	// One page at a time also keeps within GitHub's limit of a minute of GraphQL work each minute.
	unlock, err := s.turns.lock(ctx, owner)
	if err != nil {
		return forge.Surveyed{}
	}
	defer unlock()
	current, started := s.scans.peek(owner)
	if !started {
		current = &scan{asked: map[int64]bool{}, seen: map[int64]forge.Surveyed{}}
		s.scans.set(owner, current)
	}

	current.asked[repo.ID] = true
	for {
		surveyed, seen := current.seen[repo.ID]
		if seen || current.over || len(current.asked) < max(readsBeforeFirstPage, readsPerPage*current.pages) {
			return surveyed
		}
		page, err := s.surveyor.Survey(ctx, owner, current.cursor)
		if err != nil {
			tflog.Debug(ctx, fmt.Sprintf("Reading the repositories of %s one by one: %v", owner, err))
		}
		maps.Copy(current.seen, page.Repositories)
		current.read++
		current.pages, current.cursor = page.Pages, page.Next
		current.over = page.Next == "" || current.read >= page.Pages
	}
}
