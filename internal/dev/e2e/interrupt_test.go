//go:build unix

package e2e

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// applyUntil starts an apply, and calls stop with it when the fault strikes.
func (p *project) applyUntil(fault sandbox.Fault, stop func(*exec.Cmd) error) result {
	struck := make(chan struct{})
	reply := fault.Reply
	fault.Reply = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		close(struck)
		reply.ServeHTTP(w, r)
	})
	p.forge.Inject(fault)
	return p.applyAndStop(struck, stop)
}

// applyAndStop starts an apply, and calls stop with it once struck is closed.
func (p *workspace) applyAndStop(struck <-chan struct{}, stop func(*exec.Cmd) error, args ...string) result {
	// The waits that are cut short here last an hour or a minute. This deadline only ends a hang.
	ctx, cancel := context.WithTimeout(p.Context(), 50*time.Second)
	defer cancel()
	var output bytes.Buffer
	cmd := p.Command(ctx, append([]string{"apply", "-auto-approve", "-json"}, args...)...)
	cmd.Stdout, cmd.Stderr = &output, &output
	check.NoError(p, cmd.Start())
	select {
	case <-struck:
		check.NoError(p, stop(cmd))
	case <-ctx.Done():
	}
	err := cmd.Wait()
	check.NoError(p, ctx.Err())
	return p.parse(output.String(), err)
}

func ctrlC(cmd *exec.Cmd) error { return cmd.Process.Signal(os.Interrupt) }

func TestCtrlCEndsAWait(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.settings(set("max_wait", "2h"))
		p.config(keyOn(api, keyA))
		limit := byForge(p, sandbox.PrimaryLimit(http.StatusForbidden, time.Hour), sandbox.Throttle(time.Hour))
		p.applyUntil(sandbox.Fault{Match: lists, Reply: limit}, ctrlC).fails("Interrupted")
		p.holdsNothing()
	})
}

func TestAWriteThatOutlastsTheWaitAfterCtrlCSaysThatTheKeyMayBeLive(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.config(keyOn(api, keyA))
		p.applyUntil(sandbox.Fault{Match: posts, Reply: sandbox.Hang, CarryOut: true}, ctrlC).fails("The outcome of a write is unknown", "may have access")
		p.holds(api, keyA)
		p.tracks()
	})
}

func TestAProviderKilledDuringACreateLeavesAKeyThatTheNextApplyNames(t *testing.T) {
	onBothForges(t, func(p *project) {
		// A launcher notes the provider's process id, so that only this run's provider is killed.
		launchers := p.TempDir()
		launcher := fmt.Sprintf("#!/bin/sh\necho $$ >provider.pid\nexec %q\n", filepath.Join(plugins.Dir, cli.Binary))
		check.NoError(p, os.WriteFile(filepath.Join(launchers, cli.Binary), []byte(launcher), 0o700)) //nolint:gosec // It must be executable.
		_, err := tool.NewWorkspace(p.Dir, cli.Plugins{Overrides: []string{cli.Source}, Dir: launchers})
		check.NoError(p, err)

		p.config(keyOn(api, keyA))
		r := p.applyUntil(sandbox.Fault{Match: posts, Reply: sandbox.Hang, CarryOut: true}, func(*exec.Cmd) error {
			pid, err := strconv.Atoi(strings.TrimSpace(p.read("provider.pid")))
			check.NoError(p, err)
			return syscall.Kill(pid, syscall.SIGKILL)
		})
		check.Equal(p, r.failed, true)
		p.holds(api, keyA)
		p.tracks()
		p.adoptsByPasting(deployKey)
	})
}
