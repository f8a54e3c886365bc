package gitlab

import (
	"context"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
)

var _ forge.Register = (*Client)(nil)

type registerPage []instanceKey

func (p registerPage) Neutral() (keys []forge.InstanceDeployKey, whole bool) {
	for _, entry := range p {
		if key, whole := entry.Neutral(); whole {
			keys = append(keys, key)
		}
	}
	return keys, p != nil
}

// Register implements forge.Register.
func (c *Client) Register(ctx context.Context) (forge.Pages[forge.InstanceDeployKey], error) {
	req, err := c.instanceRequest()
	if err != nil {
		return forge.Pages[forge.InstanceDeployKey]{}, err
	}
	return rest.Numbered[registerPage](ctx, c.api, req)
}
