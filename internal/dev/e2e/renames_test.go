package e2e

import (
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

const (
	core = "acme/core"

	nameTaken = "The name now belongs to another repository"
	recreated = "The repository was recreated"
	writable  = "read_only = false"
)

// reuseAPI renames api to core, and gives its old name to a new repository.
func (p *project) reuseAPI() {
	p.forge.MoveRepo(api, core)
	p.forge.AddRepos(api)
}

// renamedToCore starts from a key whose repository was renamed, and whose configuration has followed.
func (p *project) renamedToCore() {
	p.Helper()
	p.applied(keyOn(api, keyA, writable))
	p.forge.MoveRepo(api, core)
	p.config(keyOn(core, keyA, writable))
	p.apply().changed(deployKey + " update")
	p.sent(sandbox.Writes, 0)
	p.stores(deployKey, values{"repository": core, "repository_path": core, "id": api + ":" + id(p.onlyKey(core).ID)})
}

func TestAKeptNameStaysWithItsRepository(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.renamedToCore()
		p.forge.MoveRepo(core, "other/engine")
		p.plan().empty()
		p.forge.AddRepos(core)
		p.forge.AddKey(core, sandbox.Key{Title: "stranger", Text: keyB})

		// A data source has only the name, so it reads the new repository.
		p.config(keyOn(core, keyA, writable), block("data.gitkeys_deploy_keys.k", set("repository", core)))
		p.apply().changed().warns(nameTaken, core)
		p.stores("data.gitkeys_deploy_keys.k", values{"keys.#": "1", "keys.0.title": "stranger"})
		p.sent(sandbox.Writes, 0)

		p.destroy().ok()
		p.holds("other/engine")
		p.holds(core, keyB)
	})
}

func TestAnEditedNameMeansWhoeverHasItNow(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.renamedToCore()
		p.forge.AddRepos(api)
		p.config(keyOn(api, keyA, writable))
		p.apply().changed(deployKey + " replace")
		p.holds(core)
		p.holds(api, keyA)
	})
}

func TestNoRouteToAReplacementFollowsATakenName(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.applied(keyOn(api, keyA))
		p.config(keyOn(api, keyB))
		p.plan("-out=plan").changed(deployKey + " replace")
		p.reuseAPI()
		p.apply("plan").fails(nameTaken, "stopped before the old key was deleted")
		p.plan().fails(nameTaken, "the renamed repository's current name")

		p.config(keyOn(api, keyA))
		p.plan("-replace=" + deployKey).fails(nameTaken)
		p.must("taint", deployKey)
		p.apply().fails(nameTaken)
		p.sent(sandbox.Writes, 0)

		// The note that stopped that delete must not stop a plain one.
		p.destroy("-refresh=false").ok()
		p.holdsNothing()
	})
}

func TestACreateThatWentFirstAndStrayedIsAnError(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.applied(keyOn(api, keyA, createFirst))
		p.config(keyOn(api, keyB, createFirst))
		p.plan("-out=plan").ok()
		p.reuseAPI()
		p.apply("plan").fails(nameTaken, "has put its new key on the wrong repository")
		p.holds(core, keyA)

		// This is the way out that the error gives.
		p.applied(keyOn(core, keyC, createFirst))
		p.holds(core, keyC)
		p.holds(api)
	})
}

func TestATaintedKeyThatStrayedIsCorrectedByANewKey(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.applied(keyOn(api, keyA, createFirst))
	p.reuseAPI()
	p.must("taint", deployKey)
	p.apply().fails(nameTaken, "change to another new key")

	p.applied(keyOn(core, keyB, createFirst))
	p.holds(core, keyB)
	p.holds(api)
}

func TestAKeyIsRecreatedByIDWhileItsNameIsTaken(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.applied(keyOn(api, keyA))
		p.reuseAPI()
		p.forge.RemoveKey(core, p.onlyKey(core).ID)
		p.apply().changed(deployKey+" update").warns(nameTaken, "is gone")
		p.stores(deployKey, values{"deploy_key_id": id(p.onlyKey(core).ID)})

		p.forge.EditKey(core, p.onlyKey(core).ID, func(k *sandbox.Key) { k.Write = true })
		p.plan("-destroy").ok()
		p.apply().changed(deployKey + " update")
		check.Equal(p, p.onlyKey(core).Write, false)
		p.holds(api)
	})
}

func TestSharedKeysAndGrantsDoNotStrayEither(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	first, second := p.forge.AddPublicKey(sandbox.Key{Text: keyB}), p.forge.AddPublicKey(sandbox.Key{Text: keyC})
	p.applied(shared("ci", api), grantingAPI(first))
	p.reuseAPI()
	p.config(strings.Replace(shared("ci", api), keyA, testkeys.SSH("new"), 1), grantingAPI(second))
	r := p.apply()
	r.fails(nameTaken, "the grant")
	r.fails(nameTaken, "shared deploy key")
	p.sent(sandbox.Writes, 0)

	for _, key := range p.forge.Keys(core) {
		p.forge.RemoveKey(core, key.ID)
	}
	p.config(shared("ci", api), grantingAPI(first))
	p.apply().changed(sharedKey+" update", grant+" update")
	check.Equal(t, []int{len(p.forge.Keys(core)), len(p.forge.Keys(api))}, []int{2, 0})
	p.plan().changed()
}

