package e2e

import (
	"fmt"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

// lockedDown shares keyA with some of the projects, each of which allows it only if it is one of those.
// The key waits for the sets, so they take it off its projects first, and GitLab deletes it with the last.
func lockedDown(projects []string, holders ...string) []string {
	blocks := []string{block(sharedKey, set("title", "ci"), set("key", keyA), "depends_on = [gitkeys_deploy_keys_exclusive.all]",
		fmt.Sprintf("repositories = { for path in %s : path => {} }", hclList(holders)))}
	return append(blocks, block("gitkeys_deploy_keys_exclusive.all", "for_each = toset("+hclList(projects)+")", "repository = each.key",
		fmt.Sprintf("fingerprints = contains(%s, each.key) ? [%s] : []", hclList(holders), fingerprintOf(keyA))))
}

func hclList(items []string) (list string) {
	for _, item := range items {
		list += fmt.Sprintf("%q, ", item)
	}
	return "[" + list + "]"
}

func TestASharedKeyMovesBetweenProjectsWithExclusiveSets(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	both := []string{api, web}
	p.applied(lockedDown(both, api)...)
	deleted := p.onlyKey(api).ID

	p.applied(lockedDown(both, web)...)
	p.sharesExactly(both, web)
	p.holds(web, keyA)
	check.Equal(t, p.onlyKey(web).ID != deleted, true)
	p.plan().empty()
}

func TestASharedKeyThatIsDeletedAfterItsPlanIsUploadedAgain(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	both := []string{api, web}
	p.applied(shared("ci", api))
	promised := p.onlyKey(api).ID
	p.config(shared("ci", both...))
	p.plan("-out=plan").changed(sharedKey + " update")

	p.forge.RemoveKey(api, promised)
	r := p.apply("plan").ok()
	p.holds(api, keyA)
	p.holds(web, keyA)
	// The CLI rejects a result that differs from the plan, so state has the new id only after a refresh.
	p.stores(sharedKey, values{"deploy_key_id": id(promised)})
	r.warns(problem.Readded, "uploaded again, as key "+id(p.onlyKey(api).ID))
	p.apply().changed()
	p.sharesExactly(both, both...)
}
