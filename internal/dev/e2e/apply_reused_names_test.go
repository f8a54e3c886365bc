package e2e

import (
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

// In these tests a name passes to another repository or user in the middle of a key's replacement.

func managedRepository(name, path string, lines ...string) string {
	return block(forgeRepository+"."+name, append(lines, set("name", path))...)
}

// renamedAndReused renames forge_repository.old, and creates forge_repository.new under its name.
func renamedAndReused(p *anyProject) string {
	return managedRepository("old", p.legacy) + managedRepository("new", p.api, "depends_on = [forge_repository.old]")
}

const afterBothRepositories = "depends_on = [forge_repository.old, forge_repository.new]"

func withManagedKey(p *anyProject, lines ...string) {
	p.forge.DeleteRepo(p.api)
	p.config(managedRepository("old", p.api), keyOn(p.api, p.key("a"), append(lines, "depends_on = [forge_repository.old]")...))
	p.apply().ok()
}

func TestARotationUnderAKeptNameStaysOnItsRepository(t *testing.T) {
	onBothSandboxes(t, func(p *anyProject) {
		withManagedKey(p)
		p.config(renamedAndReused(p), keyOn(p.api, p.key("b"), afterBothRepositories))
		p.apply().ok()
		p.holds(p.api)
		p.holds(p.legacy, p.key("b"))
		p.stores(deployKey, values{"repository_id": p.repoID(p.legacy)})
	})
}

func TestARotationToAnUnknownKeyUnderAKeptNameAddsItNowhere(t *testing.T) {
	p := onGitLabSandbox(t)
	withManagedKey(p)
	p.config(renamedAndReused(p), block("terraform_data.next", set("input", p.key("b"))),
		block(deployKey, set("repository", p.api), "key = terraform_data.next.output", afterBothRepositories))
	p.apply().fails(problem.NameTaken, "may be its replacement")
	p.holds(p.api)
}

func TestAnotherKeyOnTheRenamedRepositoryDoesNotHideAMisplacedSuccessor(t *testing.T) {
	p := onGitLabSandbox(t)
	withManagedKey(p, createFirst, set("title", "ci"))
	p.config(renamedAndReused(p),
		block("gitkeys_deploy_key.other", "repository = forge_repository.old.full_name", set("key", p.key("x"))),
		keyOn(p.api, p.key("b"), createFirst, set("title", "ci"), "depends_on = [forge_repository.new, gitkeys_deploy_key.other]"))
	p.apply().fails(problem.NameTaken, "create_before_destroy")
	p.holds(p.legacy, p.key("a"), p.key("x"))
}

func TestAKeyThatWentToTheWrongUserIsCorrectedByANewKey(t *testing.T) {
	p := onGitLabSandbox(t)
	p.signIn(p.adminToken)
	p.forge.addUser("bot")
	p.config(sshBlock(keyA, set("username", "bot"), createFirst))
	p.apply().ok()
	p.config(sshBlock(keyB, set("username", "bot"), createFirst))
	p.plan("-out=saved").ok()
	p.forge.renameUser("bot", "retired")
	p.forge.addUser("bot")
	p.apply("saved").fails(problem.UsernameTaken, "change to another new key")

	p.config(sshBlock(keyC, set("username", "retired"), createFirst))
	p.apply().ok()
	p.userHolds("retired", keyC)
	p.userHolds("bot")
}

func TestARotationByIDBesideAReusedNameSucceeds(t *testing.T) {
	p := onGitLabSandbox(t)
	withManagedKey(p, createFirst)
	p.config(renamedAndReused(p),
		block("gitkeys_deploy_key.new", "repository = forge_repository.new.full_name", set("key", p.key("x"))),
		block(deployKey, "repository_id = forge_repository.old.id", set("key", p.key("b")), createFirst, "depends_on = [gitkeys_deploy_key.new]"))
	p.apply().ok()
	p.holds(p.legacy, p.key("b"))
	p.holds(p.api, p.key("x"))
}

func TestARotationUnderAKeptUsernameGoesByTheNameAndWarns(t *testing.T) {
	p := onGitLabSandbox(t)
	p.signIn(p.adminToken)
	key := func(seed, after string) string {
		return block("gitkeys_ssh_key.k", set("username", "bot"), set("key", p.key(seed)), "depends_on = ["+after+"]")
	}
	p.config(block("forge_user.old", set("name", "bot")), key("a", "forge_user.old"))
	p.apply().ok()

	p.config(block("forge_user.old", set("name", "retired")), block("forge_user.new", set("name", "bot"), "depends_on = [forge_user.old]"), key("b", "forge_user.new"))
	p.apply().ok().warns(problem.UsernameTaken, "was renamed")
	p.userHolds("bot", p.key("b"))
	p.userHolds("retired")
}