func TestASharedKeyLearnsNewNames(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.settings(set("owner", "acme"))
	p.applied(shared("ci", api, "web"))
	p.reuseAPI()
	p.config(shared("ci", core, api+"+", "web"))
	p.apply().fails("Invalid name", "first apply only the change of name")

	p.config(shared("ci", core, "web"))
	p.apply().changed(sharedKey + " update")
	p.sent(sandbox.Writes, 0)
	p.applied(shared("ci", core, api+"+", "web"))
	p.sharesExactly([]string{api, core}, api+"+", core)

	p.config(shared("ci", core, api+"+", web))
	p.settings()
	p.apply().empty()
	p.destroy().ok()
	p.holdsNothing()
}

func TestAProjectThatLingersAfterItsDeletionLosesItsKeys(t *testing.T) {
	t.Parallel()
	for name, deleteAPI := range map[string]func(*sandbox.Forge) (lingering string){
		"alone":          func(f *sandbox.Forge) string { return f.ScheduleDeletion(api) },
		"with its group": func(f *sandbox.Forge) string { return f.ScheduleGroupDeletion("acme") + "/api" },
	} {
		t.Run(name, func(t *testing.T) { lingeringProjectLosesItsKeys(t, deleteAPI) })
	}
}

func lingeringProjectLosesItsKeys(t *testing.T, deleteAPI func(*sandbox.Forge) string) {
	p := newProject(t, sandbox.GitLab)
	public := p.forge.AddPublicKey(sandbox.Key{Text: keyC})
	p.applied(keyOn(api, keyB), shared("ci", api), grantingAPI(public), allowing(fingerprintOf(keyA), fingerprintOf(keyB), fingerprintOf(keyC)))
	p.signIn(sandbox.RootToken)
	lingering := deleteAPI(p.forge)
	p.plan().empty()

	p.forge.AddRepos(api)
	p.apply().changed(deployKey+" replace", sharedKey+" update", grant+" replace", exclusive+" replace").warns(recreated, "could still be restored")
	check.Equal(t, []int{len(p.forge.Keys(lingering)), len(p.forge.Keys(api))}, []int{0, 3})
	p.plan().empty()
}

func TestRepositoryIDStandsInForTheName(t *testing.T) {
	onBothForges(t, func(p *project) {
		repositories := block("data.gitkeys_repositories.k", set("owner", "acme"))
		byID := p.apiByID()
		p.applied(repositories, block(deployKey, `repository_id = data.gitkeys_repositories.k.ids["acme/api"]`, set("key", keyA)))
		p.stores(deployKey, values{"id": api + ":" + id(p.onlyKey(api).ID), "repository": "", "repository_path": api})

		// A saved replacement cannot be led astray, as it could not by a rename in the same apply.
		p.config(block(deployKey, byID, set("key", keyB)), block(exclusive, byID, "fingerprints = ["+deployKey+".fingerprint_sha256]"),
			block("data.gitkeys_deploy_keys.k", byID, "depends_on = ["+exclusive+"]"))
		p.plan("-out=plan").ok()
		p.reuseAPI()
		p.apply("plan").ok()
		p.holds(core, keyB)
		p.stores("data.gitkeys_deploy_keys.k", values{"keys.#": "1", "keys.0.fingerprint_sha256": testkeys.Fingerprint(keyB)})

		p.config(keyOn(api, keyB, byID))
		p.plan().fails("Invalid name", "refer to different repositories")
		p.applied(keyOn(core, keyB))
		p.config(block(deployKey, byID, set("key", keyB)))
		p.plan().empty()
		p.holds(core, keyB)
	})
}

func TestAProjectNamedByNumberIsNeverSoughtByPath(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	number := id(p.forge.RepoID(api))
	p.applied(keyOn(number, keyA))
	p.write("more.tf", block("data.gitkeys_deploy_keys.k", set("repository", number)))
	p.apply().empty()
	p.sent("", 1)
	p.stores(deployKey, values{"id": api + ":" + id(p.onlyKey(api).ID)})

	p.remove("more.tf")
	p.forge.DeleteRepo(api)
	p.forge.AddRepos(api)
	p.plan().changed().warns(missingRepository)
}

func TestACreateFollowsAnOldName(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.forge.MoveRepo(api, "acme/api-v2")
		p.applied(keyOn(api, keyA))
		p.holds("acme/api-v2", keyA)
		p.plan().empty()
		p.sent("", 2) // The redirect, and the list.
	})
}

func TestARepositoryThatWasMadeAnewGetsItsKey(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.applied(keyOn(api, keyA))
		p.forge.DeleteRepo(api)
		p.forge.AddRepos(api)
		p.apply().changed(deployKey + " create").warns("The repository was recreated")
		p.holds(api, keyA)
		p.stores(deployKey, values{"repository_id": id(p.forge.RepoID(api))})
	})
}
