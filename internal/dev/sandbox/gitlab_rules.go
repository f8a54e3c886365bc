package sandbox

import (
	"maps"
	"slices"
)

type gitlabRule struct {
	Name   string              `json:"name"`
	Push   []gitlabAccessLevel `json:"push_access_levels,omitempty"`
	Create []gitlabAccessLevel `json:"create_access_levels,omitempty"`
}

type gitlabAccessLevel struct {
	AccessLevel int    `json:"access_level"`
	DeployKeyID *int64 `json:"deploy_key_id"`
}

// accessLevels are the Maintainers, then the keys, whose entries carry the Maintainers' level too.
func accessLevels(keyIDs []int64) []gitlabAccessLevel {
	const maintainers = 40
	return append([]gitlabAccessLevel{{AccessLevel: maintainers}}, convert(keyIDs, func(id int64) gitlabAccessLevel {
		return gitlabAccessLevel{AccessLevel: maintainers, DeployKeyID: &id}
	})...)
}

func (f *Forge) routeGitLabRules() {
	const project = "GET " + gitlabAPI + "/projects/{project}"
	f.handle(project+"/protected_branches", f.gitlabProject(Maintainer, func(c call, repo *Repo) reply {
		return gitlabList(c, slices.Sorted(maps.Keys(repo.Branches)), func(name string) gitlabRule {
			return gitlabRule{Name: name, Push: accessLevels(repo.Branches[name])}
		})
	}))
	f.handle(project+"/protected_tags", f.gitlabProject(Maintainer, func(c call, repo *Repo) reply {
		return gitlabList(c, slices.Sorted(maps.Keys(repo.Tags)), func(name string) gitlabRule {
			return gitlabRule{Name: name, Create: accessLevels(repo.Tags[name])}
		})
	}))
}
