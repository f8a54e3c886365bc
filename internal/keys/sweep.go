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
	var done atomic.Int64
	var stopped atomic.Bool
	err := ForEach(readings, func(reading *Reading) error {
		if stopped.Load() {
			return nil
		}
		reading.Keys, reading.Err = s.DeployKeys(ctx, reading.Repo)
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
