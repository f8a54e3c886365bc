package keys

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/hashicorp/terraform-plugin-log/tflog"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// Reading is one repository's keys, or why they could not be read.
type Reading struct {
	Inventory
	Err error
}

// Sweep reads many repositories, in their order. It fails only for what no repository can be
// blamed for, and then starts on no more of them.
func (s *Store) Sweep(ctx context.Context, repos []forge.RepoRef) ([]*Reading, error) {
	const logEvery = 50
	readings := make([]*Reading, len(repos))
	for i, repo := range repos {
		readings[i] = &Reading{Inventory: Inventory{Repo: repo}}
	}
	keyless := s.keylessAmong(ctx, repos)
	var done atomic.Int64
	var stopped atomic.Bool
	err := ForEach(readings, func(reading *Reading) error {
		if stopped.Load() {
			return nil
		}
		if !keyless(reading.Repo) {
			reading.Keys, reading.Err = s.DeployKeys(ctx, reading.Repo)
		}
		if stopsEveryRead(reading.Err) && !stopped.Swap(true) {
			return reading.Err
		}
		if count := int(done.Add(1)); count%logEvery == 0 || count == len(repos) {
			tflog.Info(ctx, fmt.Sprintf("Read the deploy keys of %d of %d repositories", count, len(repos)))
		}
		return nil
	})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	return readings, nil
}

func stopsEveryRead(err error) bool {
	causes := []error{forge.ErrNoCredentials, forge.ErrUnauthorized, transport.ErrRateLimited, transport.ErrOutage}
	return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
}

// keylessAmong returns a test for the repositories that a survey shows to have no key. The others need
// their own list, which alone has ids and times of use. The scan is new, because an apply may have written.
func (s *Store) keylessAmong(ctx context.Context, repos []forge.RepoRef) func(forge.RepoRef) bool {
	if s.survey == nil || len(repos) < 2*leastSpent {
		return func(forge.RepoRef) bool { return false }
	}
	paths := make([]string, len(repos))
	for i, repo := range repos {
		paths[i] = repo.Path
	}
	among := newScan("")
	among.enqueue(paths)
	return func(repo forge.RepoRef) bool {
		seen := s.survey.of(ctx, among, repo.Path, 1)
		return s.provesWhole(seen) && len(seen.Keys) == 0
	}
}
