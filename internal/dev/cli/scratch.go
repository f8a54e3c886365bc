package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
)

// Scratch is a temporary directory that holds a fresh build of the provider.
type Scratch struct {
	Tool Tool
	Dir  string
	// Provider is the binary, in a filesystem mirror.
	Provider string
}

// Main is the whole of a development command: it builds the provider, calls run, and leaves
// nothing behind, after Ctrl-C too.
func Main(run func(context.Context, Scratch) error) {
	if err := withScratch(run); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func withScratch(run func(context.Context, Scratch) error) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	tool, err := Find(ctx)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "gitkeys")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)

	scratch := Scratch{Tool: tool, Dir: dir}
	scratch.Provider = tool.MirrorPath(scratch.Mirror(), Source)
	if err := buildProvider(ctx, scratch.Provider); err != nil {
		return err
	}
	return run(ctx, scratch)
}

// Mirror is the filesystem mirror that workspaces install from.
func (s Scratch) Mirror() string { return filepath.Join(s.Dir, "mirror") }

// NewWorkspace returns an empty workspace whose `init` installs the fresh build.
func (s Scratch) NewWorkspace() (*Workspace, error) {
	dir, err := os.MkdirTemp(s.Dir, "workspace")
	if err != nil {
		return nil, err
	}
	return s.Tool.NewWorkspace(dir, Plugins{Mirror: s.Mirror()})
}
