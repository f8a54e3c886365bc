package e2e

import (
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// asAdministrator is a GitLab whose token belongs to a member of no project.
func asAdministrator(t *testing.T) *project {
	p := newProject(t, sandbox.GitLab)
	p.signIn(sandbox.RootToken)
	return p
}

func TestAnAdministratorPutsOneKeyOnTwoProjects(t *testing.T) {
	p := asAdministrator(t)
	onWeb := block("gitkeys_deploy_key.web", set("repository", web), set("key", keyA+" another comment"), "read_only = false")
	p.applied(keyOn(api, keyA), onWeb)
	keyID := p.onlyKey(api).ID
	check.Equal(t, p.onlyKey(web).ID, keyID)
	check.Equal(t, []bool{p.onlyKey(api).Write, p.onlyKey(web).Write}, []bool{false, true})

	p.config(keyOn(api, keyA, "read_only = false"), onWeb)
	p.apply().changed(deployKey + " replace")
	check.Equal(t, p.onlyKey(api), p.onlyKey(web))
	p.stores(deployKey, values{"deploy_key_id": id(keyID), "read_only": "false"})

	// The other project would keep the old title.
	p.forge.ClearLog()
	p.config(keyOn(api, keyA, "read_only = false", set("title", "new")), onWeb)
	p.apply().fails(irreversible, "1 more")
	p.sent(sandbox.Writes, 0)
}

func TestAnAdministratorsJoinThatFailsHalfWayIsTracked(t *testing.T) {
	p := asAdministrator(t)
	keyID := p.forge.AddKey(web, sandbox.Key{Title: "theirs", Text: keyA + " theirs"})
	p.forge.Inject(sandbox.Fault{Match: "^PUT", Reply: forbidden})
	p.config(keyOn(api, keyA, "read_only = false"))
	p.apply().fails("Permission denied")
	check.Equal(t, p.onlyKey(api).Write, false)
	p.stores(deployKey, values{"deploy_key_id": id(keyID), "read_only": "true", "title": "theirs"})

	p.apply().ok()
	check.Equal(t, p.onlyKey(api).Write, true)
}

func TestAnAdministratorDoesNotJoinAUsersKey(t *testing.T) {
	p := asAdministrator(t)
	p.forge.AddUserKey(keyA)
	p.config(keyOn(api, keyA))
	p.apply().fails("The key is in use elsewhere")
	p.sent("enable", 0)
}

func TestAnAdministratorsLastGrantIsNotReplaced(t *testing.T) {
	p := asAdministrator(t)
	keyID := p.forge.AddKey(web, sandbox.Key{Title: "theirs", Text: keyA})
	p.applied(grantingAPI(keyID))
	p.forge.RemoveKey(web, keyID)
	p.apply("-replace="+grant).fails(irreversible, "last project")
	p.holds(api, keyA)
}
