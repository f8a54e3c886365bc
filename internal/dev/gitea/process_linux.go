package gitea

import (
	"os/exec"
	"syscall"
)

// confine is detach for a command that must end even if this process is killed.
func confine(cmd *exec.Cmd, as *owner) {
	detach(cmd, as)
	cmd.SysProcAttr.Pdeathsig = syscall.SIGKILL
}

// detach gives a command its user, and a process group of its own.
func detach(cmd *exec.Cmd, as *owner) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if as != nil {
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: uint32(as.uid), Gid: uint32(as.gid)} //nolint:gosec // They are ids of this system.
	}
}

// kill also ends the git processes that the server has started.
func kill(cmd *exec.Cmd) {
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // It fails only if they have all ended.
}
