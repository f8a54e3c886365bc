package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

const examples = "../../../examples"

// example makes a directory of examples/ the configuration, with the key files that examples name.
func (p *workspace) example(dir string) {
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
	p.write("keys/laptop.pub", keyA+"\n")
	p.write("keys/signing.pub", keyB+"\n")
	p.write("keys/dev.pub", keyC+" dev@example.com\n")
	p.write("keys/dev.asc", testkeys.File("dev.asc"))
}

// example is that of the workspace, with this project's owner in place of acme.
func (p *anyProject) example(dir string) {
	p.Helper()
	p.workspace.example(dir)
	p.edit("acme", p.owner)
}

// edit changes text that the configuration has.
func (p *workspace) edit(from, to string) {
	p.Helper()
	config := p.read("main.tf")
	check.Contains(p, config, from)
	p.config(strings.ReplaceAll(config, from, to))
}

// dependent is a resource that takes a new value whenever an expression changes, or fails to.
func dependent(expression string, fails bool) string {
	return block("terraform_data.dependent", "triggers_replace = "+expression,
		"provisioner \"local-exec\" {\n"+set("command", map[bool]string{false: "exit 0", true: "exit 1"}[fails])+"\n}")
}

const dependentFailed = "local-exec provisioner error"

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

func TestTheAuditExampleWarnsThroughItsCheck(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.example("data-sources/gitkeys_deploy_key_audit")
		p.apply().empty()
		p.forge.AddKey(api, sandbox.Key{Title: "pusher", Text: keyA, Write: true})
		p.apply().ok().warns("Check block assertion failed", "need attention")
		check.Contains(p, p.state()["output.deploy_key_report"]["value"], "pusher")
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
