package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/crypto/ssh"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

const examples = "../../../examples"

// example makes a directory of examples/ the configuration, with the key files that examples name.
func (p *project) example(dir string) {
	p.Helper()
	files, err := filepath.Glob(filepath.Join(examples, dir, "*.tf"))
	check.NoError(p, err)
	var config string
	for _, file := range files {
		content, err := os.ReadFile(file)
		check.NoError(p, err)
		config += string(content)
	}
	for file, opening := range map[string]string{"versions.tf": "required_providers", "provider.tf": `provider "gitkeys"`} {
		if strings.Contains(config, opening) {
			p.write(file, "")
		}
	}
	p.config(config)
	p.write("keys/ci.pub", keyA+" CI of acme\n")
	p.write("keys/release.pub", keyB+"\n")
	p.write("keys/dev.pub", keyC+" dev@example.com\n")
	p.write("keys/dev.asc", testkeys.File("dev.asc"))
}

func TestEveryExampleIsValid(t *testing.T) {
	t.Parallel()
	dirs := map[string]bool{}
	check.NoError(t, fs.WalkDir(os.DirFS(examples), ".", func(file string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(file, ".tf") {
			dirs[filepath.Dir(file)] = true
		}
		return err
	}))
	check.Equal(t, dirs["demo"], true)
	for dir := range dirs {
		t.Run(dir, func(t *testing.T) {
			p := newProject(t, sandbox.GitHub)
			p.needs(cli.WriteOnly)
			p.example(dir)
			p.must("validate")
		})
	}
}

func TestTheGroupExampleGivesOneKeyTo150Projects(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	paths := []string{api, web}
	for i := range 148 {
		paths = append(paths, fmt.Sprintf("acme/%sapp-%d", []string{"", "team/", "team/deep/"}[i%3], i))
	}
	p.forge.AddRepos(append(paths[2:], "other/shared")...)
	p.forge.EditRepo("other/shared", func(r *sandbox.Repo) { r.SharedInto = []string{"acme"} })
	p.example("guides/gitlab-group")

	p.apply().ok()
	p.sent(sandbox.Writes, 150)
	check.Equal(t, len(p.forge.AllKeys()), 1)
	for _, path := range paths {
		p.holds(path, keyA)
	}
	p.holds("other/shared")
	p.forge.ClearLog()
	p.plan().empty()
	p.sent("", 150+2+1) // The projects, the group's two pages, and asking for an administrator's list.

	p.destroy().ok()
	p.holdsNothing()
}

func TestTheAuditExampleWarnsThroughItsCheck(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.example("data-sources/gitkeys_deploy_key_audit")
		p.apply().empty()
		p.forge.AddKey(api, sandbox.Key{Title: "pusher", Text: keyA, Write: true})
		p.apply().ok().warns("Check block assertion failed", "need attention")
		check.Contains(p, p.state()["output.deploy_key_report"]["value"], "pusher")
	})
}

func TestTheLockDownExample(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.addStrangers(api, 1)
		p.addStrangers(web, 2)
		p.example("guides/lock-down")
		p.write("terraform.tfvars", fmt.Sprintf("public_keys = { %q = %q }", api, keyA))
		// This is the output for people, in which the CLI folds warnings that look alike.
		check.Contains(p, p.must("plan", "-no-color"), testkeys.Fingerprint(testkeys.SSH(api+"0")), testkeys.Fingerprint(testkeys.SSH(web+"1")))
		p.apply().ok()
		p.holds(api, keyA)
		p.holds(web)
		p.plan().empty()
	})
}

func TestTheBulkImportExampleAdoptsEveryKey(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.needs(cli.ImportForEach)
		p.forge.AddRepos("acme/none")
		p.addStrangers(api, 2)
		p.forge.AddKey(web, sandbox.Key{Title: "short", Text: testkeys.File("rsa2048.pub"), Write: true, ExpiresAt: sandbox.DaysAgo(-9)})
		var want []string
		for _, path := range []string{api, web} {
			for _, key := range p.forge.Keys(path) {
				want = append(want, fmt.Sprintf(`gitkeys_deploy_key.adopted["%s:%d"] import`, path, key.ID))
			}
		}
		p.example("guides/bulk-import")
		p.apply().changed(want...)
		p.plan().empty()
		p.sent(sandbox.Writes, 0)

		// With the list saved, as the guide says, a deleted key is drift, and a new one is not adopted.
		output := p.must("output", "-json", "keys")
		p.write("keys.json", output[strings.LastIndex(strings.TrimSpace(output), "\n")+1:])
		p.config(regexp.MustCompile(`(?s)import \{.*?\}`).ReplaceAllString(p.read("main.tf"), ""))
		p.forge.RemoveKey(api, p.forge.Keys(api)[0].ID)
		p.forge.AddKey(web, sandbox.Key{Title: "later", Text: keyA})
		p.plan().changed(strings.Replace(want[0], "import", "create", 1))
	})
}

// secretOpens asserts that the stored private key is that of the repository's only key.
func (p *project) secretOpens() (secret string) {
	p.Helper()
	secret = p.read(secretFile)
	signer, err := ssh.ParsePrivateKey([]byte(secret))
	check.NoError(p, err)
	p.holds(api, string(ssh.MarshalAuthorizedKey(signer.PublicKey())))
	p.stores("gitkeys_deploy_key.ci", values{"fingerprint_sha256": ssh.FingerprintSHA256(signer.PublicKey()), "key": "", "key_wo": ""})
	check.Lacks(p, p.read(stateFile), "PRIVATE KEY", strings.Split(secret, "\n")[2])
	return secret
}

func TestTheRotationExample(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.needs(cli.WriteOnly)
		p.example("guides/rotation")
		p.apply().ok()
		first := p.secretOpens()

		// The ephemeral key is new in this run too, which alone changes nothing.
		p.apply().empty()
		check.Equal(p, p.secretOpens(), first)

		var secretAtDelete atomic.Value
		p.forge.Inject(sandbox.Fault{Match: deletes, Before: func() { secretAtDelete.Store(p.read(secretFile)) }})
		p.apply("-replace=time_rotating.ci").changed("time_rotating.ci replace", "gitkeys_deploy_key.ci replace", "aws_secretsmanager_secret_version.ci update")
		second := p.secretOpens()
		check.Equal(p, []bool{second != first, secretAtDelete.Load() == second}, []bool{true, true})

		p.forge.RemoveKey(api, p.onlyKey(api).ID)
		p.plan("-out=plan").changed("gitkeys_deploy_key.ci create", "aws_secretsmanager_secret_version.ci update")
		p.apply("plan").ok()
		check.Equal(p, p.secretOpens() != second, true)
	})
}

func TestAWriteOnlyKeyIsCheckedLikeAnyOther(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	p.needs(cli.WriteOnly)
	pair := `ephemeral "tls_private_key" "k" { algorithm = "ED25519" }`
	p.config(pair, block(deployKey, set("repository", api), "key_wo = ephemeral.tls_private_key.k.private_key_openssh", "key_wo_version = 1"))
	r := p.apply()
	r.fails("A private key was given", "key_wo")
	check.Lacks(t, r.output, "b3BlbnNzaC")

	for _, lines := range [][]string{{set("key_wo", keyA)}, {set("key_wo", keyA), "key_wo_version = 1", set("key", keyA)}} {
		p.config(block(deployKey, append(lines, set("repository", api))...))
		p.plan().fails("Invalid Attribute Combination")
	}
	p.sent("", 0)
}
