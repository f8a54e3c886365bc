package keys

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// Access is what a shared key may do on one project.
type Access struct {
	Repo     forge.RepoRef
	ReadOnly bool
}

// Projects holds each project's access under the name that the user gave it.
type Projects map[string]Access

func (p Projects) names() []string { return slices.Sorted(maps.Keys(p)) }

func (p Projects) nameOf(repo forge.RepoRef) (string, bool) {
	for name, access := range p {
		if access.Repo.ID == repo.ID {
			return name, true
		}
	}
	return "", false
}

// Shared is one GitLab key on several projects. Whatever fails, the methods that return one list
// in it exactly the projects that have, or may have, the key.
type Shared struct {
	forge.DeployKey
	Projects Projects
}

func (s Shared) on(name string) Placed {
	placed := Placed{Repo: s.Projects[name].Repo, DeployKey: s.DeployKey}
	placed.ReadOnly = s.Projects[name].ReadOnly
	return placed
}

// CreateShared creates a key on one project and enables it on the others. It writes nothing unless
// it can read every project and none has the key.
func (s *Store) CreateShared(ctx context.Context, wanted Wanted, projects Projects) (Shared, error) {
	projects, err := s.awaitAll(ctx, projects)
	if err != nil {
		return Shared{}, err
	}
	var exists ExistsError
	for _, name := range projects.names() {
		switch placed, err := s.FindDeployKey(ctx, projects[name].Repo, wanted.selector()); {
		case err == nil:
			exists.KeyID, exists.Repos = placed.ID, append(exists.Repos, placed.Repo)
		case !errors.Is(err, ErrGone):
			return Shared{}, onRepo(projects[name].Repo, err)
		}
	}
	if exists.Repos != nil {
		return Shared{}, &exists
	}

	first := projects.names()[0]
	wanted.ReadOnly = projects[first].ReadOnly
	placed, err := s.CreateDeployKey(ctx, projects[first].Repo, wanted)
	if placed.ID == 0 {
		return Shared{}, onRepo(projects[first].Repo, err)
	}
	shared := Shared{DeployKey: placed.DeployKey, Projects: Projects{first: projects[first]}}
	if err != nil {
		return shared, onRepo(placed.Repo, err)
	}
	return shared, s.attachAll(ctx, shared, projects)
}

// UpdateShared changes the title, projects and access of a key, which keeps its id: GitLab destroys
// a key with its last project, so the old ones go only when all the new ones have it.
func (s *Store) UpdateShared(ctx context.Context, tracked Shared, title string, projects Projects) (Shared, error) {
	shared := Shared{DeployKey: tracked.DeployKey, Projects: maps.Clone(tracked.Projects)}
	projects, lookUpErr := s.awaitAll(ctx, projects)
	var kept, leaving []string
	for _, name := range shared.Projects.names() {
		if _, stays := projects.nameOf(shared.Projects[name].Repo); stays {
			kept = append(kept, name)
		} else {
			leaving = append(leaving, name)
		}
	}

	var titleErr error
	if !SameTitle(title, shared.Title) && lookUpErr == nil {
		// A Maintainer can rename a key only while it is on one project, and one is enough to keep it.
		holders := slices.Concat(kept, leaving)
		if len(kept) <= 1 {
			if err := s.detachAll(ctx, shared, holders[1:]); err != nil {
				return shared, err
			}
			leaving = holders[len(kept):1]
		}
		if titleErr = s.rename(ctx, shared.Projects[holders[0]].Repo, selectorOf(shared), title); titleErr == nil {
			shared.Title = title
		}
	}

	if err := errors.Join(lookUpErr, s.attachAll(ctx, shared, projects)); err != nil {
		return shared, errors.Join(err, titleErr)
	}
	return shared, errors.Join(s.detachAll(ctx, shared, leaving), titleErr)
}

// DeleteShared takes the key off its projects, and returns those that still have it.
func (s *Store) DeleteShared(ctx context.Context, tracked Shared) (Shared, error) {
	shared := Shared{DeployKey: tracked.DeployKey, Projects: maps.Clone(tracked.Projects)}
	return shared, s.detachAll(ctx, shared, shared.Projects.names())
}

