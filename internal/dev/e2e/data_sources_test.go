package e2e

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

func TestListsReadEveryPage(t *testing.T) {
	forEachCase(t, map[string]int{"0": 0, "100": 100, "101": 101, "250": 250}, func(p *project, count int) {
		wantSSH, wantGPG := values{"keys.#": strconv.Itoa(count)}, values{"keys.#": strconv.Itoa(count)}
		for i := range count {
			key, email := testkeys.SSH(strconv.Itoa(i)), fmt.Sprintf("user%d@example.com", i)
			public, _ := testkeys.GPG(email)
			entry := fmt.Sprintf("keys.%d.", i)
			wantSSH[entry+"deploy_key_id"], wantSSH[entry+"fingerprint_sha256"] = id(p.forge.AddKey(api, sandbox.Key{Title: "t", Text: key})), testkeys.Fingerprint(key)
			wantGPG[entry+"id"], wantGPG[entry+"emails.0"] = id(p.forge.AddGPGKey(sandbox.GPGKey{User: sandbox.Alice, Text: public})), email
		}
		p.config(block("data.gitkeys_deploy_keys.k", set("repository", api)), block("data.gitkeys_gpg_keys.k"))
		p.apply().empty()
		p.stores("data.gitkeys_deploy_keys.k", wantSSH)
		p.stores("data.gitkeys_gpg_keys.k", wantGPG)
		p.sent("", 2*max((count+99)/100, 1))
	})
}

func TestAListedDeployKeyHasAllThatIsKnown(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.forge.Configure(func(s *sandbox.Settings) { s.FIPS = true })
		created, used := time.Date(2024, 1, 2, 3, 4, 5, 0, time.UTC), time.Date(2025, 6, 7, 8, 9, 10, 0, time.UTC)
		first := p.forge.AddKey(web, sandbox.Key{Title: "twin", Text: testkeys.File("dsa.pub")})
		keyID := p.forge.AddKey(api, sandbox.Key{Title: "twin", Text: strings.TrimSpace(testkeys.File("ed25519.pub")), Write: true, CreatedAt: created, LastUsed: used})
		p.forge.AddKey(api, sandbox.Key{Title: "garbled", Text: "ssh-future not-base64"})
		// GitLab lists by the order of attachment, so the lowest id now comes last.
		p.forge.AddKey(api, sandbox.Key{Text: testkeys.File("dsa.pub")})

		printed := strings.Fields(testkeys.File("ed25519.fingerprints"))
		one := func(name, selector string) string {
			return block("data.gitkeys_deploy_key."+name, set("repository", api), selector)
		}
		p.applied(block("data.gitkeys_deploy_keys.all", set("repository", api)), one("by_id", "deploy_key_id = "+id(keyID)),
			one("by_fingerprint", set("fingerprint_sha256", printed[1][len("SHA256:"):])), one("by_title", set("title", "garbled")))

		p.stores("data.gitkeys_deploy_keys.all", values{"keys.#": "3", "keys.0.deploy_key_id": id(first), "keys.0.algorithm": "ssh-dss", "keys.0.bits": "1024"})
		p.stores("data.gitkeys_deploy_key.by_id", values{
			"id": api + ":" + id(keyID), "title": "twin", "read_only": "false", "algorithm": "ssh-ed25519", "bits": "256",
			"fingerprint_sha256": printed[1], "fingerprint_md5": strings.TrimPrefix(printed[5], "MD5:"),
			"created_at": "2024-01-02T03:04:05Z", "last_used_at": "2025-06-07T08:09:10Z", "expires_at": "",
			"added_by": byForge(p, sandbox.Bob, ""), "verified": byForge(p, "true", ""), "enabled": byForge(p, "true", ""), "usage_type": byForge(p, "", "auth_and_signing"),
		})
		p.stores("data.gitkeys_deploy_key.by_fingerprint", values{"deploy_key_id": id(keyID)})
		p.stores("data.gitkeys_deploy_key.by_title", values{"key": "ssh-future not-base64", "algorithm": "", "bits": ""})

		p.config(one("several", set("title", "twin")), one("none", "deploy_key_id = 1"))
		r := p.plan()
		r.fails("Several keys match", "2 keys", "twin")
		r.fails("No such key", "the id 1")
	})
}

