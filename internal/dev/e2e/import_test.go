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
)

func TestEveryFormOfImportIDEndsInAnEmptyPlan(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.settings(set("owner", "acme"))
		sshID := id(p.forge.AddKey(api, sandbox.Key{Title: "by hand", Text: keyA + " stored"}))
		gpgID := id(p.forge.AddGPGKey(sandbox.GPGKey{User: sandbox.Alice, Text: testkeys.File("dev.asc")}))
		fingerprint, gpgFingerprint := testkeys.Fingerprint(keyA), strings.Split(strings.Split(testkeys.File("dev.colons"), "\n")[1], ":")[9]

		var blocks, want []string
		add := func(kind string, ids []string, lines ...string) {
			for _, importID := range ids {
				address := fmt.Sprintf("%s.k%d", kind, len(want))
				blocks, want = append(blocks, importing(address, importID), block(address, lines...)), append(want, address+" import")
			}
		}
		add("gitkeys_deploy_key", []string{
			api + ":" + sshID, "api:" + sshID, "ACME/API:" + sshID, api + ":" + fingerprint, api + ":" + fingerprint[len("SHA256:"):],
			p.forge.URL + "/acme/api.git:" + sshID, "git@127.0.0.1:acme/api.git:" + fingerprint, byForge(p, api, id(p.forge.RepoID(api))) + ":" + sshID,
		}, set("repository", api), set("key", keyA+" my own comment\n"))
		add("gitkeys_gpg_key", []string{gpgID, gpgFingerprint, gpgFingerprint[24:], "0x" + strings.ToLower(gpgFingerprint[24:])},
			set("armored_public_key", testkeys.GPGSpellings()["armor headers"]))

		p.config(blocks...)
		p.apply().changed(want...)
		p.stores("gitkeys_deploy_key.k0", values{"id": api + ":" + sshID, "title": "by hand", "repository_id": id(p.forge.RepoID(api))})
		p.plan().empty()
		p.sent(sandbox.Writes, 0)
	})
}

func TestBadImportIDs(t *testing.T) {
	onBothForges(t, func(p *project) {
		for importID, summary := range map[string]string{
			"123": "Invalid import id", "api:1": "Invalid import id", "acme/r#x:1": "Invalid import id", "acme/api:1/../..": "Invalid import id",
			"acme/api:7": "No such key", "acme/absent:7": "Not found",
		} {
			p.config(importing(deployKey, importID), keyOn(api, keyA))
			p.plan().fails(summary)
		}
		p.sent(`[#.]|%23`, 0)
	})
}

// importable seeds one of everything that the forge has, and returns the import ids by address.
func (p *project) importable() map[string]string {
	ids := map[string]string{
		deployKey:                         api + ":" + id(p.forge.AddKey(api, sandbox.Key{Title: "by hand", Text: keyA, Write: true})),
		"gitkeys_deploy_keys_exclusive.k": api,
	}
	if p.onGitHub() {
		ids[gpgKey] = id(p.forge.AddGPGKey(sandbox.GPGKey{User: sandbox.Alice, Name: "laptop", Text: testkeys.File("dev.asc")}))
		ids["gitkeys_gpg_key.old"] = id(p.forge.AddGPGKey(sandbox.GPGKey{User: sandbox.Alice, Text: testkeys.File("rsa.asc"), NoRawKey: true}))
		return ids
	}
	p.signIn(sandbox.RootToken)
	p.forge.SetRole(api, sandbox.Root, sandbox.Maintainer)
	p.forge.SetRole(web, sandbox.Root, sandbox.Maintainer)
	shared := sandbox.Key{Title: "shared", Text: keyB + " ci", ExpiresAt: sandbox.DaysAgo(-30)}
	p.forge.AddKey(api, shared)
	public := p.forge.AddPublicKey(sandbox.Key{Title: "public", Text: keyC})
	p.forge.AddKey(web, sandbox.Key{Text: keyC, Write: true})
	ids[gpgKey] = fmt.Sprintf("%d:%d", sandbox.UserID(sandbox.Bob), p.forge.AddGPGKey(sandbox.GPGKey{User: sandbox.Bob, Text: testkeys.File("dev.asc")}))
	ids[sharedKey] = api + "," + web + ":" + id(p.forge.AddKey(web, shared))
	ids[instanceKey] = testkeys.Fingerprint(keyC)
	ids[grant] = web + ":" + id(public)
	return ids
}

// generateConfig mends, as the docs tell users to, the map keys that OpenTofu writes without quotes.
func (p *workspace) generateConfig() {
	p.Helper()
	r := p.plan("-generate-config-out=generated.tf")
	if unquoted := regexp.MustCompile(`(\w+) / (\w+) =`); tool.Tofu && r.failed && unquoted.MatchString(p.read("generated.tf")) {
		p.write("generated.tf", unquoted.ReplaceAllString(p.read("generated.tf"), `"$1/$2" =`))
		return
	}
	r.ok()
}

func TestGeneratedConfigurationImportsWithNoChange(t *testing.T) {
	onBothForges(t, func(p *project) {
		var blocks, want []string
		for address, importID := range p.importable() {
			blocks, want = append(blocks, importing(address, importID)), append(want, address+" import")
		}
		p.config(blocks...)
		p.generateConfig()
		check.Contains(p, p.read("generated.tf"), keyA, "by hand", "BEGIN PGP PUBLIC KEY BLOCK")
		p.apply().changed(want...)
		p.plan().empty()
		p.sent(sandbox.Writes, 0)
	})
}

func TestImportByIdentity(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.needs(cli.Identity)
		var byID []string
		for address, importID := range p.importable() {
			byID = append(byID, importing(address, importID))
		}
		p.config(byID...)
		p.generateConfig()
		p.apply().ok()
		before := p.state()
		p.stores(deployKey, values{"(identity).repository_id": id(p.forge.RepoID(api)), "(identity).fingerprint_sha256": testkeys.Fingerprint(keyA)})

		var byIdentity, want []string
		for address, stored := range before {
			var fields []string
			for name, value := range stored {
				if field, ok := strings.CutPrefix(name, "(identity)."); ok {
					fields = append(fields, set(field, value))
				}
			}
			byIdentity, want = append(byIdentity, fmt.Sprintf("import {\nto = %s\nidentity = {\n%s\n}\n}", address, strings.Join(fields, "\n"))), append(want, address+" import")
		}
		p.remove(stateFile)
		p.config(byIdentity...)
		p.apply().changed(want...)
		check.Equal(p, p.state(), before)
	})
}

func TestAnOldGitHubGPGKeyWithNoArmorImports(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	keyID := p.forge.AddGPGKey(sandbox.GPGKey{User: sandbox.Alice, Text: testkeys.File("dev-identities.asc"), NoRawKey: true})
	p.config(importing(gpgKey, id(keyID)), gpgFile("dev-identities"))
	p.apply().changed(gpgKey + " import")
	p.plan().empty()

	p.config(gpgFile("dev-expiry"))
	p.plan().changed(gpgKey + " replace")

	// What is left of such a key cannot be uploaded, so it must not be deleted for a new name.
	p.config(block(gpgKey, set("armored_public_key", p.state()[gpgKey]["armored_public_key"]), set("name", "new")))
	p.apply().fails("Invalid GPG public key", "no identity")
	p.sent(sandbox.Writes, 0)
}
