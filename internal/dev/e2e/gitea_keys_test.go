package e2e

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

// This needs no server.
func TestGiteaAndForgejoHaveNoDefaultAddress(t *testing.T) {
	t.Parallel()
	for kind, variable := range map[string]string{"gitea": "GITEA_BASE_URL", "forgejo": "FORGEJO_HOST"} {
		p := newWorkspace(t, kind, nil)
		p.config(keyOn(api, keyA))
		if kind == "forgejo" {
			p.settings(set("base_url", ""))
		}
		p.plan().fails(problem.InvalidSetting, "has no default address", variable)
	}
}

func TestGiteaRotationWorksWithTheDefaultTitle(t *testing.T) {
	p := onGitea(t)
	p.applied(keyOn(p.api, p.keyA+" ci", createFirst))
	for _, next := range []struct{ key, title string }{{p.keyB, "ci (" + testkeys.Fingerprint(p.keyB) + ")"}, {p.keyC, "ci"}} {
		p.forge.Inject(sandbox.Fault{Match: deletes, Before: func() { check.Equal(p, len(p.forge.Keys(p.api)), 2) }})
		p.applied(keyOn(p.api, next.key+" ci", createFirst))
		p.forge.Holds(p.api, next.key)
		check.Equal(p, p.onlyKey(p.api).Title, next.title)
		p.plan().empty()
	}
}

func TestGiteaTitlesAreUnique(t *testing.T) {
	p := onGitea(t)
	p.forge.AddKey(p.api, gitea.Key{Title: "taken", Text: p.keyC})
	p.applied(keyOn(p.api, p.keyA, set("title", "ci")))

	p.config(keyOn(p.api, p.keyA, set("title", "taken")))
	p.apply().fails(problem.UploadRefused, `"taken"`)
	p.sentNoWrite()

	p.config(keyOn(p.api, p.keyB, set("title", "ci"), createFirst))
	p.apply().fails(problem.Rejected, "`title`", "create_before_destroy")
	p.forge.Holds(p.api, p.keyC, p.keyA)

	// A title that is taken after the plan stops the delete.
	p.config(keyOn(p.api, p.keyA, set("title", "free")))
	p.plan("-out=plan").changed(deployKey + " replace")
	p.forge.AddKey(p.api, gitea.Key{Title: "free", Text: p.keyB})
	p.apply("plan").fails(problem.UploadRefused, `"free"`)
	p.forge.Holds(p.api, p.keyC, p.keyA, p.keyB)
}

func TestGiteaKeysWithOneCommentAreAddedAtOnce(t *testing.T) {
	p := onGitea(t)
	var blocks []string
	for i := range 2*gitea.PageSize + 1 {
		blocks = append(blocks, block(fmt.Sprint(deployKey, i), set("repository", p.api), set("key", p.forge.SSHKey(fmt.Sprint(i))+" ci")))
	}
	p.applied(blocks...)
	check.Equal(p, len(p.forge.Keys(p.api)), len(blocks))
	p.plan().empty()
	p.sent("", 3)
	p.destroy().ok()
	p.forge.Holds(p.api)
}

func TestGiteaGivesOneKeyToManyRepositories(t *testing.T) {
	p := onGitea(t)
	p.forge.AddRepo(p.core)
	other := block(deployKey+"2", set("repository", p.forge.Server.CloneURL(p.core)), set("key", p.keyA+" second"), "read_only = false")
	p.applied(keyOn(p.api, p.keyA+" first"), other)
	check.Equal(p, []bool{p.onlyKey(p.api).ReadOnly, p.onlyKey(p.core).ReadOnly}, []bool{true, false})
	// State that was made for Gitea opens under Forgejo.
	p.settings(set("forge", "forgejo"), set("base_url", p.forge.URL), set("token", p.forge.User.Token))
	p.plan().empty()
	p.sent("", 2)
	p.applied(other)
	p.forge.Holds(p.api)
	p.forge.Holds(p.core, p.keyA)
}

func TestGiteaAWriteWhoseReplyIsLostIsNotRepeated(t *testing.T) {
	onGiteaAndForgejo(t, func(p *giteaProject) {
		p.config(keyOn(p.api, p.keyA), p.gpgBlock(p.newGPGKey()))
		// Each write is first lost on its way there, and then on its way back.
		for _, write := range []string{`^POST .*/keys`, `^POST .*gpg_keys`, `^DELETE .*/keys`, `^DELETE .*gpg_keys`} {
			p.forge.Inject(sandbox.Fault{Match: write, Reply: sandbox.BadGateway}, sandbox.Fault{Match: write, Reply: sandbox.Cut, CarryOut: true})
		}
		p.apply().ok()
		p.sent(posts, 4)
		p.stores(deployKey, values{"deploy_key_id": id(p.onlyKey(p.api).ID), "(status)": ""})
		p.stores(gpgKey, values{"id": id(p.forge.GPGKeys()[0].ID), "(status)": ""})

		p.destroy().ok()
		p.sent(deletes, 4)
		p.forge.Holds(p.api)
		check.Equal(p, p.forge.GPGKeys(), nil)
	})
}

func TestGiteaA204IsNotADestroy(t *testing.T) {
	p := onGitea(t)
	p.applied(keyOn(p.api, p.keyA), p.gpgBlock(p.newGPGKey()))
	p.forge.Inject(sandbox.Fault{Match: deletes, Reply: sandbox.Text(http.StatusNoContent, ""), Times: sandbox.Always})
	r := p.destroy()
	check.Equal(p, []bool{r.failed, len(r.diagnostics) == 2}, []bool{true, true})
	check.Contains(p, r.explain(), "still has access")
	p.tracks(deployKey, gpgKey)
}

