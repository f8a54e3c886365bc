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

// contender is a provider with its settings. In those FORGE and URL stand for the sandbox's.
type contender struct {
	name string
	// binary starts the name of its file in PEERS. It is empty for this build.
	binary   string
	resource fleet.Resource
	settings string
	// once is for one that is slow, and that no target depends on.
	once bool
}

const (
	ourSettings    = `forge = "FORGE"`
	githubSettings = `owner = "` + fleet.Owner + `"` + "\n" + `base_url = "URL/"` + "\n"
)

var (
	ours           = &contender{name: "gitkeys", resource: fleet.Current, settings: ourSettings}
	oursOnOldState = &contender{name: "gitkeys on state of 0.1.0", resource: fleet.FirstRelease, settings: ourSettings}
	earlier        = &contender{name: "gitkeys, earlier build", binary: cli.Binary, resource: fleet.FirstRelease, settings: ourSettings}
	githubParallel = &contender{name: "integrations/github, parallel client", binary: "terraform-provider-github", resource: fleet.GitHubPeer, settings: githubSettings + "legacy_client = false"}
	githubDefault  = &contender{name: "integrations/github, default client", binary: "terraform-provider-github", resource: fleet.GitHubPeer, settings: githubSettings, once: true}
	gitlabPeer     = &contender{name: "gitlabhq/gitlab", binary: "terraform-provider-gitlab", resource: fleet.GitLabPeer, settings: `base_url = "URL/api/v4/"`}

	// bareRequests is the baseline of a row that no other provider has planned.
	bareRequests = &contender{name: "One request for each key, ten at a time"}
)

type bench struct {
	scratch cli.Scratch
	// binaries has the contenders that can be run.
	binaries map[*contender]string
}

// newBench puts the meter in every provider's place.
func newBench(scratch cli.Scratch, peers string) (bench, error) {
	fresh := filepath.Join(scratch.Dir, "provider")
	b := bench{scratch: scratch, binaries: map[*contender]string{ours: fresh, oursOnOldState: fresh}}
	if err := os.Rename(scratch.Provider, fresh); err != nil {
		return b, err
	}
	for _, source := range []string{cli.Source, fleet.GitHubPeer.Source, fleet.GitLabPeer.Source} {
		if err := installMeter(scratch.Tool.MirrorPath(scratch.Mirror(), source)); err != nil {
			return b, err
		}
	}
	if peers == "" {
		return b, nil
	}
	return b, b.findPeers(peers)
}

func (b bench) findPeers(folder string) error {
	folder, err := filepath.Abs(folder)
	if err != nil {
		return err
	}
	files, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	own := len(b.binaries)
	for _, c := range []*contender{earlier, githubParallel, githubDefault, gitlabPeer} {
		for _, file := range files {
			if file.IsDir() || !strings.HasPrefix(file.Name(), c.binary) {
				continue
			}
			if b.binaries[c] != "" {
				return fmt.Errorf("%s has more than one %s*", folder, c.binary)
			}
			b.binaries[c] = filepath.Join(folder, file.Name())
		}
	}
	if len(b.binaries) == own {
		return fmt.Errorf("%s has no %s*, %s* or %s*", folder, githubParallel.binary, gitlabPeer.binary, earlier.binary)
	}
	return nil
}

// plan times one plan, which must be empty.
func (b bench) plan(ctx context.Context, c *contender, keys []fleet.Key) (m measurement, err error) {
	w, err := b.scratch.NewWorkspace()
	if err != nil {
		return m, err
	}
	forge, meter := keys[0].Forge, meter{provider: b.binaries[c], log: filepath.Join(w.Dir, "usage")}
	w.Env = slices.Concat(w.Env, forge.Env(), meter.env())
	main := fmt.Sprintf("terraform {\nrequired_providers {\n%[1]s = { source = %[2]q }\n}\n}\nprovider %[1]q {\n%[3]s\n}\n",
		path.Base(c.resource.Source), c.resource.Source, strings.NewReplacer("FORGE", string(forge.Kind), "URL", forge.URL).Replace(c.settings))
	if err := errors.Join(w.Write("main.tf", main), c.resource.Write(w, keys)); err != nil {
		return m, err
	}
	if _, err := w.Run(ctx, "init"); err != nil {
		return m, err
	}
	start := time.Now()
	if _, err := w.Run(ctx, "plan", "-detailed-exitcode"); err != nil {
		return m, err
	}
	m.plan = time.Since(start)
	m.provider, err = meter.total()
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
	return measurement{plan: time.Since(start)}, err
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
