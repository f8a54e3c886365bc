//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// meteredVariable names the real provider. When it is set, this program stands in the provider's
// place, runs it, and records what it used.
const meteredVariable = "GITKEYS_METERED_PROVIDER"

type usage struct {
	cpu     time.Duration
	peakMiB float64
}

const logVariable = "GITKEYS_METER_LOG"

type meter struct{ provider, log string }

func (m meter) env() []string {
	return []string{meteredVariable + "=" + m.provider, logVariable + "=" + m.log}
}

func installMeter(at string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	return errors.Join(os.MkdirAll(filepath.Dir(at), 0o750), os.Symlink(self, at))
}

// total adds up the processes that have ended. One plan starts several.
func (m meter) total() (total usage, err error) {
	log, err := os.ReadFile(m.log)
	if err != nil {
		return total, err
	}
	for line := range strings.Lines(string(log)) {
		var one usage
		if _, err := fmt.Sscan(line, &one.cpu, &one.peakMiB); err != nil {
			return total, err
		}
		total = usage{cpu: total.cpu + one.cpu, peakMiB: max(total.peakMiB, one.peakMiB)}
	}
	return total, nil
}

func runMetered() (exitCode int) {
	m := meter{provider: os.Getenv(meteredVariable), log: os.Getenv(logVariable)}
	cmd := exec.CommandContext(context.Background(), m.provider)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	if err := errors.Join(cmd.Run(), m.record(cmd.ProcessState)); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return 0
}

func (m meter) record(ended *os.ProcessState) error {
	if ended == nil {
		return nil
	}
	resources, _ := ended.SysUsage().(*syscall.Rusage)
	peakMiB := float64(resources.Maxrss) / 1024
	if runtime.GOOS == "darwin" {
		peakMiB /= 1024 // It counts in bytes.
	}
	log, err := os.OpenFile(m.log, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(log, int64(ended.UserTime()+ended.SystemTime()), peakMiB)
	return errors.Join(err, log.Close())
}