func TestAListedGPGKeyHasAllThatIsKnown(t *testing.T) {
	onBothForges(t, func(p *project) {
		uploaded := time.Date(2024, 1, 2, 3, 4, 5, 0, time.UTC)
		keyID := p.forge.AddGPGKey(sandbox.GPGKey{User: sandbox.Bob, Name: "laptop", Text: testkeys.File("dev-identities.asc"), CreatedAt: uploaded})
		p.forge.AddGPGKey(sandbox.GPGKey{User: sandbox.Bob, Text: "garbled"})
		fingerprint := strings.Split(strings.Split(testkeys.File("dev.colons"), "\n")[1], ":")[9]

		one := func(name, selector string) string {
			return block("data.gitkeys_gpg_key."+name, set("username", sandbox.Bob), selector)
		}
		p.applied(block("data.gitkeys_gpg_keys.all", set("username", "Bob")), one("by_id", "id = "+id(keyID)),
			one("by_key_id", set("key_id", strings.ToLower(fingerprint[24:]))), one("by_fingerprint", set("fingerprint", fingerprint)))

		p.stores("data.gitkeys_gpg_keys.all", values{"keys.#": "2", "keys.1.armored_public_key": "garbled", "keys.1.fingerprint": "", "keys.1.can_sign": ""})
		p.stores("data.gitkeys_gpg_key.by_id", values{
			"fingerprint": fingerprint, "key_id": fingerprint[24:], "emails.#": "2", "subkeys.#": "2", "subkeys.1.can_sign": "true", "can_certify": "true",
			"created_at": "2024-01-02T03:04:05Z", "key_created_at": "2020-01-08T00:00:00Z", "revoked": "false",
			"name": byForge(p, "laptop", ""), "verified_emails.#": byForge(p, "1", ""), "verified_emails.0": byForge(p, "dev@example.com", ""),
		})
		p.stores("data.gitkeys_gpg_key.by_key_id", values{"id": id(keyID)})
		p.stores("data.gitkeys_gpg_key.by_fingerprint", values{"id": id(keyID)})

		p.config(one("none", set("id", "1")), block("data.gitkeys_gpg_keys.nobody", set("username", "nobody")))
		r := p.plan()
		r.fails("No such key", "user bob")
		r.fails("Not found", "Check the username")
	})
}

func TestADataSourceSeesAWriteOfTheSameApply(t *testing.T) {
	onBothForges(t, func(p *project) {
		after := "depends_on = [" + deployKey + ", " + gpgKey + "]"
		p.applied(keyOn(api, keyA), gpgFile("dev"),
			block("data.gitkeys_deploy_keys.k", set("repository", api), after), block("data.gitkeys_gpg_keys.k", set("username", sandbox.Alice), after))
		p.stores("data.gitkeys_deploy_keys.k", values{"keys.#": "1", "keys.0.deploy_key_id": id(p.onlyKey(api).ID)})
		p.stores("data.gitkeys_gpg_keys.k", values{"keys.#": "1"})
	})
}

func TestRepositories(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.forge.AddRepos("acme/old", "alice/own", "other/shared")
		p.forge.EditRepo("acme/old", func(r *sandbox.Repo) { r.Archived = true })
		p.forge.EditRepo(web, func(r *sandbox.Repo) { r.Topics = []string{"deploy"} })
		p.forge.EditRepo("other/shared", func(r *sandbox.Repo) { r.SharedInto = []string{"acme"} })
		list := func(name, owner string, lines ...string) string {
			return block("data.gitkeys_repositories."+name, append(lines, set("owner", owner))...)
		}
		subgroups := list("subgroups", "acme", "include_subgroups = true")
		if p.onGitHub() {
			p.config(subgroups)
			p.plan().fails("Not available on this forge", "include_subgroups")
		} else {
			p.forge.AddRepos("acme/team/deep/app", "acme/doomed")
			p.forge.EditRepo("acme/doomed", func(r *sandbox.Repo) { r.MarkedForDeletion = true })
			p.applied(subgroups)
			p.stores("data.gitkeys_repositories.subgroups", values{"paths.#": "3", "repositories.2.path": "acme/team/deep/app"})
		}

		p.applied(list("plain", "acme"), list("archived", "acme", "include_archived = true"), list("topic", "acme", set("topic", "Deploy")), list("user", "alice"))
		p.stores("data.gitkeys_repositories.plain", values{
			"paths.#": "2", "repositories.0.path": api, "repositories.0.repository_id": id(p.forge.RepoID(api)), "repositories.0.ssh_url": "ssh://git@" + p.forge.SSH.Address + "/acme/api.git",
		})
		p.stores("data.gitkeys_repositories.archived", values{"paths.#": byForge(p, "3", "4"), "repositories.2.archived": "true"})
		p.stores("data.gitkeys_repositories.topic", values{"paths.#": "1", "paths.0": web})
		p.stores("data.gitkeys_repositories.user", values{"paths.#": "1", "paths.0": "alice/own"})

		p.config(list("absent", "nobody"))
		p.plan().fails("Not found", "nobody")
	})
}

