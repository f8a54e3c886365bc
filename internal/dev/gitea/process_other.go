//go:build !linux

package gitea

import "os/exec"

// confine does nothing here. Run by root, Gitea says itself that it needs another user.
func confine(*exec.Cmd, *owner) {}

// detach does nothing here. Run by root, PostgreSQL says the same.
func detach(*exec.Cmd, *owner) {}

func kill(cmd *exec.Cmd) {
	_ = cmd.Process.Kill() // It fails only if the process has ended.
}
