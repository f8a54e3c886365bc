package e2e

import (
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

// A token for selected repositories is not shown a new repository that takes one's name.

// selectRepositories limits the token to these repositories, or with none gives it all.
func (p *project) selectRepositories(ids ...int64) {
	p.forge.SetToken(sandbox.AliceToken, sandbox.Token{User: sandbox.Alice, FineGrained: true, Permissions: sandbox.ProjectPermissions, Selected: ids})
}

func TestARecreatedProjectThatTheTokenCannotSeeIsReported(t *testing.T) {
	t.Parallel()
	for name, remove := range map[string]func(*sandbox.Forge) string{
		"project": func(f *sandbox.Forge) string { return f.ScheduleDeletion(api) },
		"group":   func(f *sandbox.Forge) string { return f.ScheduleGroupDeletion("acme") + "/api" },
	} {
		t.Run(name, func(t *testing.T) {
			p := newProject(t, sandbox.GitLab)
			p.selectRepositories(p.forge.RepoID(api))
			p.applied(keyOn(api, keyA))
			lingering := remove(p.forge)
			p.forge.AddRepos(api)
			p.apply().changed().warns(problem.NameTaken, "this token cannot see")

			p.selectRepositories()
			p.apply().changed(deployKey + " replace").warns(problem.Recreated)
			p.holds(api, keyA)
			p.holds(lingering)
		})
	}
}

func TestAProjectIsRecreatedUnderANameThatNoLongerRedirects(t *testing.T) {
	p := onGitLabSandbox(t)
	p.config(keyOn(api, keyA))
	p.apply().ok()
	lingering := p.gitlab.ScheduleGroupDeletion("acme") + "/api"
	// This drops the redirect, as a new group under the old path does.
	p.forge.AddRepo(api)
	p.forge.DeleteRepo(api)

	p.config(block("forge_repository.api", set("name", api)), block(deployKey, "repository = forge_repository.api.full_name", set("key", keyA)))
	p.apply().ok()
	p.holds(api, keyA)
	p.holds(lingering)
}

func TestADeletedKeyDoesNotFollowItsNameToAHiddenRepository(t *testing.T) {
	onBothForges(t, func(p *project) {
		const legacy = "acme/legacy"
		p.selectRepositories(p.forge.RepoID(api))
		p.applied(keyOn(api, keyA, writable))
		p.forge.MoveRepo(api, legacy)
		p.forge.AddRepos(api)
		p.forge.RemoveKey(legacy, p.onlyKey(legacy).ID)

		p.apply().ok().warns(problem.NameTaken, "this token cannot see")
		p.holds(api)
		p.holds(legacy, keyA)
	})
}

func TestAKeyStaysOnAProjectThatWasRenamedBeforeItsDeletion(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.applied(keyOn(api, keyA))
	p.forge.MoveRepo(api, "old/api")
	p.forge.AddRepos(api)
	p.apply().ok()
	p.forge.ScheduleGroupDeletion("old")
	p.apply().changed().warns(problem.NameTaken)
	p.holds(api)
}
