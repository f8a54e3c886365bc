package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

// withProjectToken is a GitLab whose token is fine-grained, with the permissions on projects and these.
func withProjectToken(t *testing.T, user string, more ...sandbox.Permission) *project {
	p := newProject(t, sandbox.GitLab)
	p.forge.SetToken(sandbox.AliceToken, sandbox.Token{User: user, FineGrained: true, Permissions: slices.Concat(sandbox.ProjectPermissions, more)})
	return p
}

var readUser = sandbox.Permission{Boundary: sandbox.UserBoundary, Name: "User: Read"}

func TestATokenThatCannotSeeAKeysOtherProjectsKeepsItsTitleAndExpiry(t *testing.T) {
	readUserKeys := sandbox.Permission{Boundary: sandbox.UserBoundary, Name: "Deploy Key: Read"}
	t.Parallel()
	for name, c := range map[string]struct {
		user       string
		has        []sandbox.Permission
		edit, asks string
	}{
		"a title":          {sandbox.Alice, nil, set("title", "new"), "user permissions: [User: Read]"},
		"an expiry":        {sandbox.Alice, []sandbox.Permission{readUser}, expires2099, "user permissions: [Deploy Key: Read]"},
		"an administrator": {sandbox.Root, []sandbox.Permission{readUser, readUserKeys}, set("title", "new"), "instance permissions: [SSH Key: Read]"},
	} {
		t.Run(name, func(t *testing.T) {
			p := withProjectToken(t, c.user, c.has...)
			p.applied(keyOn(api, keyA))
			p.forge.AddKey(web, sandbox.Key{Text: keyA})

			p.config(keyOn(api, keyA, c.edit))
			p.apply().warns(irreversible, c.asks).fails(irreversible, "stopped before the old key was deleted", c.asks)
			p.sent(sandbox.Writes, 0)
			p.stores(deployKey, values{"deploy_key_id": id(p.onlyKey(api).ID)})
		})
	}
}

func TestAProjectTokenChangesAccessRotatesAndDestroys(t *testing.T) {
	p := withProjectToken(t, sandbox.Alice)
	p.forge.AddKey(web, sandbox.Key{Title: "ci", Text: keyA})
	p.applied(keyOn(api, keyA, set("title", "ci")))

	p.config(keyOn(api, keyA, set("title", "ci"), writable))
	check.Equal(t, p.apply().changed(deployKey+" replace").diagnostics, nil)
	check.Equal(t, p.onlyKey(api).Write, true)

	p.config(keyOn(api, keyB, set("title", "next")))
	check.Equal(t, p.apply().changed(deployKey+" replace").diagnostics, nil)
	p.holds(api, keyB)

	check.Equal(t, p.destroy().ok().diagnostics, nil)
	p.holds(api)
	p.holds(web, keyA)
}

func TestAProjectTokenDoesNotReplaceAGrantThatMayBeTheLast(t *testing.T) {
	p := withProjectToken(t, sandbox.Alice)
	keyID := p.forge.AddKey(web, sandbox.Key{Title: "ci", Text: keyA})
	p.applied(grantingAPI(keyID))
	p.forge.RemoveKey(web, keyID)

	p.apply("-replace="+grant).fails(irreversible, "stopped before the old key was deleted", "User: Read")
	p.holds(api, keyA)

	p.config(grantingAPI(p.forge.AddKey(web, sandbox.Key{Title: "next", Text: keyB})))
	p.apply().changed(grant + " replace")
	p.holds(api, keyB)

	p.destroy().ok().warns(irreversible, "could not check", "User: Read")
	p.holds(api)
}

func TestAFineGrainedAdministratorsOwnProjectsCanShowAConflict(t *testing.T) {
	p := withProjectToken(t, sandbox.Root, readUser, sandbox.Permission{Boundary: sandbox.UserBoundary, Name: "Deploy Key: Read"})
	p.forge.SetRole(web, sandbox.Root, sandbox.Maintainer)
	p.forge.AddKey(web, sandbox.Key{Title: "other", Text: keyB})
	p.applied(keyOn(api, keyA, set("title", "ci")))
	p.config(keyOn(api, keyB, set("title", "ci")))
	p.apply().fails(problem.UploadRefused, `"other"`)
	p.holds(api, keyA)
}

func TestAProjectTokenMovesASharedKey(t *testing.T) {
	p := withProjectToken(t, sandbox.Alice)
	p.applied(shared("ci", api))
	p.applied(shared("new", web))
	p.holds(api)
	check.Equal(t, p.onlyKey(web).Title, "new")
	p.plan().empty()
}

func TestAFineGrainedGitLabTokenIsToldWhichPermissionItLacks(t *testing.T) {
	p := withProjectToken(t, sandbox.Alice)
	p.config(block("gitkeys_ssh_key.k", set("key", keyA)))
	refusal := p.apply().fails("Permission denied", "[SSH Key: Read]", "The token is fine-grained")
	check.Equal(t, strings.Contains(refusal.Detail, "administrator"), false)
}

