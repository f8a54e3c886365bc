package e2e

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider"
)

const (
	api = "acme/api"
	web = "acme/web"

	// deployKey and gpgKey are the addresses that most tests give their resource.
	deployKey = "gitkeys_deploy_key.k"
	gpgKey    = "gitkeys_gpg_key.k"
)

var (
	tool    cli.Tool
	plugins cli.Plugins

	keyA, keyB, keyC = testkeys.SSH("a"), testkeys.SSH("b"), testkeys.SSH("c")
)

func TestMain(m *testing.M) {
	// These tests mostly wait for a CLI or for a rate limit.
	if err := flag.Set("test.parallel", strconv.Itoa(runtime.GOMAXPROCS(0)+4)); err != nil {
		log.Fatal(err)
	}
	cli.Main(func(_ context.Context, scratch cli.Scratch) error {
		tool, plugins = scratch.Tool, cli.Plugins{Dir: scratch.Dir, Overrides: []string{cli.Source}}
		if err := errors.Join(os.Rename(scratch.Provider, filepath.Join(plugins.Dir, cli.Binary)), provider.SilenceUnreadLogs()); err != nil {
			return err
		}
		if m.Run() != 0 {
			return fmt.Errorf("failed under %s", tool.Name)
		}
		return nil
	})
}

// workspace is a directory in which a test runs the CLI, against any forge.
type workspace struct {
	*testing.T
	*cli.Workspace
	forgeSetting string
	// changeForge carries out what the resources of the stand-in provider "forge" do.
	changeForge func(forgeChange) (createdID int64)
	// startsBinary makes the CLI start the built provider, where it would use one in this process.
	startsBinary bool
	gitkeys      *cli.Attached
	standIns     []*cli.Attached
}

// quickStart is for the CLI and its providers. Starting them is most of a test's work, and other
// tests keep the remaining cores busy.
var quickStart = []string{"TF_DISABLE_PLUGIN_TLS=1", "GOMAXPROCS=1", "GOGC=400"}

// reportRaces returns the variable that fails the test on a data race in a provider that was built
// with the race detector. The CLI would hide the report.
func reportRaces(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	t.Cleanup(func() {
		reports, err := os.ReadDir(dir)
		check.NoError(t, err)
		for _, file := range reports {
			report, err := os.ReadFile(filepath.Join(dir, file.Name()))
			check.NoError(t, err)
			t.Errorf("a provider has a data race:\n%s", report)
		}
	})
	return fmt.Sprintf("GORACE=atexit_sleep_ms=0 log_path='%s'", filepath.Join(dir, "race"))
}

// newWorkspace takes the environment that points the provider at a server.
func newWorkspace(t *testing.T, forgeSetting string, env []string) *workspace {
	t.Helper()
	w, err := tool.NewWorkspace(t.TempDir(), plugins)
	check.NoError(t, err)
	w.Env = slices.Concat(w.Env, env, quickStart, []string{reportRaces(t)})

	p := &workspace{T: t, Workspace: w, forgeSetting: forgeSetting}
	p.attachProviders()
	p.write("versions.tf", cli.Requirements)
	p.settings("")
	return p
}

// project is a workspace with a sandbox of its own, which has the repositories api and web.
type project struct {
	*workspace
	forge *sandbox.Forge
}

func newProject(t *testing.T, kind sandbox.Kind) *project {
	t.Helper()
	t.Parallel()
	forge := sandbox.New(kind)
	forge.AddRepos(api, web)
	t.Cleanup(forge.Start())
	return &project{workspace: newWorkspace(t, string(kind), forge.Env()), forge: forge}
}

func onBothForges(t *testing.T, test func(p *project)) {
	t.Helper()
	t.Parallel()
	for _, kind := range sandbox.Kinds {
		t.Run(string(kind), func(t *testing.T) { test(newProject(t, kind)) })
	}
}

// forEachCase runs every case on both forges.
func forEachCase[C any](t *testing.T, cases map[string]C, test func(p *project, c C)) {
	t.Helper()
	t.Parallel()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) { onBothForges(t, func(p *project) { test(p, c) }) })
	}
}

