package e2e

import (
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

func TestARenamedBlockSaysHowToRecover(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.applied(keyOn(api, keyA))
		renamed := "gitkeys_deploy_key.renamed"
		p.config(block(renamed, set("repository", api), set("key", keyA)))
		// The create loses the race when it is first.
		p.apply("-target="+renamed).fails("The key is already there", "`moved`", "apply again")
		p.apply("-target=" + deployKey).ok()
		p.apply().changed(renamed + " create")
		p.holds(api, keyA)
	})
}

func TestADeleteSparesTheKeyThatItsReplacementAdded(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.applied(keyOn(api, keyA, createFirst))
		p.forge.RemoveKey(api, p.onlyKey(api).ID)
		p.apply("-refresh=false", "-replace="+deployKey).ok()
		p.stores(deployKey, values{"deploy_key_id": id(p.onlyKey(api).ID)})
	})
}

func TestAnUnknownEntryOfASharedKey(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	config := func(readOnly, other string) []string {
		return []string{later("entry", "{ read_only = "+readOnly+" }"), block(sharedKey, set("key", keyA),
			`repositories = { "acme/api" = terraform_data.entry.output, "`+other+`" = {} }`)}
	}
	p.applied(config("false", web)...)
	p.sharesExactly([]string{api, web}, api+"+", web)
	p.applied(config("true", web)...)
	p.sharesExactly([]string{api, web}, api, web)
	p.apply("-replace=terraform_data.entry").ok()

	p.config(config("true", "ACME/web")...)
	p.plan("-replace=terraform_data.entry").fails("The projects must be spelled as in state", web)
	p.sent(sandbox.Writes, 0)
}

func TestAnUnknownFingerprintBesideAnotherSpelling(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.forge.AddKey(api, sandbox.Key{Title: "a", Text: keyA})
		p.forge.AddKey(api, sandbox.Key{Title: "b", Text: keyB})
		p.applied(allowing(fingerprintOf(keyA), fingerprintOf(keyB)))
		p.applied(later("k", fingerprintOf(keyA)), allowing("terraform_data.k.output", strings.Replace(fingerprintOf(keyB), "SHA256:", "", 1)))
		p.holds(api, keyA, keyB)
		p.plan().empty()
	})
}

func TestAnUnknownTokenDropsNoChange(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.forge.AddRepos(core)
	public := p.forge.AddPublicKey(sandbox.Key{Text: keyC})
	p.forge.AddKey(web, sandbox.Key{Text: keyC})
	p.applied(shared("ci", api+"+", web), grantingAPI(public, writable))
	p.config(p.tokenIsUnknown(), shared("ci", api, core), block(grant, set("repository", core), "deploy_key_id = "+id(public)))
	p.apply().ok()
	check.Equal(t, []bool{p.onlyKey(api).Write, p.forge.Keys(core)[0].Write, p.forge.Keys(core)[1].Write}, []bool{false, false, false})
	p.holds(web, keyC)
}

func TestATokenInARepositoryURLIsRefusedUnechoed(t *testing.T) {
	onBothForges(t, func(p *project) {
		as := func(user string) string {
			return strings.Replace(p.forge.URL, "://", "://"+user+"@", 1) + "/acme/api.git"
		}
		for _, secret := range []string{sandbox.AliceToken, "glpat-" + strings.Repeat("x", 20)} {
			p.config(keyOn(as(secret), keyA), block("data.gitkeys_deploy_keys.k", set("repository", as(secret))), byForge(p, "", shared("ci", as(secret))))
			r := p.plan()
			r.fails("Invalid name", "credentials")
			check.Lacks(p, r.output, secret)
		}
		p.applied(keyOn(as("alice"), keyA))

		// A token that is in state leaves it once the configuration drops it.
		p.write(stateFile, strings.Replace(p.read(stateFile), "alice@", sandbox.AliceToken+"@", 1))
		p.apply().changed(deployKey + " update")
		check.Lacks(p, p.read(stateFile), sandbox.AliceToken)
	})
}

func TestAKeyPassesBetweenKeyAndWriteOnlyUntouched(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.needs(cli.WriteOnly)
		keyID := p.forge.AddKey(api, sandbox.Key{Title: "ci", Text: keyA})
		p.config(importing(deployKey, api+":"+id(keyID)), block(deployKey, set("repository", api), set("key_wo", keyA), "key_wo_version = 1"))
		p.apply().changed(deployKey + " update")
		p.stores(deployKey, values{"key": "", "key_wo_version": "1"})
		p.config(keyOn(api, keyA))
		p.apply().changed(deployKey + " update")
		p.sent(sandbox.Writes, 0)
	})
}

func TestADataSourceSeesWhatAnotherAliasWrote(t *testing.T) {
	onBothForges(t, func(p *project) {
		const other = "provider = gitkeys.other"
		lists := func(name, after string) string {
			return block("data.gitkeys_deploy_keys."+name, set("repository", api), "depends_on = ["+after+"]") + block("data.gitkeys_gpg_keys."+name, "depends_on = ["+after+"]")
		}
		afterFirst := "depends_on = [data.gitkeys_deploy_keys.first, data.gitkeys_gpg_keys.first]"
		p.applied(
			strings.Replace(p.read("provider.tf"), "{", "{\nalias = \"other\"", 1),
			later("start", "1"), lists("first", "terraform_data.start"),
			keyOn(api, keyA, other, afterFirst), gpgFile("dev", other, afterFirst), lists("second", deployKey+", "+gpgKey))
		for _, list := range []string{"data.gitkeys_deploy_keys.", "data.gitkeys_gpg_keys."} {
			p.stores(list+"first", values{"keys.#": "0"})
			p.stores(list+"second", values{"keys.#": "1"})
		}
	})
}

func TestABareNameUnderAnUnknownOwner(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	p.forge.AddRepos("other/api")
	p.settings(set("owner", "acme"))
	p.applied(block(exclusive, set("repository", "api"), "fingerprints = []"))
	p.settings("owner = terraform_data.owner.output")
	p.applied(later("owner", `"other"`), block(exclusive, set("repository", "api"), "fingerprints = ["+fingerprintOf(keyA)+"]"))
	p.stores(exclusive, values{"repository_id": id(p.forge.RepoID("other/api"))})
}

func TestAnUnknownEntryOfASharedKeyInOldState(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.applied(block(sharedKey, set("key", keyA), `repositories = { "acme/api" = {}, "acme/web" = {} }`))
	p.forgetServer()
	p.config(later("access", "true"), block(sharedKey, set("key", keyA), `repositories = { "acme/api" = { read_only = terraform_data.access.output }, "acme/web" = {} }`))
	p.apply("-refresh=false").ok()
	p.sent(sandbox.Writes, 0)
}
