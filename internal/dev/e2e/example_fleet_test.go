package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

const groupKey = "gitkeys_shared_deploy_key.ci"

func TestTheGroupExampleGivesOneKeyTo150Projects(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	paths := []string{api, web}
	for i := range 148 {
		paths = append(paths, fmt.Sprintf("acme/%sapp-%d", []string{"", "team/", "team/deep/"}[i%3], i))
	}
	p.forge.AddRepos(append(paths[2:], "other/shared")...)
	p.forge.EditRepo("other/shared", func(r *sandbox.Repo) { r.SharedInto = []string{"acme"} })
	p.example("guides/gitlab-group")

	p.apply().ok()
	p.sent(sandbox.Writes, 150)
	check.Equal(t, len(p.forge.AllKeys()), 1)
	for _, path := range paths {
		p.holds(path, keyA)
	}
	p.holds("other/shared")
	p.forge.ClearLog()
	p.plan().empty()
	p.sent("", 150+2+1) // The projects, the group's two pages, and asking for an administrator's list.

	p.destroy().ok()
	p.holdsNothing()
}

// groupHas asserts that the forge and state both have the group's key, and no other, on exactly these projects.
func (p *project) groupHas(key string, paths ...string) (keyID int64) {
	p.Helper()
	check.Equal(p, len(p.forge.AllKeys()), 1)
	keyID = p.forge.AllKeys()[0].ID
	p.stores(groupKey, values{"deploy_key_id": id(keyID)})
	for _, path := range paths {
		p.holds(path, key)
		projectID := id(p.forge.RepoID(path))
		p.stores(groupKey, values{"repositories." + projectID + ".repository_id": projectID})
	}
	return keyID
}

func TestTheGroupExampleSurvivesARenameAndAFailedRotation(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.example("guides/gitlab-group")
	p.apply().ok()
	keyID := p.groupHas(keyA, api, web)

	p.reuseAPI()
	check.Equal(t, p.apply().changed(groupKey+" update").diagnostics, nil)
	check.Equal(t, p.groupHas(keyA, api, core, web), keyID)

	p.write("keys/ci.pub", keyB)
	p.write("dependent.tf", dependent(groupKey+".deploy_key_id", true))
	p.apply().fails(dependentFailed)
	p.groupHas(keyB, api, core, web)
	p.write("dependent.tf", dependent(groupKey+".deploy_key_id", false))
	p.apply().changed("terraform_data.dependent replace")
}

func TestAGroupKeyedByPathSwitchesToTheExample(t *testing.T) {
	t.Parallel()
	for name, renamed := range map[string]bool{"before a rename": false, "after a rename": true} {
		t.Run(name, func(t *testing.T) {
			p := newProject(t, sandbox.GitLab)
			p.example("guides/gitlab-group")
			p.edit("acme.ids", "acme.paths")
			p.apply().ok()
			keyID, paths := p.onlyKey(api).ID, []string{api, web}
			p.forge.ClearLog()
			if renamed {
				p.reuseAPI()
				p.apply().fails(problem.InvalidName, "Two names refer to the same project")
				paths = append(paths, core)
			}

			p.example("guides/gitlab-group")
			p.apply().ok()
			p.sent(sandbox.Writes, len(paths)-2)
			for _, path := range paths {
				check.Equal(t, p.onlyKey(path).ID, keyID)
			}
			if !renamed {
				p.reuseAPI()
				p.apply().ok()
			}
			check.Equal(t, p.groupHas(keyA, api, core, web), keyID)
			p.plan().empty()
		})
	}
}

func TestTheLockDownExample(t *testing.T) { onBothSandboxes(t, lockDown) }

func TestGiteaTheLockDownExample(t *testing.T) { lockDown(onRealGitea(t)) }

