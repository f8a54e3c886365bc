package e2e

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

const minRSASetting = "`min_rsa_bits`"

func TestARaisedRSAMinimumStopsAReplacementBeforeItsDelete(t *testing.T) {
	forEachCase(t, map[string]func(key string) string{
		"deploy key": func(key string) string { return keyOn(api, key) },
		"SSH key":    func(key string) string { return block("gitkeys_ssh_key.k", set("key", key)) },
	}, func(p *project, config func(key string) string) {
		p.settings("min_rsa_bits = 4096")
		p.applied(config(keyA))
		p.config(config(testkeys.File("rsa3072.pub")))
		p.apply().fails(irreversible, minRSASetting, "4096", "3072")
		p.sent(sandbox.Writes, 0)
	})
}

func TestTheForgesRefusalOfAShortKeyNamesTheSetting(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.forge.Configure(func(s *sandbox.Settings) { s.MinRSABits = 3072 })
		short := testkeys.File("rsa2048.pub")
		for _, config := range []string{keyOn(api, short), block("gitkeys_ssh_key.k", set("key", short))} {
			p.config(config)
			p.apply().fails(problem.Rejected, minRSASetting)
		}
	})
}

func TestALoweredRSAMinimumLetsAnEditPass(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	// The server accepts 2048 bits, but a gateway hides the version that would show it.
	p.forge.Configure(func(s *sandbox.Settings) { s.EnterpriseVersion = "3.24.7" })
	p.forge.Inject(sandbox.Fault{Match: "/meta", Reply: sandbox.Text(http.StatusForbidden, "blocked"), Times: sandbox.Always})
	short := testkeys.File("rsa2048.pub")
	p.applied(keyOn(api, short, set("title", "first")))
	p.config(keyOn(api, short, set("title", "second")))
	p.plan().fails(irreversible, "3072", minRSASetting, "version could not be read", "/meta")

	p.settings("min_rsa_bits = 2048")
	p.apply().changed(deployKey + " replace")
	check.Equal(t, p.onlyKey(api).Title, "second")
	check.Equal(t, p.destroy().ok().diagnostics, nil)
}

func TestAnUnknownRSAMinimumIsCheckedBeforeTheDelete(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.applied(keyOn(api, keyA))
	config := []string{keyOn(api, testkeys.File("rsa3072.pub")), block("terraform_data.later", "input = 4096")}
	p.config(config...)

	p.settings("min_rsa_bits = 4096", "max_retries = terraform_data.later.output / 4096")
	p.plan().fails(irreversible, minRSASetting, "4096")

	p.settings("min_rsa_bits = terraform_data.later.output")
	p.apply().warns(irreversible, "a provider setting is unknown").fails(irreversible, "stopped before the old key was deleted", minRSASetting, "4096")
	p.holds(api, keyA)
}

func TestGiteaWithARaisedRSAMinimumLosesNoKey(t *testing.T) {
	p := onGitea(t, gitea.Customised)
	short := testkeys.File("rsa3072.pub")
	p.config(keyOn(p.api, short))
	p.apply().fails(problem.Rejected, minRSASetting)

	p.settings("min_rsa_bits = 4096")
	p.applied(keyOn(p.api, p.keyA))
	p.config(keyOn(p.api, short))
	p.apply().fails(irreversible, minRSASetting, "4096")
	p.sentNoWrite()
	check.Contains(t, p.onlyKey(p.api).Text, p.keyA)
}

func TestGiteaWithALoweredRSAMinimumLetsAnEditPass(t *testing.T) {
	p := onGitea(t, "[ssh.minimum_key_sizes]\nRSA = 2048")
	short := testkeys.File("rsa2048.pub")
	p.applied(keyOn(p.api, short, set("title", "first")))
	p.config(keyOn(p.api, short, set("title", "second")))
	p.plan().fails(irreversible, "3071", minRSASetting)

	// The setting is unknown at plan time, and the default must not stand in for it.
	p.settings("min_rsa_bits = terraform_data.later.output")
	p.write("later.tf", block("terraform_data.later", "input = 2048"))
	p.apply().ok()
	check.Equal(t, p.onlyKey(p.api).Title, "second")
}

func TestTheShortKeyWarningFollowsTheRSAMinimum(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.config(keyOn(api, testkeys.File("rsa3072.pub")))
	p.settings("min_rsa_bits = 4096")
	p.plan().ok().warns(problem.ShortKey, minRSASetting, "4096")

	p.config(keyOn(api, testkeys.File("rsa2048.pub")))
	p.settings("min_rsa_bits = 2048")
	check.Equal(t, p.plan().ok().diagnostics, nil)
}

func TestMovingASharedKeyThatCouldNotBeUploadedAgainWarns(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	on := func(project string) string {
		return block(sharedKey, set("title", "ci"), set("key", testkeys.File("rsa2048.pub")), fmt.Sprintf("repositories = { %q = {} }", project))
	}
	p.applied(on(api))
	p.settings("min_rsa_bits = 3072")
	p.config(on(web))
	p.plan().changed(sharedKey+" update").warns(problem.UploadRefused, "`min_rsa_bits`", "one apply earlier")
}
