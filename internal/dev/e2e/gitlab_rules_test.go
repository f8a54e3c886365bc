package e2e

import (
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

func TestAReplacementNamesTheRulesThatNameItsKey(t *testing.T) {
	t.Parallel()
	const branchRules = "Protected-branch rules may be lost"
	for address, configs := range map[string]func(p *project) (before, after string){
		deployKey: func(*project) (string, string) { return keyOn(api, keyA), keyOn(api, keyB) },
		sharedKey: func(*project) (string, string) {
			const projects = `repositories = { "acme/web" = {}, "acme/api" = {} }`
			return block(sharedKey, set("key", keyA), projects), block(sharedKey, set("key", keyB), projects)
		},
		grant: func(p *project) (string, string) {
			return grantingAPI(p.forge.AddPublicKey(sandbox.Key{Title: "a", Text: keyA})), grantingAPI(p.forge.AddPublicKey(sandbox.Key{Title: "b", Text: keyB}))
		},
	} {
		t.Run(address, func(t *testing.T) {
			p := newProject(t, sandbox.GitLab)
			before, after := configs(p)
			p.applied(before)
			ours, theirs := p.onlyKey(api).ID, p.forge.AddKey(api, sandbox.Key{Text: keyC})
			p.forge.EditRepo(api, func(repo *sandbox.Repo) { repo.Branches = map[string][]int64{"theirs": {theirs}, "plain": nil} })
			p.config(after)
			check.Lacks(t, p.plan().changed(address+" replace").output, branchRules)
			p.sent(`/`+id(p.forge.RepoID(api))+`/protected_`, 2)

			p.forge.EditRepo(api, func(repo *sandbox.Repo) {
				repo.Branches["release/*"], repo.Tags = []int64{theirs, ours}, map[string][]int64{"v*": {ours}}
			})
			warning := p.plan().changed(address+" replace").find("warning", branchRules, []string{`acme/api: branch "release/*", tag "v*"`})
			check.Lacks(t, warning.Detail, "theirs", "plain", "acme/web:")

			p.forge.Inject(sandbox.Fault{Match: "protected_tags", Reply: forbidden, Times: sandbox.Always})
			p.apply().changed(address+" replace").warns(branchRules, `branch "release/*"`, "could not be read", "403")
			p.holds(api, keyC, keyB)
		})
	}
}
