package github

import (
	"context"
	"crypto/rsa"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/bradleyfalzon/ghinstallation/v2"
	"github.com/golang-jwt/jwt/v4"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// App is the credentials of a GitHub App's installation. Its token is fetched on first use, and
// again when it is about to expire or is refused.
type App struct {
	server             forge.Server
	id, installationID int64
	key                *rsa.PrivateKey

	mu     sync.Mutex
	source *ghinstallation.Transport
	token  string
}

// newApp checks the App's private key and sends no request.
func newApp(server forge.Server, id, installationID int64, pem string) (transport.Credentials, error) {
	// CI systems often keep the key on one line.
	key, err := jwt.ParseRSAPrivateKeyFromPEM([]byte(strings.TrimSpace(strings.ReplaceAll(pem, `\n`, "\n"))))
	if err != nil {
		return nil, errors.New("this is not the PEM text of an RSA private key. It takes the content of the App's key file, as from `file(\"app.pem\")`, not its path")
	}
	return &App{server: server, id: id, installationID: installationID, key: key}, nil
}

// Token implements transport.Credentials.
func (a *App) Token(ctx context.Context, network http.RoundTripper) (string, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.source == nil {
		a.source = ghinstallation.NewFromAppsTransport(ghinstallation.NewAppsTransportFromPrivateKey(network, a.id, a.key), a.installationID)
		a.source.BaseURL = a.server.API.String()
	}
	token, err := a.source.Token(transport.AsTokenRequest(ctx))
	if refusal, ok := errors.AsType[*transport.StatusError](err); ok {
		// Whatever the status, it says nothing of the repository that the caller asked for.
		return "", &forge.Error{
			Cause:   forge.ErrUnauthorized,
			Request: fmt.Sprintf("POST %sapp/installations/%d/access_tokens", a.server.API.Path, a.installationID),
			Answer:  explain(rest.Request{}, refusal).Answer,
			Fix:     "Check the App's id, installation id and private key, that the App is still installed, and this machine's clock.",
		}
	}
	a.token = token
	return token, err
}

// Renew implements transport.Credentials.
func (a *App) Renew(refused string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if refused == a.token {
		a.source = nil
	}
	return true
}
