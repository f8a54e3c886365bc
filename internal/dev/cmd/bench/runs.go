//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/fleet"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// plan times one plan, which must be empty.
func (b bench) plan(ctx context.Context, c *contender, change fleet.Change) (measurement, error) {
	w, err := b.newWorkspace(ctx, c, change)
	if err != nil {
		return measurement{}, err
	}
	return w.measure(ctx, "plan", "-detailed-exitcode")
}

// apply times the apply of a saved plan, and leaves only its requests in the forge's log.
func (b bench) apply(ctx context.Context, c *contender, change fleet.Change) (measurement, error) {
	w, err := b.newWorkspace(ctx, c, change)
	if err != nil {
		return measurement{}, err
	}
	if _, err := w.Run(ctx, "plan", "-out=saved"); err != nil {
		return measurement{}, err
	}
	if err := os.Remove(w.meter.log); err != nil {
		return measurement{}, err
	}
	change.Forge.ClearLog()
	m, err := w.measure(ctx, "apply", "saved")
	if err != nil {
		return m, err
	}
	return m, change.CheckApplied()
}

// workspace is initialised, and runs its provider through the meter.
type workspace struct {
	*cli.Workspace
	meter meter
}

func (b bench) newWorkspace(ctx context.Context, c *contender, change fleet.Change) (workspace, error) {
	w, err := b.scratch.NewWorkspace()
	if err != nil {
		return workspace{}, err
	}
	forge, meter := change.Forge, meter{provider: b.binaries[c], log: filepath.Join(w.Dir, "usage")}
	w.Env = slices.Concat(w.Env, forge.Env(), meter.env())
	main := fmt.Sprintf("terraform {\nrequired_providers {\n%[1]s = { source = %[2]q }\n}\n}\nprovider %[1]q {\n%[3]s\n}\n",
		path.Base(c.resource.Source), c.resource.Source, strings.NewReplacer("FORGE", string(forge.Kind), "URL", forge.URL).Replace(c.settings))
	if err := errors.Join(w.Write("main.tf", main), c.resource.WriteChange(w, change)); err != nil {
		return workspace{}, err
	}
	_, err = w.Run(ctx, "init")
	return workspace{Workspace: w, meter: meter}, err
}

func (w workspace) measure(ctx context.Context, args ...string) (m measurement, err error) {
	start := time.Now()
	if _, err := w.Run(ctx, args...); err != nil {
		return m, err
	}
	m.elapsed = time.Since(start)
	m.provider, err = w.meter.total()
	return m, err
}

// readEach is the least that a provider can take if it reads each key by itself.
func readEach(ctx context.Context, keys []fleet.Key) (measurement, error) {
	const parallelism = 10
	var group errgroup.Group
	group.SetLimit(parallelism)
	start := time.Now()
	for _, key := range keys {
		group.Go(func() error { return readOne(ctx, key) })
	}
	err := group.Wait()
	return measurement{elapsed: time.Since(start)}, err
}

func readOne(ctx context.Context, key fleet.Key) error {
	route := map[sandbox.Kind]string{sandbox.GitHub: "%s/api/v3/repositories/%d/keys/%d", sandbox.GitLab: "%s/api/v4/projects/%d/deploy_keys/%d"}[key.Forge.Kind]
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, fmt.Sprintf(route, key.Forge.URL, key.RepositoryID, key.ID), nil)
	if err != nil {
		return err
	}
	req.Header.Set("Authorization", "Bearer "+sandbox.AliceToken)
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answered %s", req.URL, resp.Status)
	}
	_, err = io.Copy(io.Discard, resp.Body)
	return err
}
