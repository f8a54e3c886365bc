package e2e

import (
	"regexp"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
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

	p.config(append(keys("k", "old", createFirst), dependent(ids, false))...)
	refused := p.apply()
	var imports string
	for _, address := range addresses {
		detail := refused.fails("The key is already there", "to = "+strings.TrimSuffix(address, "k"), "terraform state rm", "Going back after a failed rotation").Detail
		imports += strings.Replace(regexp.MustCompile(`(?s)import \{.*?\}\n`).FindString(detail), "NAME", "k", 1)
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
