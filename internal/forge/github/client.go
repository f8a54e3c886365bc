// Package github adapts GitHub, GitHub Enterprise Server and ghe.com to package forge.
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

var (
	_ forge.Client   = (*Client)(nil)
	_ forge.Surveyor = (*Client)(nil)
)

// Client is one GitHub server.
type Client struct {
	sdk *sdk.Client
	api *rest.Client
}

// New sends no request. The credentials are nil for anonymous use.
func New(server forge.Server, credentials transport.Credentials, options transport.Options) *Client {
	target := transport.Target{Origin: server.API, Credentials: credentials, Limit: readLimit}
	if server.Hosted {
		target.Quotas = hostedQuotas
	}
	c := &Client{sdk: sdk.NewClient(transport.New(target, options))}
	c.sdk.BaseURL = server.API
	c.api = &rest.Client{Server: server, Anonymous: credentials == nil, Send: c.send, Explain: explain}
	return c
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
	req.Header.Set("Accept", "application/vnd.github+json")
	// Keys are the same in every API version. A pinned one would be retired, or unknown to old servers.
	req.Header.Del("X-GitHub-Api-Version")

	var reply json.RawMessage
	resp, err := c.sdk.Do(ctx, req, &reply)
	if err != nil {
		return nil, nil, err
	}
	return reply, resp.Header, nil
}
