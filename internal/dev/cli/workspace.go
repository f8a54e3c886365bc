package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// Plugins says where a workspace's providers come from. No registry is ever asked.
type Plugins struct {
	// Mirror is a filesystem mirror, for `init` to install from.
	Mirror string
	// Overrides are the addresses of providers that are run straight from Dir, with no `init`.
	Overrides []string
	Dir       string
}

// Workspace is a directory in which a CLI runs.
type Workspace struct {
	Tool Tool
	Dir  string
	// Env is added to the environment of each command.
	Env []string
}

// NewWorkspace gives dir a CLI configuration of its own.
func (t Tool) NewWorkspace(dir string, plugins Plugins) (*Workspace, error) {
	var overrides strings.Builder
	for _, address := range plugins.Overrides {
		fmt.Fprintf(&overrides, "    %q = %q\n", address, plugins.Dir)
	}
	w := &Workspace{Tool: t, Dir: dir, Env: []string{"TF_CLI_CONFIG_FILE=" + filepath.Join(dir, "cli.tfrc")}}
	return w, w.Write("cli.tfrc", fmt.Sprintf("provider_installation {\n  dev_overrides {\n%s  }\n  filesystem_mirror {\n    path = %q\n  }\n}\n",
		overrides.String(), cmp.Or(plugins.Mirror, plugins.Dir)))
}

// Write puts a file into the workspace.
func (w *Workspace) Write(name, content string) error {
	file := filepath.Join(w.Dir, name)
	if err := os.MkdirAll(filepath.Dir(file), 0o750); err != nil {
		return err
	}
	return os.WriteFile(file, []byte(content), 0o600)
}

// Command prepares a run. Ending the context interrupts it, so that the CLI stops its providers.
func (w *Workspace) Command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, w.Tool.Path, args...)
	cmd.Dir, cmd.Env = w.Dir, append(isolatedEnv(), w.Env...)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = 10 * time.Second
	return cmd
}

// Run returns what a command printed, which is also in its error.
func (w *Workspace) Run(ctx context.Context, args ...string) (string, error) {
	output, err := w.Command(ctx, args...).CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%s %s: %w\n%s", filepath.Base(w.Tool.Path), strings.Join(args, " "), err, output)
	}
	return string(output), err
}
