package github

import (
	"cmp"
	"context"
	"fmt"
	"net/http"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
)

var _ forge.RSALimitReader = (*Client)(nil)

const (
	// minRSABits is the smallest new RSA key. It was legacyMinRSABits before Enterprise Server 3.25.
	minRSABits       = 3072
	legacyMinRSABits = 2048
)

// MinRSABits implements forge.RSALimitReader.
func (c *Client) MinRSABits(ctx context.Context) (int, error) {
	return rest.GetWithSDK(ctx, c.api, rest.Request{Path: "meta"}, minRSABitsFor, func() (string, error) {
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

// minRSABitsFor assumes that a server that shows no version is a new one.
func minRSABitsFor(version string) (bits int, complete bool) {
	var major, minor int
	_, err := fmt.Sscanf(version, "%d.%d", &major, &minor)
	isLegacy := major < 3 || (major == 3 && minor < 25)
	if err == nil && isLegacy {
		return legacyMinRSABits, true
	}
	return minRSABits, true
}
