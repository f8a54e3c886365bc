package gitlab

import (
	"context"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
)

var _ forge.BulkLister = (*Client)(nil)

type bulkListPage []instanceKey

func (p bulkListPage) ToForge() (keys []forge.InstanceDeployKey, complete bool) {
	for _, entry := range p {
		if key, complete := entry.ToForge(); complete {
			keys = append(keys, key)
		}
	}
	return keys, p != nil
}

// BulkList implements forge.BulkLister.
func (c *Client) BulkList(ctx context.Context) (forge.Pages[forge.InstanceDeployKey], error) {
	req, err := c.instanceRequest()
	if err != nil {
		return forge.Pages[forge.InstanceDeployKey]{}, err
	}
	return rest.ListConcurrently[bulkListPage](ctx, c.api, req)
}
