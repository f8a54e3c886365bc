package change

import (
	"context"
	"errors"
	"maps"
	"strings"
	"sync"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/parallel"
)

// projectMatcher pairs configured names with the projects in a shared key's state.
type projectMatcher struct {
	// matches holds the name in state of each configured name that has been paired.
	matches   map[string]string
	unmatched keys.PriorProjects
}

// matchEach pairs each name with the first project for which same holds, and returns the names that are left.
func (m *projectMatcher) matchEach(names []string, same func(name string, project keys.PriorProject) bool) (left []string) {
	for _, name := range names {
		priorName, found := m.find(name, same)
		if !found {
			left = append(left, name)
			continue
		}
		m.matches[name] = priorName
		delete(m.unmatched, priorName)
	}
	return left
}

func (m *projectMatcher) find(name string, same func(string, keys.PriorProject) bool) (priorName string, found bool) {
	// Most names are as they were, and trying every pair would be slow for a large group.
	if project, ok := m.unmatched[name]; ok && same(name, project) {
		return name, true
	}
	for _, priorName := range m.unmatched.Names() {
		if same(name, m.unmatched[priorName]) {
			return priorName, true
		}
	}
	return "", false
}

// MatchProjects returns, for each configured name that means a project in state, that project's name
// in state. It sends requests only while one name leaves and another comes, which may be a rename.
func (c *Checker) MatchProjects(ctx context.Context, prior keys.PriorProjects, names []string) (map[string]string, error) {
	matcher := projectMatcher{matches: map[string]string{}, unmatched: maps.Clone(prior)}

	// Prior names go first: one that lost its project to that project's id would be looked up afresh.
	edited := matcher.matchEach(names, func(name string, project keys.PriorProject) bool {
		return !project.NameStatus.Recreated && c.names.IsPriorName(project.PriorRepo, name)
	})
	edited = matcher.matchEach(edited, func(name string, project keys.PriorProject) bool {
		id, _ := forge.ParseID(strings.TrimSpace(name))
		return project.ID == id
	})
	if len(matcher.unmatched) == 0 || c.offline() {
		return matcher.matches, nil
	}

	// Matching in the order of the names gives the plan and the apply one answer when two mean one project.
	ids, err := c.resolveAll(ctx, edited)
	matcher.matchEach(edited, func(name string, project keys.PriorProject) bool { return project.ID == ids[name] })
	return matcher.matches, err
}

// resolveAll returns the ids of those names that exist.
func (c *Checker) resolveAll(ctx context.Context, names []string) (map[string]int64, error) {
	ids := map[string]int64{}
	var mu sync.Mutex
	err := parallel.ForEach(names, func(name string) error {
		ref, err := c.names.Parse(name)
		if err != nil {
			return err
		}
		repo, err := c.reader.Resolve(ctx, ref)
		if errors.Is(err, forge.ErrNotFound) {
			return nil
		}
		mu.Lock()
		defer mu.Unlock()
		ids[name] = repo.ID
		return err
	})
	return ids, err
}

// KeepsProjectName reports whether state can go on recording a project as it does, under a name that
// MatchProjects has matched to it.
func (n Names) KeepsProjectName(project keys.PriorProject, name string) bool {
	_, isID := forge.ParseID(strings.TrimSpace(name))
	return n.IsPriorName(project.PriorRepo, name) || isID && project.NameStatus.TakenBy == 0
}
