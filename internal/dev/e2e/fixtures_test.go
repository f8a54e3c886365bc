package e2e

import (
	"cmp"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// Each directory of testdata/state holds a configuration, and the state that a release wrote for it.
// They must open with an empty plan for ever, so they are never edited: new resources and attributes get a
// new directory, whose missing state this flag writes.
var writeFixtures = flag.Bool("write-fixtures", false, "write the state fixtures that do not exist yet")

// fixtureServer stands for the sandbox's address, which is another in each run.
const fixtureServer = "http://127.0.0.1:1"

func TestStateOfEveryReleaseOpensWithAnEmptyPlan(t *testing.T) {
	t.Parallel()
	configs, err := filepath.Glob("testdata/state/*/*.tf")
	check.NoError(t, err)
	check.Equal(t, len(configs) >= len(sandbox.Kinds), true)

	for _, config := range configs {
		t.Run(config, func(t *testing.T) {
			p := newProject(t, sandbox.Kind(strings.TrimSuffix(filepath.Base(config), ".tf")))
			p.needs(cli.WriteOnly)
			p.signIn(byForge(p, sandbox.AliceToken, sandbox.RootToken))
			content, err := os.ReadFile(config)
			check.NoError(t, err)
			p.config(string(content))

			fixture := config + "state.json"
			if _, err := os.Stat(fixture); err != nil && *writeFixtures {
				p.apply().ok()
				check.NoError(t, os.WriteFile(fixture, []byte(strings.NewReplacer(tool.Registry(), "registry.terraform.io", p.forge.URL, fixtureServer).Replace(p.read(stateFile))), 0o600))
				return
			}

			p.useState(fixture)
			p.write(stateFile, strings.ReplaceAll(p.read(stateFile), fixtureServer, p.forge.URL))
			before := p.state()
			p.restoreForge(before)
			p.plan("-refresh=false").empty()
			p.apply().empty()
			p.sent(sandbox.Writes, 0)
			for address, stored := range before {
				// Only some CLIs keep an identity.
				maps.DeleteFunc(stored, func(name, _ string) bool { return strings.HasPrefix(name, "(identity)") })
				p.stores(address, stored)
			}
		})
	}
}

// restoreForge makes the forge hold what a state says.
func (p *project) restoreForge(state map[string]values) {
	number := func(text string) int64 {
		n, err := strconv.ParseInt(text, 10, 64)
		check.NoError(p, err)
		return n
	}
	instant := func(text string) time.Time {
		at, _ := time.Parse(time.RFC3339, text)
		return at
	}
	// In reverse order a key comes before its grants.
	for _, address := range slices.Backward(slices.Sorted(maps.Keys(state))) {
		v := state[address]
		kind, _, _ := strings.Cut(address, ".")
		holder := map[string]string{"1": sandbox.Root, "2": sandbox.Alice, "3": sandbox.Bob}[v["account_id"]]
		// On GitHub each id is an upload of its own.
		for attribute, usage := range map[string]string{"ssh_key_id": byForge(p, sandbox.Auth, v["usage_type"]), "signing_key_id": sandbox.Signing} {
			if v[attribute] != "" {
				p.forge.AddSSHKey(sandbox.SSHKey{ID: number(v[attribute]), User: holder, Title: v["title"], Text: v["key"], Usage: usage, CreatedAt: instant(v["created_at"]), ExpiresAt: instant(v["expires_at"])})
			}
		}
		if kind == "gitkeys_gpg_key" {
			p.forge.AddGPGKey(sandbox.GPGKey{ID: number(v["id"]), User: holder, Name: v["name"], Text: v["armored_public_key"], CreatedAt: instant(v["created_at"])})
		}
		if v["deploy_key_id"] == "" {
			continue
		}
		// State has no text for a write-only key, which in every fixture is keyC.
		key := sandbox.Key{ID: number(v["deploy_key_id"]), Title: v["title"], Text: cmp.Or(v["key"], keyC), CreatedAt: instant(v["created_at"]), ExpiresAt: instant(v["expires_at"])}
		if kind == "gitkeys_instance_deploy_key" {
			p.forge.AddPublicKey(key)
		}
		for _, repository := range []string{api, web} {
			readOnly := v["repositories."+repository+".read_only"]
			if cmp.Or(v["repository"], v["repository_path"]) == repository {
				readOnly = v["read_only"]
			}
			if key.Write = readOnly == "false"; readOnly != "" {
				p.forge.AddKey(repository, key)
			}
		}
	}
}
