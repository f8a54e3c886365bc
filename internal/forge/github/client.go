// Package github adapts GitHub, GitHub Enterprise Server and ghe.com to package forge.
//
// Repositories, users and Apps go through go-github's services. Keys cannot: its types lack `enabled`,
// a GPG key's `name` and `revoked`, and the difference between a null and an absent `last_used`.
package github

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"

	sdk "github.com/google/go-github/v66/github"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

var _ forge.BulkQuerier = (*Client)(nil)

// Client is one GitHub server.
type Client struct {
	sdk *sdk.Client
	api *rest.Client
}

func connect(server forge.Server, credentials transport.Credentials, options transport.Options) forge.Client {
	target := transport.Target{Origin: server.API, Credentials: credentials, Limit: readRateLimit}
	if server.Hosted {
		target.Quotas = hostedQuotas
	}
	c := &Client{sdk: newSDK(server, transport.New(target, options))}
	c.api = &rest.Client{Server: server, Credentials: credentials, Send: c.send, Explain: explain}
	return c
}

func newSDK(server forge.Server, client *http.Client) *sdk.Client {
	library := sdk.NewClient(&http.Client{Transport: unversioned{client.Transport}, CheckRedirect: client.CheckRedirect})
	library.BaseURL = server.API
	return library
}

// unversioned removes go-github's API version and preview types from a request. Keys are the same in
// every version, and a pinned one would be retired, or unknown to old servers.
type unversioned struct{ next http.RoundTripper }

func (u unversioned) RoundTrip(req *http.Request) (*http.Response, error) {
	req = req.Clone(req.Context())
	req.Header.Set("Accept", "application/vnd.github+json")
	req.Header.Del("X-GitHub-Api-Version")
	return u.next.RoundTrip(req)
}

func (c *Client) send(ctx context.Context, method string, address *url.URL, body json.RawMessage) (json.RawMessage, http.Header, error) {
	var payload json.Marshaler
	if body != nil {
		payload = body
	}
	req, err := c.sdk.NewRequest(method, address.String(), payload)
	if err != nil {
		return nil, nil, err
	}
	var reply json.RawMessage
	resp, err := c.sdk.Do(ctx, req, &reply)
	if err != nil {
		return nil, nil, err
	}
	return reply, resp.Header, nil
}
