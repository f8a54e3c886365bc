package keys

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// ErrOneProject is two names in a shared key's projects that mean the same one.
var ErrOneProject = errors.New("two names mean one project")

// UpdateShared changes the title, projects and access of a key, which keeps its id: GitLab destroys
// a key with its last project, so the old ones go only when all the new ones have it.
func (s *Store) UpdateShared(ctx context.Context, tracked Shared, title string, wanted Projects) (Shared, error) {
	shared := tracked.forWrite()
	projects, lookUpErr := s.awaitAll(ctx, wanted)
	if errors.Is(lookUpErr, ErrOneProject) {
		return shared, lookUpErr
	}
	kept, leaving := shared.Projects.split(projects)
	retitle := !SameTitle(title, shared.Title) && lookUpErr == nil

	var titleErr error
	if retitle || len(leaving) > 0 {
		holders, err := s.holders(ctx, shared, kept, 2)
		if err != nil {
			return shared, errors.Join(lookUpErr, err)
		}
		if retitle {
			if titleErr = s.retitleShared(ctx, shared, title, holders, leaving); titleErr == nil {
				shared.Title = title
			}
		}
	}
	if err := errors.Join(lookUpErr, s.attachAll(ctx, shared, projects)); err != nil {
		return shared, errors.Join(err, titleErr)
	}
	return shared, errors.Join(s.detachAll(ctx, shared, shared.Projects.among(leaving)), titleErr)
}

// split returns the names of the projects that are wanted too, and of the others. One that leaves
// gives its name up to a wanted project, and goes by its id from then on.
func (p Projects) split(wanted Projects) (kept, leaving []string) {
	for _, name := range p.names() {
		access := p[name]
		if _, stays := wanted.nameOf(access.Repo); stays {
			kept = append(kept, name)
			continue
		}
		if _, needed := wanted[name]; needed {
			delete(p, name)
			name = forge.RepoRef{ID: access.Repo.ID}.String()
			access.Repo.Path = name
			p[name] = access
		}
		leaving = append(leaving, name)
	}
	return kept, leaving
}

func (p Projects) among(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return p[name].Repo.ID == 0 })
}

// holders returns up to most of the named projects that are seen to have the key: state may list one
// that has lost it, or was deleted. One that is proved to lack it leaves shared.Projects.
func (s *Store) holders(ctx context.Context, shared Shared, names []string, most int) (holders []string, err error) {
	for _, name := range names {
		if len(holders) == most {
			break
		}
		switch _, err := s.FindDeployKey(ctx, shared.Projects[name].Repo, selectorOf(shared)); {
		case err == nil:
			holders = append(holders, name)
		case errors.Is(err, ErrGone):
			delete(shared.Projects, name)
		case !errors.Is(err, forge.ErrNotFound):
			return nil, onRepo(shared.Projects[name].Repo, err)
		}
	}
	return holders, nil
}

// retitleShared uses the moment when the key is on the fewest projects: a Maintainer can rename it
// only while it is on one, and one is enough to keep it.
func (s *Store) retitleShared(ctx context.Context, shared Shared, title string, holders, leaving []string) (err error) {
	if len(holders) == 0 {
		if holders, err = s.holders(ctx, shared, leaving, 1); len(holders) == 0 {
			return cmp.Or(err, ErrGone)
		}
	}
	if len(holders) == 1 {
		others := slices.DeleteFunc(shared.Projects.among(leaving), func(name string) bool { return name == holders[0] })
		// A project that stays on is tried again at the end, and reported there.
		_ = s.detachAll(ctx, shared, others)
	}
	return s.rename(ctx, shared.Projects[holders[0]].Repo, selectorOf(shared), title)
}

// awaitAll returns the projects whose ids are known or could be looked up.
func (s *Store) awaitAll(ctx context.Context, projects Projects) (Projects, error) {
	found := Projects{}
	var mu sync.Mutex
	err := ForEach(projects.names(), func(name string) error {
		access := projects[name]
		if access.Repo.ID == 0 || access.Repo.Path == "" {
			repo, err := s.Await(ctx, access.Repo)
			if err != nil {
				return onRepo(access.Repo, err)
			}
			access = access.found(repo.ID, access.ReadOnly)
		}
		mu.Lock()
		defer mu.Unlock()
		if other, twice := found.nameOf(access.Repo); twice {
			return fmt.Errorf("%w: %q and %q are both project %d", ErrOneProject, min(name, other), max(name, other), access.Repo.ID)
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
	err := ForEach(projects.names(), func(name string) (err error) {
		wanted := projects[name]
		oldName, has := held.nameOf(wanted.Repo)
		access := held[oldName]
		if !has || access.ReadOnly != wanted.ReadOnly {
			var placed Placed
			if placed, err = s.SetAccess(ctx, wanted.Repo, selectorOf(shared), wanted.ReadOnly); placed.ID != 0 {
				access.ReadOnly, has = placed.ReadOnly, true
			}
		}
		mu.Lock()
		defer mu.Unlock()
		if has {
			delete(shared.Projects, oldName)
			outcome[name] = wanted.found(wanted.Repo.ID, access.ReadOnly)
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
	return ForEach(names, func(name string) error {
		placed := before.on(name)
		err := s.DeleteDeployKey(ctx, placed)
		if err != nil && !Forgotten(err) {
			return onRepo(placed.Repo, err)
		}
		mu.Lock()
		defer mu.Unlock()
		if delete(shared.Projects, name); err != nil {
			shared.Forgotten[name] = err
		}
		return nil
	})
}
