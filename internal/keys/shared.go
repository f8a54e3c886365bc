package keys

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// Access is what a shared key may do on one project. Repo keeps the path that the user gave.
type Access struct {
	Repo     forge.RepoRef
	ReadOnly bool
}

func (a Access) found(repoID int64, readOnly bool) Access {
	return Access{Repo: forge.RepoRef{ID: repoID, Path: a.Repo.String()}, ReadOnly: readOnly}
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
	// Forgotten says, for each project that a write has dropped without proof, what it answered.
	Forgotten map[string]error
}

// forWrite returns a copy in which a write can record its outcome.
func (s Shared) forWrite() Shared {
	return Shared{DeployKey: s.DeployKey, Projects: maps.Clone(s.Projects), Forgotten: map[string]error{}}
}

func (s Shared) on(name string) Placed {
	placed := Placed{Repo: s.Projects[name].Repo, DeployKey: s.DeployKey}
	placed.ReadOnly = s.Projects[name].ReadOnly
	return placed
}

// CreateShared creates a key on one project and enables it on the others. It writes nothing unless
// it can read every project and none has the key.
func (s *Store) CreateShared(ctx context.Context, wanted Wanted, asked Projects) (Shared, error) {
	projects, err := s.awaitAll(ctx, asked)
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
	shared := Shared{DeployKey: placed.DeployKey, Projects: Projects{first: {Repo: projects[first].Repo, ReadOnly: placed.ReadOnly}}}
	if err = onRepo(placed.Repo, err); err == nil {
		err = s.attachAll(ctx, shared, projects)
	}
	for name, access := range shared.Projects {
		s.noteAdded(asked[name].Repo, access.Repo, shared.DeployKey)
	}
	return shared, err
}

// DeleteShared takes the key off its projects, and returns those that still have it.
func (s *Store) DeleteShared(ctx context.Context, tracked Shared) (Shared, error) {
	shared := tracked.forWrite()
	return shared, s.detachAll(ctx, shared, shared.Projects.names())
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
	err := ForEach(projects.names(), func(name string) error {
		placed, err := s.FindDeployKey(ctx, projects[name].Repo, wanted)
		if search && errors.Is(err, ErrGone) {
			return nil
		}
		mu.Lock()
		defer mu.Unlock()
		shared.DeployKey, shared.Projects[name] = placed.DeployKey, projects[name].found(placed.Repo.ID, placed.ReadOnly)
		return onRepo(projects[name].Repo, err)
	})
	if err == nil && len(shared.Projects) == 0 {
		err = ErrGone
	}
	return shared, err
}
