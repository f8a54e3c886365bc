package github

import (
	"cmp"
	"context"
	"fmt"
	"net/http"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
)

var _ forge.Versioned = (*Client)(nil)

// The smallest new RSA key, and what it was until Enterprise Server 3.25.
const leastRSABits, formerLeastRSABits = 3072, 2048

// LeastRSABits implements forge.Versioned.
func (c *Client) LeastRSABits(ctx context.Context) (int, error) {
	return rest.Through(ctx, c.api, rest.Request{Path: "meta"}, leastRSABitsIn, func() (string, error) {
		// go-github's type for this reply lacks the version.
		var meta struct {
			Version string `json:"installed_version"`
		}
		req, err := c.sdk.NewRequest(http.MethodGet, "meta", nil)
		if err != nil {
			return "", err
		}
		resp, err := c.sdk.Do(ctx, req, &meta)
		if err != nil {
			return "", err
		}
		return cmp.Or(meta.Version, resp.Header.Get("X-GitHub-Enterprise-Version")), nil
	})
}

// leastRSABitsIn takes a server that shows no version for a new one.
func leastRSABitsIn(version string) (bits int, whole bool) {
	var major, minor int
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err == nil && (major < 3 || major == 3 && minor < 25) {
		return formerLeastRSABits, true
	}
	return leastRSABits, true
}
