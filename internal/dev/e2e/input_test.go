package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

func TestEverySpellingOfAKeyIsNoChange(t *testing.T) {
	type kind struct {
		config    func(text string) string
		clean     string
		spellings map[string]string
	}
	forEachCase(t, map[string]kind{
		"SSH": {func(text string) string { return keyOn(api, text) }, testkeys.File("rsa3072.pub"), testkeys.SSHSpellings()},
		"GPG": {func(text string) string { return block(gpgKey, set("armored_public_key", text)) }, testkeys.File("dev.asc"), testkeys.GPGSpellings()},
	}, func(p *project, c kind) {
		p.applied(c.config(c.spellings["CRLF"]))
		p.planCopies(slices.AppendSeq([]string{c.clean}, maps.Values(c.spellings)), c.config).empty()
	})
}

// planCopies plans one copy of the only resource in state for each variant of its configuration.
func (p *project) planCopies(variants []string, config func(variant string) string) result {
	var state map[string]json.RawMessage
	var resources []json.RawMessage
	check.NoError(p, json.Unmarshal([]byte(p.read(stateFile)), &state))
	check.NoError(p, json.Unmarshal(state["resources"], &resources))
	var blocks, copies []string
	for i, variant := range variants {
		name := fmt.Sprintf(`"k%d"`, i)
		blocks = append(blocks, strings.Replace(config(variant), `"k"`, name, 1))
		copies = append(copies, strings.Replace(string(resources[0]), `"k"`, name, 1))
	}
	state["resources"] = json.RawMessage("[" + strings.Join(copies, ",") + "]")
	encoded, err := json.Marshal(state)
	check.NoError(p, err)
	p.write(stateFile, string(encoded))
	p.config(blocks...)
	return p.plan()
}

func TestEveryTypeOfKeyIsUploaded(t *testing.T) {
	onBothForges(t, func(p *project) {
		var blocks []string
		sshFiles := []string{"ed25519", "rsa3072", "ecdsa256", "ecdsa384", "ecdsa521", "sk-ed25519", "sk-ecdsa"}
		for _, name := range sshFiles {
			blocks = append(blocks, block("gitkeys_deploy_key."+name, set("repository", api), set("key", testkeys.File(name+".pub"))))
		}
		gpgFiles := []string{"rsa", "dsa", "nistp384", "brainpool", "sha1", "no-email", "expired", "dev-revoked"}
		for _, name := range gpgFiles {
			blocks = append(blocks, block("gitkeys_gpg_key."+name, set("armored_public_key", testkeys.File(name+".asc"))))
		}
		p.config(blocks...)
		p.apply().ok().warns("The key is expired or revoked", "expired on 2021").warns("The key is expired or revoked", "is revoked")

		check.Equal(p, len(p.forge.Keys(api)), len(sshFiles))
		check.Equal(p, len(p.gpgKeys()), len(gpgFiles))
		for _, name := range sshFiles {
			printed := strings.Fields(testkeys.File(name + ".fingerprints"))
			p.stores("gitkeys_deploy_key."+name, values{"bits": printed[0], "fingerprint_sha256": printed[1], "title": "ci@example.com"})
		}
		p.stores("gitkeys_gpg_key.no-email", values{"emails.#": "0"})
		p.stores("gitkeys_gpg_key.dev-revoked", values{"revoked": "true", "subkeys.#": "2", "emails.0": "dev@example.com"})
		p.plan().changed()
	})
}

func TestWhatIsNotOnePublicKeyIsRefusedAndNothingIsSent(t *testing.T) {
	onBothForges(t, func(p *project) {
		want := map[string]testkeys.Refused{}
		add := func(kind, argument string, cases map[string]testkeys.Refused, lines ...string) {
			for _, refused := range cases {
				address := fmt.Sprintf("%s.k%d", kind, len(want))
				want[address] = refused
				// The CLI parses a file again for each of its diagnostics, and one of these texts is 2 MiB.
				p.write(address+".tf", block(address, append(lines, set(argument, refused.Text))...))
			}
		}
		// A DSA key can be imported, so it is refused later, by the plan of its upload.
		invalid := testkeys.RefusedSSH()
		maps.DeleteFunc(invalid, func(_ string, refused testkeys.Refused) bool { return refused.Cause == "DSA" })
		add("gitkeys_deploy_key", "key", invalid, set("repository", api))
		add("gitkeys_gpg_key", "armored_public_key", testkeys.RefusedGPG())

		r := p.apply()
		check.Equal(p, len(r.diagnostics), len(want))
		for _, d := range r.diagnostics {
			refused := want[d.Address]
			check.Contains(p, d.Severity+d.Detail, "error", refused.Cause, refused.Fix)
			if refused.Cause == "private key" {
				check.Equal(p, d.Summary, "A private key was given")
				check.Contains(p, d.Snippet.Code, "resource ")
				check.Lacks(p, d.Snippet.Code+d.Detail, "=", "PRIVATE")
			} else {
				check.Contains(p, d.Snippet.Code, "key = ")
			}
		}
		p.sent("", 0)
	})
}

func TestARealChangeToAGPGKeyReplacesIt(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.applied(gpgFile("dev"))
		for _, name := range []string{"dev-subkey", "dev-identities", "dev-expiry", "dev-revoked-subkey", "dev-revoked"} {
			p.config(gpgFile(name))
			p.apply().changed(gpgKey + " replace")
			check.Equal(p, len(p.gpgKeys()), 1)
			check.Equal(p, strings.TrimSpace(p.gpgKeys()[0].Text), strings.TrimSpace(testkeys.File(name+".asc")))
		}
		p.sent("revoke", 0)
	})
}

