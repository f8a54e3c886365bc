package keys

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/hashicorp/terraform-plugin-log/tflog"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// Reading is one repository's keys, or why they could not be read.
type Reading struct {
	Inventory
	Err error
}

// Sweep reads many repositories, in their order. It fails only for what no repository can be
// blamed for: an interrupt, or credentials that are missing or refused.
func (s *Store) Sweep(ctx context.Context, repos []forge.RepoRef) ([]*Reading, error) {
	const logEvery = 50
	readings := make([]*Reading, len(repos))
	for i, repo := range repos {
		readings[i] = &Reading{Inventory: Inventory{Repo: repo}}
	}
	var done atomic.Int64
	err := ForEach(readings, func(reading *Reading) error {
		reading.Keys, reading.Err = s.DeployKeys(ctx, reading.Repo)
		if count := int(done.Add(1)); count%logEvery == 0 || count == len(repos) {
			tflog.Info(ctx, fmt.Sprintf("Read the deploy keys of %d of %d repositories", count, len(repos)))
		}
		return nil
	})
	for _, reading := range readings {
		if errors.Is(reading.Err, forge.ErrNoCredentials) || errors.Is(reading.Err, forge.ErrUnauthorized) {
			return nil, reading.Err
		}
	}
	return readings, cmp.Or(err, ctx.Err())
}
