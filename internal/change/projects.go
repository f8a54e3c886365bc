package change

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// Project is one repository of a shared key.
type Project struct {
	Repository
	Standing Standing
	ReadOnly bool
	// Gone is set if the key is known to be off it. Such a project is remembered only while its name is
	// another's, so that the key goes back to the right one.
	Gone bool
}

// Projects holds a shared key's repositories under the names that the configuration gave them.
type Projects map[string]Project

// Names returns the names in order.
func (p Projects) Names() []string { return slices.Sorted(maps.Keys(p)) }

// Repositories returns the repositories in the order of their names.
func (p Projects) Repositories() (repositories []Repository) {
	for _, name := range p.Names() {
		repositories = append(repositories, p[name].Repository)
	}
	return repositories
}

// SharedSighting is what a refresh found of a shared key.
type SharedSighting struct {
	Key      forge.DeployKey
	Projects Projects
	// Proved is set once the server is known to be the right one.
	Proved bool
	// Unchecked says why each project that is kept, or forgotten, could not be read.
	Unchecked map[string]error
}

// RefreshShared leaves out the projects that are proved to lack the key. What proves the server for
// one project proves it for all.
func (r Run) RefreshShared(ctx context.Context, key forge.DeployKey, tracked Projects) (SharedSighting, error) {
	seen, err := r.refreshProjects(ctx, key, tracked)
	if !errors.Is(err, ErrOtherServer) || !seen.Proved {
		return seen, err
	}
	proved := Projects{}
	for name, project := range tracked {
		project.Server = r.Address()
		proved[name] = project
	}
	return r.refreshProjects(ctx, key, proved)
}

func (r Run) refreshProjects(ctx context.Context, key forge.DeployKey, tracked Projects) (SharedSighting, error) {
	seen := SharedSighting{Key: key, Projects: maps.Clone(tracked), Unchecked: map[string]error{}}
	var mu sync.Mutex
	err := keys.ForEach(tracked.Names(), func(name string) error {
		project, stored := tracked[name], key
		stored.ReadOnly = project.ReadOnly
		sighting, err := r.RefreshKey(ctx, project.Repository, stored)
		_, missing := errors.AsType[*keys.MissingError](err)
		gone := errors.Is(err, keys.ErrGone)
		mu.Lock()
		defer mu.Unlock()
		switch {
		case err == nil:
			seen.Key, seen.Projects[name] = sighting.Key, Project{Repository: sighting.Repository, Standing: sighting.Standing, ReadOnly: sighting.Key.ReadOnly}
		case gone:
			seen.Projects[name] = Project{Repository: sighting.Repository, Standing: sighting.Standing, Gone: true}
		case missing:
			seen.Unchecked[name] = err
		default:
			return &keys.RepoError{Repo: project.Ref(), Err: err}
		}
		if gone && !sighting.Standing.Taken() || keys.Forgotten(err) {
			delete(seen.Projects, name)
		}
		seen.Proved = seen.Proved || !missing
		return nil
	})
	return seen, err
}

// MatchProjects returns, for each configured name that means a tracked project, that project's name
// in state. It sends requests only while one name leaves and another comes, which may be a rename.
func (r Run) MatchProjects(ctx context.Context, tracked Projects, names []string) (map[string]string, error) {
	matches, unmatched := map[string]string{}, maps.Clone(tracked)
	match := func(name string, same func(Project) bool) bool {
		// Most names are as they were, and trying every pair would be slow for a large group.
		candidates := []string{name}
		if project, ok := unmatched[name]; !ok || !same(project) {
			candidates = unmatched.Names()
		}
		for _, old := range candidates {
			if same(unmatched[old]) {
				matches[name] = old
				delete(unmatched, old)
				return true
			}
		}
		return false
	}

	// Kept names go first: one that lost its project to that project's id would be looked up afresh.
	edited := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return match(name, func(p Project) bool { return !p.Standing.MadeAnew && r.keepsName(p.Repository, name) })
	})
	edited = slices.DeleteFunc(edited, func(name string) bool {
		number, _ := forge.ParseID(strings.TrimSpace(name))
		return match(name, func(p Project) bool { return p.ID == number })
	})
	if len(unmatched) == 0 || r.Pending() {
		return matches, nil
	}
	// Matching in the order of the names gives the plan and the apply one answer when two mean one project.
	ids, err := r.resolveAll(ctx, edited)
	for _, name := range edited {
		match(name, func(p Project) bool { return p.ID == ids[name] })
	}
	return matches, err
}

// resolveAll returns the ids of those names that exist.
func (r Run) resolveAll(ctx context.Context, names []string) (map[string]int64, error) {
	ids := map[string]int64{}
	var mu sync.Mutex
	return ids, keys.ForEach(names, func(name string) error {
		repo, err := r.Locate(name)
		if err == nil {
			repo, err = r.Store.Resolve(ctx, repo)
		}
		if errors.Is(err, forge.ErrNotFound) {
			return nil
		}
		mu.Lock()
		defer mu.Unlock()
		ids[name] = repo.ID
		return err
	})
}

// KeepsProject reports whether state can go on recording a project as it does, under a name that
// MatchProjects has matched to it.
func (r Run) KeepsProject(project Project, name string) bool {
	_, numbered := forge.ParseID(strings.TrimSpace(name))
	return r.keepsName(project.Repository, name) || numbered && project.Standing.TakenBy == 0
}