func TestEverySpellingOfARepositoryIsNoChange(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.settings(set("owner", "acme"))
		p.applied(keyOn("api", keyA))
		p.holds(api, keyA)

		spellings := []string{
			api, "ACME/Api", "API", "acme/api.git", " acme/api/\n", p.forge.URL + "/acme/api", p.forge.URL + "/acme/api.git",
			"git@127.0.0.1:acme/api.git", "ssh://git@127.0.0.1:2222/acme/api.git",
			p.forge.URL + byForge(p, "/acme/api/settings/keys", "/acme/api/-/settings/repository"),
			byForge(p, api, id(p.forge.RepoID(api))),
		}
		p.planCopies(spellings, func(repository string) string { return keyOn(repository, keyA) }).empty()
		p.sent("", 1)
	})
}

func TestABareNameFollowsTheOwner(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.forge.AddRepos("other/api")
		p.settings(set("owner", "acme"))
		p.applied(keyOn("api", keyA))

		p.settings(set("owner", "other"))
		p.apply().changed(deployKey + " replace")
		p.holds(api)
		p.holds("other/api", keyA)
	})
}

func TestBadNamesAndArgumentsFailThePlanOnTheirAttribute(t *testing.T) {
	type bad struct{ config, summary, words, attribute string }
	onBothForges(t, func(p *project) {
		cases := []bad{
			{keyOn("acme/r#x", keyA), "Invalid name", "letters, digits", "repository"},
			{keyOn("acme/r?x=", keyA), "Invalid name", "letters, digits", "repository"},
			{keyOn("acme/../../user", keyA), "Invalid name", "only dots", "repository"},
			{keyOn("api", keyA), "Invalid name", "`owner`", "repository"},
			{keyOn("https://elsewhere.example/acme/api", keyA), "Invalid name", "another server", "repository"},
			{keyOn(api, keyA, `title = " "`), "Invalid title", "blank", "title"},
			{keyOn(api, keyA, set("title", strings.Repeat("é", 256))), "Invalid title", "255", "title"},
			{block("data.gitkeys_gpg_keys.k", set("username", "")), "Invalid name", "username", "username"},
			byForge(p,
				bad{keyOn(api, keyA, set("expires_at", "2099-01-01T00:00:00Z")), "Not available on this forge", "GitLab only", "expires_at"},
				bad{keyOn(api, keyA, set("expires_at", "2099-03-04")), "Invalid time", "`2099-03-04T00:00:00Z`", "expires_at"}),
			byForge(p,
				bad{gpgFile("dev", "user_id = 3"), "Not available on this forge", "GitLab only", "user_id"},
				bad{gpgFile("dev", set("name", "n")), "Not available on this forge", "GitHub only", "name"}),
		}
		for _, c := range cases {
			p.config(c.config)
			check.Contains(p, p.plan().fails(c.summary, c.words).Snippet.Code, c.attribute+" = ")
		}
		p.sent("", 0)
	})
}

func TestAPasswordInARepositoryURLIsNotEchoed(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	p.config(keyOn("https://me:hunter2@127.0.0.1/acme/api", keyA))
	r := p.plan()
	r.fails("Invalid name", "credentials")
	check.Lacks(t, r.output, "hunter2")
}

func TestTheSameInstantInAnotherZoneIsNoChange(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	expiring := func(at string) string { return keyOn(api, keyA, set("expires_at", at)) }
	p.applied(expiring("2099-01-01T12:00:00+02:00"))
	check.Equal(t, p.onlyKey(api).ExpiresAt, time.Date(2099, 1, 1, 10, 0, 0, 0, time.UTC))
	p.planCopies([]string{"2099-01-01T12:00:00+02:00", "2099-01-01T10:00:00Z", "2099-01-01T10:00:00.000Z", "2099-01-01T05:00:00-05:00"}, expiring).empty()
}

func TestFunctionsUseTheSameParsers(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	p.needs(cli.Functions)
	p.write("ssh", testkeys.SSHSpellings()["PuTTY"])
	p.write("gpg", strings.ReplaceAll(testkeys.File("dev-expiry.asc"), "\n", "\r\n"))
	p.applied(
		`output "ssh" { value = provider::gitkeys::parse_ssh_key(file("ssh")) }`,
		`output "gpg" { value = provider::gitkeys::parse_gpg_key(file("gpg")) }`,
		gpgFile("dev-expiry"))

	printed := strings.Fields(testkeys.File("rsa3072.fingerprints"))
	p.stores("output.ssh", values{
		"value.openssh": strings.TrimSuffix(testkeys.File("rsa3072.pub"), " ci@example.com\n"), "value.algorithm": "ssh-rsa", "value.bits": "3072",
		"value.comment": "rsa-key-20240101", "value.fingerprint_sha256": printed[1], "value.fingerprint_md5": strings.TrimPrefix(printed[5], "MD5:"),
	})
	computed := values{}
	for name, value := range p.state()["output.gpg"] {
		if attribute, ok := strings.CutPrefix(name, "value."); ok {
			computed[attribute] = value
		}
	}
	check.Equal(t, computed["emails.1"], "work@example.com")
	p.stores(gpgKey, computed)

	p.write("ssh", testkeys.PrivateSSH("a"))
	p.write("gpg", keyA)
	r := p.plan()
	r.fails("Invalid function argument", "private key")
	r.fails("Invalid function argument", "SSH key")
	check.Lacks(t, r.output, "b3BlbnNzaC")
}
