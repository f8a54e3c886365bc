package gitea

import (
	"os/exec"
	"syscall"
)

// confine gives a command a process group of its own, and ends it even if this process is killed.
func confine(cmd *exec.Cmd, as *owner) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	if as != nil {
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: uint32(as.uid), Gid: uint32(as.gid)} //nolint:gosec // They are ids of this system.
	}
}

// kill also ends the git processes that the server has started.
func kill(cmd *exec.Cmd) {
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // It fails only if they have all ended.
}
