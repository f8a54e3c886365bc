package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// machine is a home folder in which git, ssh and gpg run, cut off from the user's keys and settings.
type machine struct{ dir string }

// setUp makes the machine's keys, and returns their public halves.
func (m *machine) setUp(ctx context.Context, email string) (sshKey, gpgKey string, err error) {
	ssh := fmt.Sprintf("ssh -F none -i '%[1]s/id' -o IdentitiesOnly=yes -o BatchMode=yes -o StrictHostKeyChecking=yes -o UserKnownHostsFile='%[1]s/known_hosts' -o GlobalKnownHostsFile=none", m.dir)
	gitConfig := fmt.Sprintf("[user]\nname = Alice\nemail = %s\n[core]\nsshCommand = %q\n", email, ssh)
	if err := errors.Join(os.Mkdir(m.dir, 0o700), m.write(".gitconfig", gitConfig)); err != nil {
		return "", "", err
	}
	if _, err := m.run(ctx, "ssh-keygen", "-t", "ed25519", "-N", "", "-C", "CI", "-f", "id"); err != nil {
		return "", "", err
	}
	if _, err := m.run(ctx, "gpg", "--batch", "--passphrase", "", "--quick-generate-key", "Alice <"+email+">", "ed25519"); err != nil {
		return "", "", err
	}
	public, readErr := os.ReadFile(filepath.Join(m.dir, "id.pub"))
	gpgKey, err = m.run(ctx, "gpg", "--armor", "--export", email)
	return string(public), gpgKey, errors.Join(readErr, err)
}

// stopAgent ends the agent that gpg has started for this folder.
func (m *machine) stopAgent(ctx context.Context) {
	_, _ = m.run(ctx, "gpgconf", "--kill", "all") // An agent also ends when its folder is removed.
}

func (m *machine) write(name, content string) error {
	return os.WriteFile(filepath.Join(m.dir, name), []byte(content), 0o600)
}

// run returns a program's standard output. Its error holds the standard error.
func (m *machine) run(ctx context.Context, program string, args ...string) (string, error) {
	var complaints strings.Builder
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stderr = m.dir, &complaints
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + m.dir, "GNUPGHOME=" + m.dir, "GIT_CONFIG_NOSYSTEM=1"}
	output, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s %s: %w\n%s", program, strings.Join(args, " "), err, complaints.String())
	}
	return string(output), err
}
