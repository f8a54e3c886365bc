package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

const (
	githubState = "testdata/incumbents/github-6.13.0.tfstate.json"
	gitlabState = "testdata/incumbents/gitlab-16.1.1.tfstate.json"
	cannotMove  = "The state cannot be moved"
)

// useState makes a file the state, after replacing pairs of texts in it.
func (p *workspace) useState(file string, replacements ...string) map[string]values {
	p.Helper()
	content, err := os.ReadFile(file)
	check.NoError(p, err)
	for pair := range slices.Chunk(replacements, 2) {
		check.Contains(p, string(content), pair[0])
	}
	p.write(stateFile, strings.NewReplacer(append(replacements, "registry.terraform.io", tool.Registry())...).Replace(string(content)))
	return p.state()
}

func moving(from, to string) string { return fmt.Sprintf("moved {\nfrom = %s\nto = %s\n}\n", from, to) }

// fromGitHub sets up the forge that the old state describes, and a configuration that takes it over.
func (p *project) fromGitHub(repository string, gpgLines ...string) {
	p.needs(cli.Moves)
	old := p.useState(githubState)
	key, armored := old["github_repository_deploy_key.ci"]["key"], old["github_user_gpg_key.g"]["armored_public_key"]
	p.forge.AddKey(api, sandbox.Key{ID: 1003, Title: "ci", Text: key})
	p.forge.AddGPGKey(sandbox.GPGKey{ID: 1002, User: sandbox.Alice, Name: "laptop", Text: armored})
	p.settings(set("owner", "acme"))
	p.config(
		moving("github_repository_deploy_key.ci", deployKey), keyOn(repository, key+" a comment\n", set("title", "ci")),
		moving("github_user_gpg_key.g", gpgKey), block(gpgKey, append(gpgLines, set("armored_public_key", strings.TrimSpace(armored)))...))
}

func (p *project) fromGitLab(replacements ...string) {
	p.needs(cli.Moves)
	old := p.useState(gitlabState, replacements...)
	key, armored, holder := old["gitlab_deploy_key.ci"], old["gitlab_user_gpgkey.g"]["key"], sandbox.Alice
	var keyLines, gpgLines []string
	if key["expires_at"] != "" {
		keyLines = []string{set("expires_at", key["expires_at"])}
	}
	if strings.Contains(old["gitlab_user_gpgkey.g"]["id"], ":") {
		holder, gpgLines = sandbox.Bob, []string{"user_id = 3"}
		p.signIn(sandbox.RootToken)
	}
	expiry, _ := time.Parse(time.RFC3339, key["expires_at"])
	p.forge.AddKey(api, sandbox.Key{ID: 1003, Title: "ci", Text: key["key"], ExpiresAt: expiry})
	p.forge.AddKey(web, sandbox.Key{Text: key["key"], Write: true})
	p.forge.AddGPGKey(sandbox.GPGKey{ID: 1004, User: holder, Text: armored})
	p.config(
		moving("gitlab_deploy_key.ci", deployKey), keyOn(key["project"], key["key"]+" and more\n", append(keyLines, set("title", "ci"))...),
		moving("gitlab_deploy_key_enable.web", grant), block(grant, set("repository", web), "deploy_key_id = "+deployKey+".deploy_key_id", "read_only = false"),
		moving("gitlab_user_gpgkey.g", gpgKey), block(gpgKey, append(gpgLines, set("armored_public_key", armored+"\n"))...))
}

