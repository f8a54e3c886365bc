package e2e

import (
	"regexp"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

func TestGoingBackAfterAFailedRotation(t *testing.T) { onBothSandboxes(t, goBackAfterAFailedRotation) }

func TestGiteaGoingBackAfterAFailedRotation(t *testing.T) { goBackAfterAFailedRotation(onRealGitea(t)) }

// goBackAfterAFailedRotation follows the error's advice and then the rotation guide's, for each kind of key at once.
func goBackAfterAFailedRotation(p *anyProject) {
	gpg := map[string]string{"old": newGPGKey(p.user), "new": newGPGKey(p.user)}
	keys := func(name, version string, lines ...string) []string {
		return append(accountKeys(name, p.key("account "+version), gpg[version], lines...),
			block("gitkeys_deploy_key."+name, append(lines, set("repository", p.api), set("key", p.key(version)))...))
	}
	addresses := []string{deployKey, sshKey, gpgKey}
	ids := "[" + strings.Join(addresses, ".id, ") + ".id]"
	p.config(append(keys("k", "old", createFirst), dependent(ids, false))...)
	p.apply().ok()
	before, _ := p.liveAndStored([]string{p.api})

	p.config(append(keys("k", "new", createFirst), dependent(ids, true))...)
	p.apply().fails(dependentFailed)

	// With the dependent gone, nothing but the failed create holds back the delete of the deposed keys.
	p.config(keys("k", "old", createFirst)...)
	refused := p.apply()
	var imports string
	for _, address := range addresses {
		detail := refused.fails("The key is already there", "to = "+strings.TrimSuffix(address, "k"), "terraform state rm", "Going back after a failed rotation").Detail
		imports += offeredImport(detail)
	}
	p.must(append([]string{"state", "rm"}, addresses...)...)
	p.write("import.tf", imports)
	p.apply().ok()
	p.holds(p.api, p.key("old"), p.key("new"))
	_, stored := p.liveAndStored([]string{p.api})
	check.Equal(p, stored, before)

	p.write("import.tf", strings.Join(append(keys("abandoned", "new"),
		importing("gitkeys_deploy_key.abandoned", p.api+":"+testkeys.Fingerprint(p.key("new"))),
		importing("gitkeys_ssh_key.abandoned", testkeys.Fingerprint(p.key("account new"))),
		importing("gitkeys_gpg_key.abandoned", id(p.forge.gpgKeyIDs(p.user)[1]))), "\n"))
	p.apply().changed("gitkeys_deploy_key.abandoned import", "gitkeys_ssh_key.abandoned import", "gitkeys_gpg_key.abandoned import")
	p.remove("import.tf")
	p.apply().changed("gitkeys_deploy_key.abandoned delete", "gitkeys_ssh_key.abandoned delete", "gitkeys_gpg_key.abandoned delete")

	// The same ids show that the old keys were never removed.
	live, stored := p.liveAndStored([]string{p.api})
	check.Equal(p, [][]string{live, stored}, [][]string{before, before})
}

// offeredImport is the block in an error, for the resource named k.
func offeredImport(detail string) string {
	return strings.Replace(regexp.MustCompile(`(?s)import \{.*?\}\n`).FindString(detail), "NAME", "k", 1)
}

func TestGoingBackWithAKeyThatHasSeveralUploadsOrProjects(t *testing.T) {
	onBothForges(t, func(p *project) {
		address := byForge(p, sshKey, sharedKey)
		config := func(key string) string {
			return block(address, set("key", key), createFirst, byForge(p, set("usage_type", sandbox.Both), `repositories = { "acme/api" = {}, "acme/web" = {} }`))
		}
		p.applied(config(keyA), dependent(address+".id", false))
		before := p.state()[address]
		p.config(config(keyB), dependent(address+".id", true))
		p.apply().fails(dependentFailed)

		p.config(config(keyA))
		p.forge.ClearLog()
		p.write("import.tf", offeredImport(p.apply().fails("The key is already there").Detail))
		p.must("state", "rm", address)
		p.apply().changed(address + " import")
		p.sent(sandbox.Writes, 0)
		for _, attribute := range byForge(p, []string{"ssh_key_id", "signing_key_id"}, []string{"deploy_key_id", "repositories.acme/web.repository_id"}) {
			p.stores(address, values{attribute: before[attribute]})
		}
	})
}
