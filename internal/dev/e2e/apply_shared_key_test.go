package e2e

import (
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

// In these tests a shared key's projects are renamed or deleted as the key changes.

func sharedOn(p *anyProject, seed, projects string) string {
	return block(sharedKey, set("key", p.key(seed)), "repositories = "+projects)
}

func TestAFailedMoveOfASharedKeyKeepsItsGrants(t *testing.T) {
	p := onGitLabSandbox(t)
	onWeb := block(grant, set("repository", p.web), "deploy_key_id = "+sharedKey+".deploy_key_id")
	p.config(sharedOn(p, "a", `{ "acme/api" = {} }`), onWeb)
	p.apply().ok()

	p.config(sharedOn(p, "a", `{ "acme/typo" = {} }`), onWeb)
	p.apply().fails(problem.NotFound, "acme/typo")
	p.holds(p.web, p.key("a"))
}

func TestADeletedProjectStopsASharedKeysRotationBeforeAnyDelete(t *testing.T) {
	p := onGitLabSandbox(t)
	p.config(sharedOn(p, "a", `{ "acme/api" = {}, "acme/web" = {} }`))
	p.apply().ok()
	p.forge.DeleteRepo(p.web)

	p.config(sharedOn(p, "b", `{ "acme/api" = {} }`))
	p.apply().fails(problem.UploadRefused, "forget_missing_repositories")
	p.holds(p.api, p.key("a"))
}

func TestASharedKeyStaysOnAProjectThatTakesTheNameOfAnotherOfItsProjects(t *testing.T) {
	p := onGitLabSandbox(t)
	p.config(managedRepository("blue", "acme/app"), managedRepository("green", "acme/app-next"),
		sharedOn(p, "a", "{ (forge_repository.blue.full_name) = {}, (forge_repository.green.full_name) = {} }"))
	p.apply().ok()

	cutOver := managedRepository("blue", "acme/app-old") + managedRepository("green", "acme/app", "depends_on = [forge_repository.blue]")
	p.config(cutOver, sharedOn(p, "a", "{ (forge_repository.green.full_name) = {} }"))
	p.apply().fails(problem.NameTaken, "by their ids")
	p.holds("acme/app", p.key("a"))

	p.config(cutOver, sharedOn(p, "a", "{ (forge_repository.green.id) = {} }"))
	p.apply().ok()
	p.holds("acme/app", p.key("a"))
	p.holds("acme/app-old")
}

func TestAnExclusiveSetIsCreatedBesideAProjectThatIsScheduledForDeletion(t *testing.T) {
	p := onGitLabSandbox(t)
	p.gitlab.ScheduleDeletion(p.api)
	p.config(managedRepository("new", p.api), block("gitkeys_deploy_keys_exclusive.k", "repository = forge_repository.new.name", "fingerprints = []"))
	p.apply().ok()
	p.stores("gitkeys_deploy_keys_exclusive.k", values{"repository_id": p.repoID(p.api)})
}
