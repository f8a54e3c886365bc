package e2e

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// releaseProject is a project that must find the provider by `init`, as a user's does.
func releaseProject(t *testing.T) (p *project, dist string) {
	t.Helper()
	if dist = os.Getenv("GITKEYS_DIST"); dist == "" {
		t.Skip("run `make dist check-dist`")
	}
	p = newProject(t, sandbox.GitHub)
	p.config(keyOn(api, keyA))
	return p, dist
}

// installsAndApplies names no version, like the README's configuration.
func (p *project) installsAndApplies(home, version string) {
	p.Helper()
	// With no installation settings, the CLI looks below the home directory by itself.
	p.write("cli.tfrc", "")
	p.Env = append(p.Env, "HOME="+home)
	check.Contains(p, p.must("init", "-no-color"), "gitkeys/gitkeys v"+version)
	p.apply().ok()
	p.holds(api, keyA)
	check.Contains(p, p.forge.Requests("")[0].UserAgent, "terraform-provider-gitkeys/"+version+" ")
}

func TestReleaseArchiveInstallsAsTheDocsSay(t *testing.T) {
	p, dist := releaseProject(t)
	sums, err := filepath.Glob(filepath.Join(dist, cli.Binary+"_*_SHA256SUMS"))
	check.NoError(t, err)
	check.Equal(t, len(sums), 1)
	version := strings.Split(filepath.Base(sums[0]), "_")[1]
	listed, err := os.ReadFile(sums[0])
	check.NoError(t, err)

	asset := func(suffix string) (name string, content []byte) {
		name = cli.Binary + "_" + version + "_" + suffix
		content, err := os.ReadFile(filepath.Join(dist, name))
		check.NoError(t, err)
		check.Contains(t, string(listed), fmt.Sprintf("%x  %s\n", sha256.Sum256(content), name))
		return name, content
	}
	_, manifest := asset("manifest.json")
	check.Contains(t, string(manifest), `"6.0"`)
	name, archive := asset(runtime.GOOS + "_" + runtime.GOARCH + ".zip")
	check.Contains(t, string(archive), cli.Binary+"_v"+version)

	p.write(filepath.Join("home", ".terraform.d", "plugins", tool.Registry(), cli.Source, name), string(archive))
	p.installsAndApplies(filepath.Join(p.Dir, "home"), version)
}

func TestReleaseInstallsFromAFreshClone(t *testing.T) {
	p, dist := releaseProject(t)
	clone, home := t.TempDir(), t.TempDir()
	for _, command := range [][]string{
		{"git", "clone", "--quiet", "file://" + filepath.Dir(dist), clone},
		{"make", "-C", clone, "install", "VERSION=1.2.3", "PLUGINS=" + filepath.Join(home, ".terraform.d", "plugins")},
	} {
		if output, err := exec.CommandContext(t.Context(), command[0], command[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", command, err, output)
		}
	}
	p.installsAndApplies(home, "1.2.3")
}