func TestAnOrganisationWhoseListIsBlockedIsNotListedAsAUser(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	p.forge.Inject(sandbox.Fault{Match: "/orgs/", Reply: sandbox.Text(http.StatusNotFound, `{"message":"Not Found"}`), Times: sandbox.Always})
	p.config(block("data.gitkeys_repositories.all", set("owner", "acme")))
	p.plan().fails("Not found", "/orgs/acme/repos")
}

func TestAudit(t *testing.T) {
	onBothForges(t, func(p *project) {
		const address = "data.gitkeys_deploy_key_audit.k"
		hidden, archived := "acme/hidden", byForge(p, "acme/old", "acme/team/old")
		p.forge.AddRepos(hidden, archived)
		p.forge.SetRole(hidden, sandbox.Alice, sandbox.Developer)
		p.forge.EditRepo(archived, func(r *sandbox.Repo) { r.Archived = true })
		p.forge.AddKey(api, sandbox.Key{Title: "allowed", Text: keyA, Write: true})
		pusher := p.forge.AddKey(api, sandbox.Key{Title: "a | <b>", Text: keyB, Write: true})
		p.forge.AddKey(archived, sandbox.Key{Title: "short", Text: testkeys.File("rsa2048.pub"), CreatedAt: sandbox.DaysAgo(400)})
		p.forge.AddKey(web, sandbox.Key{Title: "ending", Text: keyC, ExpiresAt: sandbox.DaysAgo(-5)})
		allowed := fmt.Sprintf("allowed_write_fingerprints = [%q]", testkeys.Fingerprint(keyA))

		p.Env = append(p.Env, "TF_LOG=info", "TF_LOG_PATH=info.log")
		p.config(block(address, set("owner", "acme"), allowed, "max_age_days = 365"))
		p.apply().ok().warns("Some repositories could not be audited", hidden, "1 of 4")
		p.sent("", 5)
		p.stores(address, values{
			"keys.#": "4", "keys.2.repository": archived, "unreadable_repositories.#": "1", "unreadable_repositories.0": hidden,
			"findings.#": byForge(p, "4", "5"), "findings.0.kind": "weak", "findings.2.kind": "unused", "findings.3.kind": "old", "findings.4.kind": byForge(p, "", "expiring"),
			"findings.1.kind": "write_access", "findings.1.repository": api, "findings.1.deploy_key_id": id(pusher), "findings.1.fingerprint_sha256": testkeys.Fingerprint(keyB),
		})
		check.Contains(p, p.state()[address]["markdown"], `a \| \<b\>`, "1 more repository could not be read")
		check.Contains(p, p.read("info.log"), "4 of 4 repositories")

		p.forge.Configure(func(s *sandbox.Settings) { s.NoLastUsed, s.ForbidDeployKeys = true, true })
		p.applied(block(address, fmt.Sprintf("repositories = [%q, %q]", archived, strings.ToUpper(archived)), "min_rsa_bits = 2048"))
		p.stores(address, values{"keys.#": "1", "unreadable_repositories.#": "0", "findings.#": byForge(p, "1", "0"), "findings.0.kind": byForge(p, "disabled", "")})
	})
}