func lockDown(p *anyProject) {
	first := p.repoID(p.api)
	allow := func(key string) { p.write("terraform.tfvars", fmt.Sprintf("public_keys = { %q = %q }", first, key)) }
	p.forge.addKey(p.api, "stranger", p.key("on api"))
	p.forge.addKey(p.web, "stranger", p.key("on web"))
	p.example("guides/lock-down")
	allow(p.key("a"))
	// This is the output for people, in which the CLI folds warnings that look alike.
	check.Contains(p, p.must("plan", "-no-color"), testkeys.Fingerprint(p.key("on api")), testkeys.Fingerprint(p.key("on web")),
		"removed from "+p.api, "removed from "+p.web)
	p.apply().ok()
	p.holds(p.api, p.key("a"))
	p.holds(p.web)

	p.reuseAPI()
	p.forge.addKey(p.api, "stranger", p.key("on the new api"))
	p.apply().changed(fmt.Sprintf("gitkeys_deploy_keys_exclusive.all[%q] create", p.repoID(p.api)))
	p.holds(p.legacy, p.key("a"))
	p.holds(p.api)
	p.plan().empty()

	allow(p.key("b"))
	p.write("dependent.tf", dependent("values(gitkeys_deploy_key.ci)[*].id", true))
	p.apply().fails(dependentFailed)
	p.holds(p.legacy, p.key("b"))
	p.write("dependent.tf", dependent("values(gitkeys_deploy_key.ci)[*].id", false))
	p.apply().changed("terraform_data.dependent replace")
	p.holds(p.legacy, p.key("b"))
	p.holds(p.api)
}

func TestTheBulkImportExample(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.forge.AddKey(web, sandbox.Key{Title: "short", Text: testkeys.File("rsa2048.pub"), Write: true, ExpiresAt: sandbox.DaysAgo(-9)})
		p.forge.AddKey(web, sandbox.Key{Title: " ", Text: keyC})
		importInBulk(onSandbox(p))
	})
}

func TestGiteaTheBulkImportExample(t *testing.T) { importInBulk(onRealGitea(t)) }

func importInBulk(p *anyProject) {
	p.needs(cli.ImportForEach)
	p.forge.AddRepo(p.owner + "/none")
	p.forge.addKey(p.api, "a", p.key("a"))
	p.forge.addKey(p.api, "b", p.key("b"))
	var addresses []string
	for _, path := range []string{p.api, p.web} {
		for _, key := range p.forge.deployKeys(path) {
			addresses = append(addresses, fmt.Sprintf(`gitkeys_deploy_key.adopted["%s:%d"]`, p.repoID(path), key.id))
		}
	}
	p.example("guides/bulk-import")
	p.apply().changed(mapSlice(addresses, func(address string) string { return address + " import" })...)
	p.plan().empty()

	// A rename before the list is saved changes no address, so it deletes no key.
	p.reuseAPI()
	p.apply().ok()
	check.Equal(p, p.forge.Requests(sandbox.Writes), nil)

	// With the list saved, as the guide says, a deleted key is drift, a new one is not adopted, and an edit rotates a key.
	output := p.must("output", "-json", "keys")
	saved := output[strings.LastIndex(strings.TrimSpace(output), "\n")+1:]
	p.write("keys.json", strings.Replace(saved, p.key("b"), p.key("rotated"), 1))
	p.config(regexp.MustCompile(`(?s)import \{.*?\}`).ReplaceAllString(p.read("main.tf"), ""))
	p.forge.RemoveKey(p.legacy, p.forge.deployKeys(p.legacy)[0].id)
	p.forge.addKey(p.api, "later", p.key("later"))
	p.write("dependent.tf", dependent("values(gitkeys_deploy_key.adopted)[*].id", true))
	r := p.apply()
	r.fails(dependentFailed)
	check.Equal(p, r.changes, []string{addresses[0] + " create", addresses[1] + " replace", "terraform_data.dependent create"})
	p.holds(p.legacy, p.key("a"), p.key("rotated"))
	p.holds(p.api, p.key("later"))
	p.remove("dependent.tf")
	check.Equal(p, p.plan().changed("terraform_data.dependent delete").diagnostics, nil)
}
