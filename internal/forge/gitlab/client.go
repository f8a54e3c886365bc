// Package gitlab adapts GitLab.com and self-managed GitLab to package forge.
package gitlab

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"net/url"

	sdk "gitlab.com/gitlab-org/api/client-go/v3"
	"golang.org/x/time/rate"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

var (
	_ forge.Client  = (*Client)(nil)
	_ forge.Sharing = (*Client)(nil)
)

// Client is one GitLab server.
type Client struct {
	sdk *sdk.Client
	api *rest.Client
}

// New sends no request. The credentials are nil for anonymous use.
func New(server forge.Server, credentials transport.Credentials, options transport.Options) (*Client, error) {
	target := transport.Target{Origin: server.API, Credentials: credentials, Limit: readLimit}
	if server.Hosted {
		target.Quotas = hostedQuotas
	}
	// The transport adds the token, paces and retries. The library would repeat a POST blind.
	library, err := sdk.NewAuthSourceClient(sdk.Unauthenticated{},
		sdk.WithBaseURL(server.API.String()),
		sdk.WithHTTPClient(transport.New(target, options)),
		sdk.WithoutRetries(),
		sdk.WithCustomLimiter(rate.NewLimiter(rate.Inf, 0)),
	)
	if err != nil {
		return nil, err
	}
	c := &Client{sdk: library}
	c.api = &rest.Client{Server: server, Anonymous: credentials == nil, Send: c.send, Explain: explain}
	return c, nil
}

func (c *Client) send(ctx context.Context, method string, address *url.URL, body json.RawMessage) (json.RawMessage, http.Header, error) {
	var payload json.Marshaler
	if body != nil {
		payload = body
	}
	req, err := c.sdk.NewRequestToURL(method, address, payload, []sdk.RequestOptionFunc{sdk.WithContext(ctx)})
	if err != nil {
		return nil, nil, err
	}
	var reply bytes.Buffer
	resp, err := c.sdk.Do(req, &reply)
	if err != nil {
		return nil, nil, err
	}
	return reply.Bytes(), resp.Header, nil
}