func TestMovesTouchNoKey(t *testing.T) {
	t.Parallel()
	type move struct {
		kind  sandbox.Kind
		setUp func(*project)
	}
	fromGitLab := func(replacements ...string) move {
		return move{sandbox.GitLab, func(p *project) { p.fromGitLab(replacements...) }}
	}
	for name, c := range map[string]move{
		"GitHub, bare name": {sandbox.GitHub, func(p *project) { p.fromGitHub("api") }},
		"GitHub, full name": {sandbox.GitHub, func(p *project) { p.fromGitHub(api) }},
		"GitLab":            fromGitLab(),
		"GitLab, version 0": fromGitLab(`"schema_version": 1`, `"schema_version": 0`, `"acme/api:1003"`, `"1003"`, `"deploy_key_id": 1003,`, ``, `"user_id": null`, `"user_id": 0`),
		"GitLab, by number": fromGitLab(`"acme/api:1003"`, `"1001:1003"`, `"project": "acme/api"`, `"project": "1001", "expires_at": "2099-01-01T00:00:00Z"`, `"id": "1004"`, `"id": "3:1004"`),
	} {
		for _, refresh := range []string{"-refresh=true", "-refresh=false"} {
			t.Run(name+" "+refresh, func(t *testing.T) {
				p := newProject(t, c.kind)
				c.setUp(p)
				p.apply(refresh).changed(append([]string{deployKey + " move", gpgKey + " move"}, byForge(p, nil, []string{grant + " move"})...)...)
				if refresh == "-refresh=false" {
					p.sent("", 0)
				}
				p.apply().empty()
				p.sent(sandbox.Writes, 0)
				p.stores(deployKey, values{"id": api + ":1003", "repository_id": id(p.forge.RepoID(api)), "forge": string(c.kind), "read_only": "true"})
				p.stores(gpgKey, values{"key_id": "76618F289A010D85", "emails.0": "dev@example.com"})

				p.destroy().ok()
				p.holdsNothing()
			})
		}
	}
}

func TestMovedStateThatWasNeverRefreshed(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	// The old state cannot tell whether the key has this name, and that must not replace it.
	p.fromGitHub(api, set("name", "laptop"))
	p.apply("-refresh=false").changed(deployKey+" move", gpgKey+" update")
	p.plan().empty()
	p.sent(sandbox.Writes, 0)
	p.destroy("-refresh=false").ok()
	p.holdsNothing()
}

func TestAMoveFromGitHubNeedsTheRightOwner(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	p.fromGitHub(api)
	p.settings()
	p.plan().fails(cannotMove, "Set `owner`")
	p.plan("-refresh=false").fails(cannotMove, "Set `owner`")

	p.forge.AddRepos("other/api")
	p.settings(set("owner", "other"))
	p.plan().fails(cannotMove, "is not on other/api")
	p.sent(sandbox.Writes, 0)
}

// Under a wrong base_url the user's id may be someone else's, who must not get the key.
func TestAMovedKeyThatItsUserLacksIsNotCreated(t *testing.T) {
	t.Parallel()
	armored := testkeys.File("dev.asc")
	for old, c := range map[string]struct{ to, argument, text string }{
		"gitlab_user_sshkey": {sshKey, "key", keyA},
		"gitlab_user_gpgkey": {gpgKey, "armored_public_key", armored},
	} {
		t.Run(old, func(t *testing.T) {
			p := newProject(t, sandbox.GitLab)
			p.signIn(sandbox.RootToken)
			p.oldState("gitlabhq/gitlab", old, 0, fmt.Sprintf(`"id": "3:77", "key_id": 77, "user_id": 3, "title": "t", "key": %q`, c.text))
			p.config(moving(old+".old", c.to), block(c.to, set(c.argument, c.text), "user_id = 3"))
			p.apply().fails(cannotMove, "is not on the account", "`base_url`")
			p.sent(sandbox.Writes, 0)
		})
	}
}

func TestMovedStateIsNotTrusted(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	p.fromGitHub(api)
	p.useState(githubState, `"repository": "api"`, `"repository": "api#x"`)
	p.plan().fails(cannotMove, "valid name")
	p.useState(githubState, `"schema_version": 0`, `"schema_version": 7`)
	p.plan().fails(cannotMove, "version 7")
	p.sent("/repos", 0)
}

func TestTheMigrationExample(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	p.fromGitHub(api)
	p.example("guides/migration")
	p.write("keys/ci.pub", p.onlyKey(api).Text+" ci@example.com\n")
	p.write("gpg.tf", moving("github_user_gpg_key.g", gpgKey)+block(gpgKey, set("armored_public_key", p.gpgKeys()[0].Text)))
	p.apply().changed("gitkeys_deploy_key.ci move", gpgKey+" move")
	p.sent(sandbox.Writes, 0)
}
