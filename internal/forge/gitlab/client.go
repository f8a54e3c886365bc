// Package gitlab adapts GitLab.com and self-managed GitLab to package forge.
package gitlab

import (
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

var _ forge.Sharing = (*Client)(nil)

// Client is one GitLab server.
type Client struct{ api *rest.Client }

func connect(server forge.Server, credentials transport.Credentials, options transport.Options) forge.Client {
	target := transport.Target{Origin: server.API, Credentials: credentials, Limit: readLimit}
	if server.Hosted {
		target.Quotas = hostedQuotas
	}
	return &Client{api: &rest.Client{Server: server, Anonymous: credentials == nil, Send: rest.Over(transport.New(target, options)), Explain: explain}}
}