func TestGiteaAnotherUsersTokenLosesNothing(t *testing.T) {
	onGiteaAndForgejo(t, func(p *giteaProject) {
		p.applied(keyOn(p.api, p.keyA), p.gpgBlock(p.newGPGKey()))
		p.signIn(p.forge.AddUser("bob").Token)
		r := p.plan()
		r.warns(problem.RepoNotFound).fails(problem.OtherAccount)
		r = p.destroy("-refresh=false")
		r.fails(problem.RepoNotFound)
		r.fails(problem.OtherAccount)
		p.tracks(deployKey, gpgKey)
		p.sentNoWrite()
	})
}

func TestGiteaDeployKeysAreImportedAndNeverTakenOver(t *testing.T) {
	p := onGitea(t)
	p.forge.AddKey(p.api, gitea.Key{Title: " by hand ", Text: p.keyA + " a long comment"})
	p.config(keyOn(p.api, p.keyA, "read_only = false"))
	p.pasteImport(p.apply().fails(problem.Exists))
	p.plan().changed(deployKey + " import")

	p.config(importing("gitkeys_deploy_keys_exclusive.k", p.api))
	p.generateConfig()
	p.apply().changed(deployKey+" import", "gitkeys_deploy_keys_exclusive.k import")
	p.plan().empty()
	p.sentNoWrite()
}

func TestGiteaListsAuditsAndLocksDownEveryPage(t *testing.T) {
	onGiteaAndForgejo(t, func(p *giteaProject) {
		const strangers = 2 * gitea.PageSize
		for i := range strangers {
			p.forge.AddKey(p.api, gitea.Key{Title: fmt.Sprint(i), Text: p.forge.SSHKey(fmt.Sprint(i)), ReadOnly: true})
		}
		last := p.forge.AddKey(p.api, gitea.Key{Title: "pusher", Text: p.keyA})
		p.forge.AddRepo(p.core)
		p.forge.Do(http.MethodPatch, "repos/"+p.core, gitea.Fields{"archived": true})
		p.applied(
			block("data.gitkeys_deploy_keys.k", set("repository", p.api)),
			block("data.gitkeys_deploy_key.k", set("repository", p.api), set("title", "pusher")),
			block("data.gitkeys_repositories.k", set("owner", p.forge.Org)),
			block("data.gitkeys_deploy_key_audit.k", set("owner", p.forge.Org), "max_unused_days = 1"))
		p.stores("data.gitkeys_deploy_keys.k", values{"keys.#": id(strangers + 1)})
		p.stores("data.gitkeys_deploy_key.k", values{"deploy_key_id": id(last), "read_only": "false", "fingerprint_sha256": testkeys.Fingerprint(p.keyA), "last_used_at": ""})
		p.stores("data.gitkeys_repositories.k", values{"paths.#": "1", "ids." + p.api: id(p.forge.APIID)})
		p.stores("data.gitkeys_deploy_key_audit.k", values{"keys.#": id(strangers + 1), "findings.#": "1", "findings.0.kind": "write_access", "findings.0.deploy_key_id": id(last)})

		p.applied(p.exclusiveBlock(p.api, p.keyA))
		p.forge.Holds(p.api, p.keyA)
		p.plan().empty()
	})
}

func TestGiteaRefusesAtPlanTimeWhatItLacks(t *testing.T) {
	p := onGitea(t)
	p.config(
		keyOn(p.api, p.keyA, set("expires_at", "2099-01-01T00:00:00Z")),
		block(gpgKey, set("armored_public_key", p.newGPGKey()), set("name", "laptop")),
		block("gitkeys_deploy_key_grant.k", set("repository", p.api), "deploy_key_id = 1"))
	r := p.plan()
	for _, lacking := range []string{"expires_at", "name", "gitkeys_deploy_key_grant"} {
		r.fails(problem.Unsupported, lacking)
	}
	p.sentNoWrite()
}

func TestGiteaWarnsOfATitleThatIsNotKnownYet(t *testing.T) {
	p := onGitea(t)
	p.forge.AddKey(p.api, gitea.Key{Title: "theirs", Text: p.keyC})
	p.applied(keyOn(p.api, p.keyA))
	p.config(later("title", `"theirs"`), keyOn(p.api, p.keyA, "title = terraform_data.title.output"))
	p.plan().ok().warns(irreversible, "`title` is known only after apply")
}

func TestGiteaADeployKeyIsNotReplacedByAColleaguesLoginKey(t *testing.T) {
	p := onRealGitea(t)
	p.config(keyOn(p.api, p.key("old")))
	p.apply().ok()
	p.forge.addUser(p.owner + "-bob")
	p.forge.addSSHKey(p.owner+"-bob", p.key("bob"))
	p.config(keyOn(p.api, p.key("bob")))
	p.plan().warns(problem.UploadRefused, "If it is a user's SSH key")
	p.signIn(p.adminToken)
	p.apply().fails(problem.UploadRefused, "is a user's SSH key, and so")
	p.holds(p.api, p.key("old"))
}

// An ordinary token is shown a deploy key just as it is shown a colleague's login key.
func TestGiteaAKeyIsRotatedOneRepositoryAtATime(t *testing.T) {
	p := onRealGitea(t)
	onWeb := func(seed string) string {
		return block("gitkeys_deploy_key.web", set("repository", p.web), set("key", p.key(seed)))
	}
	for _, config := range [][]string{
		{keyOn(p.api, p.key("old")), onWeb("old")},
		{keyOn(p.api, p.key("new")), onWeb("old")},
		{keyOn(p.api, p.key("new")), onWeb("new")},
	} {
		p.config(config...)
		p.apply().ok()
	}
	p.holds(p.api, p.key("new"))
	p.holds(p.web, p.key("new"))
}
