package e2e

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

func gatewayBlocks(requests string) sandbox.Fault {
	return sandbox.Fault{Match: requests, Times: sandbox.Always, Reply: sandbox.Text(http.StatusForbidden, "<html>403 Forbidden</html>")}
}

func TestAKeyIsRotatedBehindAGatewayThatAllowsOnlyRepositoryRoutes(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.forge.Inject(gatewayBlocks(`GET (/api/v\d)?/user`))
		p.applied(keyOn(api, keyA))
		p.applied(keyOn(api, keyB))
		p.holds(api, keyB)
	})
}

// The check goes without the token's user, so the create has to as well.
func TestAReplacementIsCompletedBehindAGatewayThatBlocksTheTokensUser(t *testing.T) {
	blocked := gatewayBlocks(`GET (/api/v\d)?/user$`)
	onBothForges(t, func(p *project) {
		p.applied(sshBlock(keyB))
		p.forge.Inject(blocked)
		p.applied(sshBlock(keyC))
		check.Contains(p, p.forge.SSHKeys(sandbox.Alice)[0].Text, keyC)
	})
	t.Run("a key that another project has with another comment", func(t *testing.T) {
		p := newProject(t, sandbox.GitLab)
		p.forge.AddKey(web, sandbox.Key{Title: "ci", Text: keyA + " other"})
		p.applied(keyOn(api, keyA))
		p.forge.Inject(blocked)
		p.applied(keyOn(api, keyA, writable))
		check.Equal(p, p.onlyKey(api).Write, true)
	})
}

func TestAKeyThatWasCreatedBehindAGatewayLearnsItsUserLater(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.forge.Inject(gatewayBlocks(`GET (/api/v\d)?/user$`))
		p.applied(sshBlock(keyA), gpgFile("dev"))
		p.forge.Heal()
		p.apply().ok()

		p.signIn(sandbox.BobToken)
		p.destroy().fails(problem.OtherAccount)
		check.Equal(p, []int{len(p.forge.SSHKeys(sandbox.Alice)), len(p.gpgKeys()), len(p.state())}, []int{1, 1, 2})
		p.stores(gpgKey, values{"account_id": id(sandbox.UserID(sandbox.Alice))})
	})
}

func TestABlockedListOfInstanceKeysDoesNotShowThatAKeyIsNone(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.signIn(sandbox.RootToken)
	p.forge.AddPublicKey(sandbox.Key{Title: "ci", Text: keyA})
	p.applied(keyOn(api, keyA, set("title", "ci")))
	p.forge.Inject(gatewayBlocks(`GET /api/v4/deploy_keys`))
	p.config(keyOn(api, keyA, set("title", "new")))
	p.apply().fails(problem.UploadRefused, "/deploy_keys")
	p.holds(api, keyA)
}

func TestABlockedKeySearchDoesNotShowThatAKeyHasNoOtherProject(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.signIn(sandbox.RootToken)
	p.applied(keyOn(api, keyA, set("title", "ci")))
	p.forge.AddKey(web, sandbox.Key{Text: keyA})
	p.forge.Inject(sandbox.Fault{Match: `GET /api/v4/keys\?`, Times: sandbox.Always, Reply: answers404})
	p.config(keyOn(api, keyA, set("title", "new")))
	p.apply().fails(problem.UploadRefused, "/keys")
	p.holds(api, keyA)
}

func TestANewRepositorysPassing404IsNotTakenForAGateway(t *testing.T) {
	onBothForges(t, func(sandboxed *project) {
		p := onSandbox(sandboxed)
		p.forge.DeleteRepo(api)
		p.config(block("forge_repository.r", set("name", api)),
			block(deployKey, "repository = forge_repository.r.name", set("key", keyA), "lifecycle {\nreplace_triggered_by = [forge_repository.r]\n}"))
		p.apply().ok()
		p.changeForge = func(change forgeChange) int64 {
			created := p.carryOut(change)
			if created != 0 {
				p.forge.Inject(sandbox.Fault{Match: fmt.Sprintf(`GET .*/(repositories|projects)/%d$`, created), Reply: answers404})
			}
			return created
		}
		p.apply("-replace=forge_repository.r").ok()
		p.holds(api, keyA)
	})
}