func (p *workspace) needs(feature cli.Feature) {
	if !tool.Has(feature) {
		p.Skipf("%s lacks %s", tool.Name, feature.Name)
	}
}

func (p *project) onGitHub() bool { return p.forge.Kind == sandbox.GitHub }

// byForge picks the value for this project's forge.
func byForge[T any](p *project, github, gitlab T) T {
	if p.onGitHub() {
		return github
	}
	return gitlab
}

func (p *workspace) write(name, content string) {
	p.Helper()
	check.NoError(p, p.Write(name, content))
}

func (p *workspace) read(name string) string {
	p.Helper()
	content, err := os.ReadFile(filepath.Join(p.Dir, name))
	check.NoError(p, err)
	return string(content)
}

func (p *workspace) remove(name string) {
	p.Helper()
	check.NoError(p, os.Remove(filepath.Join(p.Dir, name)))
}

// settings writes the provider block, with short waits unless lines set them.
func (p *workspace) settings(lines ...string) {
	block := strings.Join(lines, "\n")
	for name, value := range map[string]string{"forge": strconv.Quote(p.forgeSetting), "write_delay_ms": "0", "max_retries": "2"} {
		if !regexp.MustCompile(`(?m)^` + name + ` =`).MatchString(block) {
			block += "\n" + name + " = " + value
		}
	}
	p.write("provider.tf", "provider \"gitkeys\" {\n"+block+"\n}\n")
}

func (p *workspace) signIn(token string) { p.settings(set("token", token)) }

func (p *workspace) config(blocks ...string) { p.write("main.tf", strings.Join(blocks, "\n")) }

// set is an argument with a string value.
func set(name, value string) string {
	quoted, _ := json.Marshal(value)
	return name + " = " + strings.NewReplacer("${", "$${", "%{", "%%{").Replace(string(quoted))
}

// block is the resource or data source at an address.
func block(address string, lines ...string) string {
	keyword := "resource"
	if rest, isData := strings.CutPrefix(address, "data."); isData {
		keyword, address = "data", rest
	}
	kind, name, _ := strings.Cut(address, ".")
	return fmt.Sprintf("%s %q %q {\n%s\n}\n", keyword, kind, name, strings.Join(lines, "\n"))
}

func keyOn(repository, key string, lines ...string) string {
	return block(deployKey, append(lines, set("repository", repository), set("key", key))...)
}

func gpgFile(name string, lines ...string) string {
	return block(gpgKey, append(lines, set("armored_public_key", testkeys.File(name+".asc")))...)
}

func importing(address, id string) string {
	return "import {\nto = " + address + "\n" + set("id", id) + "\n}\n"
}

const createFirst = "lifecycle {\ncreate_before_destroy = true\n}"

// applied starts a test from a configuration that has been applied.
func (p *project) applied(blocks ...string) {
	p.Helper()
	p.config(blocks...)
	p.apply().ok()
	p.forge.ClearLog()
}

// holds asserts which keys a repository has, in the order they were added.
func (p *project) holds(repository string, keys ...string) {
	p.Helper()
	var got, want []string
	for _, key := range p.forge.Keys(repository) {
		got = append(got, strings.Fields(key.Text)[1])
	}
	for _, key := range keys {
		want = append(want, strings.Fields(key)[1])
	}
	check.Equal(p, got, want)
}

func (p *project) onlyKey(repository string) sandbox.Key {
	p.Helper()
	keys := p.forge.Keys(repository)
	check.Equal(p, len(keys), 1)
	return keys[0]
}

func (p *project) gpgKeys() []sandbox.GPGKey { return p.forge.GPGKeys(sandbox.Alice) }

// sent asserts how many logged requests match a regular expression.
func (p *project) sent(pattern string, want int) {
	p.Helper()
	if got := p.forge.Requests(pattern); len(got) != want {
		p.Fatalf("%d requests match %q, want %d: %v", len(got), pattern, want, got[:min(len(got), 30)])
	}
}

func (p *project) sentAtMost(most int) {
	p.Helper()
	if got := len(p.forge.Requests("")); got > most {
		p.Fatalf("%d requests were sent, and the budget is %d", got, most)
	}
}

func id(number int64) string { return strconv.FormatInt(number, 10) }