func TestAPublicRepositoryOutsideTheTokenIsNeverTakenForClean(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	var selected []int64
	var outside []string
	for i := range 80 {
		path := fmt.Sprintf("acme/r%02d", i)
		p.forge.AddRepos(path)
		if i%8 != 7 {
			selected = append(selected, p.forge.RepoID(path))
			continue
		}
		p.forge.EditRepo(path, func(repo *sandbox.Repo) { repo.Public = true })
		p.forge.AddKey(path, sandbox.Key{Text: fmt.Sprintf("ssh-ed25519 %d", i), Write: true})
		outside = append(outside, path)
	}
	p.forge.SetToken(sandbox.AliceToken, sandbox.Token{User: sandbox.Alice, FineGrained: true, Selected: selected})

	p.config(block(auditOfOwner, set("owner", "acme")))
	p.apply().ok().warns("Some repositories could not be audited", "10 of 80")
	p.stores(auditOfOwner, values{"unreadable_repositories.0": outside[0], "unreadable_repositories.9": outside[9]})
	check.Equal(t, len(p.forge.Requests("graphql")) > 0, true)
}

func TestAGatewayThatBlocksRoutesByIDProvesNoDeletion(t *testing.T) {
	forEachCase(t, map[string]func(*sandbox.Forge) (holder string){
		"the name leads to the id": func(*sandbox.Forge) string { return api },
		"the name was reused": func(f *sandbox.Forge) string {
			f.MoveRepo(api, "acme/legacy")
			f.AddRepos(api)
			return "acme/legacy"
		},
	}, func(p *project, change func(*sandbox.Forge) string) {
		p.settings("forget_missing_repositories = true", "max_retries = 0")
		p.applied(keyOn(api, keyA))
		holder := change(p.forge)
		route := byForge(p, "/repositories/", "/projects/")
		p.forge.Inject(sandbox.Fault{Match: route + `\d+`, Times: sandbox.Always, Reply: sandbox.Text(http.StatusNotFound, `{"message":"Not Found"}`)})
		p.forge.EditKey(holder, p.onlyKey(holder).ID, func(key *sandbox.Key) { key.Write = true })

		const blocked = "The reply cannot be trusted"
		p.apply("-refresh-only").fails(blocked, route, "gateway", "stays in state")
		p.destroy("-refresh=false").fails(blocked, route, "still has access")
		p.tracks(deployKey)
		p.holds(holder, keyA)
	})
}

func TestAReplacementOnAnArchivedRepository(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.applied(keyOn(api, keyA))
		p.forge.EditRepo(web, func(repo *sandbox.Repo) { repo.Archived = true })
		p.config(keyOn(web, keyA))
		if !p.onGitHub() {
			check.Equal(p, p.apply().changed(deployKey+" replace").diagnostics, nil)
			p.holds(web, keyA)
			return
		}
		p.forge.Configure(func(s *sandbox.Settings) { s.LockArchived = true })
		p.apply().warns(irreversible, "archived").fails(irreversible, "stopped before the old key was deleted", web+" is archived")
		p.holds(api, keyA)

		// A forge that refuses the create on the key's own repository refuses the delete first.
		p.forge.EditRepo(api, func(repo *sandbox.Repo) { repo.Archived = true })
		p.config(keyOn(api, keyB))
		p.apply().warns(irreversible, "archived").fails("Permission denied", "still has access")
		p.holds(api, keyA)
		p.forge.Configure(func(s *sandbox.Settings) { s.LockArchived = false })
		p.apply().ok()
		p.holds(api, keyB)
	})
}

func TestAFineGrainedAdministratorsOwnProjectsAreNotTakenForAll(t *testing.T) {
	p := withProjectToken(t, sandbox.Root, readUser, sandbox.Permission{Boundary: sandbox.UserBoundary, Name: "Deploy Key: Read"})
	p.forge.SetRole(api, sandbox.Root, sandbox.Maintainer)
	p.applied(keyOn(api, keyA, set("title", "ci")))
	p.forge.AddKey(web, sandbox.Key{Text: keyA})
	p.config(keyOn(api, keyA, set("title", "new")))
	p.apply().fails(problem.UploadRefused, "SSH Key: Read")
	p.holds(api, keyA)
}

func TestAProjectTokenMovesASharedKeyWithoutReplacingItsGrant(t *testing.T) {
	p := withProjectToken(t, sandbox.Alice)
	p.forge.AddRepos("acme/docs")
	granted := block(grant, set("repository", "acme/docs"), "deploy_key_id = "+sharedKey+".deploy_key_id")
	p.applied(shared("ci", api), granted)
	p.config(shared("ci", web), granted)
	p.apply().changed(sharedKey + " update")
	p.holds("acme/docs", keyA)
	p.holds(web, keyA)
}
