package github

import (
	"context"
	"errors"

	sdk "github.com/google/go-github/v66/github"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
)

var _ forge.HostKeyPublisher = (*Client)(nil)

// HostKeys implements forge.HostKeyPublisher. An Enterprise Server may leave the keys out.
func (c *Client) HostKeys(ctx context.Context) ([]string, error) {
	sshKeys := func(meta *sdk.APIMeta) ([]string, bool) { return meta.SSHKeys, true }
	keys, err := rest.GetWithSDK(ctx, c.api, rest.Request{Path: "meta", Public: true}, sshKeys, func() (*sdk.APIMeta, error) {
		meta, _, err := c.sdk.Meta.Get(ctx)
		return meta, err
	})
	if errors.Is(err, forge.ErrNotFound) {
		return nil, nil
	}
	return keys, err
}
