// Package gitlab adapts GitLab.com and self-managed GitLab to package forge.
package gitlab

import (
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

var _ forge.Sharing = (*Client)(nil)

// Client is one GitLab server.
type Client struct{ api *rest.Client }

func connect(server forge.Server, credentials transport.Credentials, options transport.Options) forge.Client {
	target := transport.Target{Origin: server.API, Credentials: credentials, Limit: readRateLimit}
	if server.Hosted {
		target.Quotas = hostedQuotas
	}
	send := rest.NewSender(transport.New(target, options))
	return &Client{api: &rest.Client{Server: server, Credentials: credentials, Send: send, Explain: explain}}
}

// namePath is rest.Path for segments that hold a name. GitLab reads what follows an unescaped dot as a
// format suffix, and adds it to the address to which it redirects a moved project.
func namePath(segments ...string) string {
	return strings.ReplaceAll(rest.Path(segments...), ".", "%2E")
}
