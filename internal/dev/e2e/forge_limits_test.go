package e2e

import (
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

func TestAnOlderEnterpriseServerTakesAShortRSAKeyBack(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	version := func(version string) { p.forge.Configure(func(s *sandbox.Settings) { s.EnterpriseVersion = version }) }
	short := testkeys.File("rsa2048.pub")
	version("3.24.7")
	p.applied(keyOn(api, short, set("title", "first")))
	p.config(keyOn(api, short, set("title", "second")))
	p.apply().changed(deployKey + " replace")
	check.Equal(t, p.onlyKey(api).Title, "second")

	// The server is upgraded between the plan and its apply.
	p.config(keyOn(api, short, set("title", "third")))
	p.plan("-out=saved").changed(deployKey + " replace")
	version("3.25.0")
	p.apply("saved").fails(irreversible, "3072")
	check.Equal(t, p.onlyKey(api).Title, "second")
}

func TestAGPGKeyOverGitLabsLimitsReplacesNothing(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.applied(gpgFile("dev"))
	odd := testkeys.OddGPG()
	for words, text := range map[string]string{"padding": odd["padding"].Text, "160 bytes": odd["long unsigned identity"].Text, "1 MiB": testkeys.HeavyGPG(800 << 10)} {
		p.write("key.asc", text)
		p.config(block(gpgKey, `armored_public_key = file("key.asc")`))
		p.apply().fails(irreversible, words)
	}
	p.sent(sandbox.Writes, 0)
	check.Equal(t, strings.TrimSpace(p.gpgKeys()[0].Text), strings.TrimSpace(testkeys.File("dev.asc")))
}

func TestARenamedProjectWithADotKeepsItsKeyOnReplacement(t *testing.T) {
	const old, renamed = "acme/example.com", "acme/site"
	p := newProject(t, sandbox.GitLab)
	p.forge.AddRepos(old)
	p.applied(keyOn(old, keyA))
	p.forge.MoveRepo(old, renamed)
	p.config(keyOn(old, keyB))
	p.apply().changed(deployKey + " replace")
	p.holds(renamed, keyB)
}

func TestANumericIDWorksBehindAProxyThatDecodesSlashes(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.forge.Configure(func(s *sandbox.Settings) { s.DecodeSlashes = true })
	p.config(keyOn(api, keyA))
	p.apply().fails("The reply cannot be trusted", "numeric id")

	p.applied(keyOn(id(p.forge.RepoID(api)), keyA))
	p.config(keyOn(id(p.forge.RepoID(api)), keyB))
	p.apply().changed(deployKey + " replace")
	p.holds(api, keyB)
	p.destroy().ok()
	p.holdsNothing()
}