// RefreshShared leaves out the projects that are proved to lack the key. It reports those that
// answer 404, and keeps them unless they are forgotten.
func (s *Store) RefreshShared(ctx context.Context, tracked Shared) (shared Shared, missing []*MissingError, err error) {
	shared = Shared{DeployKey: tracked.DeployKey, Projects: maps.Clone(tracked.Projects)}
	var mu sync.Mutex
	err = forEach(tracked.Projects.names(), func(name string) error {
		placed, err := s.RefreshDeployKey(ctx, tracked.on(name))
		mu.Lock()
		defer mu.Unlock()
		if errors.Is(err, ErrGone) || forgotten(err) {
			delete(shared.Projects, name)
		}
		if notFound, ok := errors.AsType[*MissingError](err); ok {
			missing = append(missing, notFound)
		} else if err == nil {
			shared.DeployKey, shared.Projects[name] = placed.DeployKey, Access{Repo: placed.Repo, ReadOnly: placed.ReadOnly}
		} else if !errors.Is(err, ErrGone) {
			return onRepo(tracked.Projects[name].Repo, err)
		}
		return nil
	})
	return shared, missing, err
}

// FindShared looks for a key that is to be imported, and that all the given projects must have.
// With none it searches those that the token maintains, at one request for each.
func (s *Store) FindShared(ctx context.Context, wanted Selector, projects Projects) (Shared, error) {
	search := len(projects) == 0
	if search {
		repos, err := s.sharing.MaintainedRepositories(ctx)
		if err != nil {
			return Shared{}, err
		}
		projects = Projects{}
		for _, repo := range repos {
			projects[repo.Path] = Access{Repo: repo.RepoRef}
		}
	}
	shared := Shared{Projects: Projects{}}
	var mu sync.Mutex
	err := forEach(projects.names(), func(name string) error {
		placed, err := s.FindDeployKey(ctx, projects[name].Repo, wanted)
		if search && errors.Is(err, ErrGone) {
			return nil
		}
		mu.Lock()
		defer mu.Unlock()
		shared.DeployKey, shared.Projects[name] = placed.DeployKey, Access{Repo: placed.Repo, ReadOnly: placed.ReadOnly}
		return onRepo(projects[name].Repo, err)
	})
	if err == nil && len(shared.Projects) == 0 {
		err = ErrGone
	}
	return shared, err
}

// awaitAll returns the projects that could be looked up.
func (s *Store) awaitAll(ctx context.Context, projects Projects) (Projects, error) {
	found := Projects{}
	var mu sync.Mutex
	err := forEach(projects.names(), func(name string) (err error) {
		access := projects[name]
		if access.Repo.ID == 0 || access.Repo.Path == "" {
			if access.Repo, err = s.Await(ctx, access.Repo); err != nil {
				return onRepo(projects[name].Repo, err)
			}
		}
		mu.Lock()
		defer mu.Unlock()
		if other, twice := found.nameOf(access.Repo); twice {
			return fmt.Errorf("%q and %q are one project; remove one of them", min(name, other), max(name, other))
		}
		found[name] = access
		return nil
	})
	return found, err
}

// attachAll gives the key its access to projects, and records the outcome in shared.Projects under
// the names in projects.
func (s *Store) attachAll(ctx context.Context, shared Shared, projects Projects) error {
	held := maps.Clone(shared.Projects)
	outcome := Projects{}
	var mu sync.Mutex
	err := forEach(projects.names(), func(name string) (err error) {
		wanted := projects[name]
		oldName, has := held.nameOf(wanted.Repo)
		access := held[oldName]
		if !has || access.ReadOnly != wanted.ReadOnly {
			var placed Placed
			if placed, err = s.SetAccess(ctx, wanted.Repo, selectorOf(shared), wanted.ReadOnly); placed.ID != 0 {
				access, has = Access{Repo: placed.Repo, ReadOnly: placed.ReadOnly}, true
			}
		}
		mu.Lock()
		defer mu.Unlock()
		if has {
			delete(shared.Projects, oldName)
			outcome[name] = access
		}
		return onRepo(wanted.Repo, err)
	})
	maps.Copy(shared.Projects, outcome)
	return err
}

// detachAll takes the key off the named projects, and those that it left out of shared.Projects.
func (s *Store) detachAll(ctx context.Context, shared Shared, names []string) error {
	before := Shared{DeployKey: shared.DeployKey, Projects: maps.Clone(shared.Projects)}
	var mu sync.Mutex
	return forEach(names, func(name string) error {
		placed := before.on(name)
		if err := s.DeleteDeployKey(ctx, placed); err != nil && !forgotten(err) {
			return onRepo(placed.Repo, err)
		}
		mu.Lock()
		defer mu.Unlock()
		delete(shared.Projects, name)
		return nil
	})
}
