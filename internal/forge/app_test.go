package forge_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

var appKey = sync.OnceValues(func() (*rsa.PrivateKey, error) { return rsa.GenerateKey(rand.Reader, 2048) })

// asApp signs in with an App's settings, on a GitHub that has App 11 as installation 22.
func asApp(t *testing.T, settings sandbox.Settings, app forge.App, test func(*timed)) {
	t.Helper()
	key, err := appKey()
	check.NoError(t, err)
	app.Key = string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)}))
	onTheClock(t, sandbox.GitHub, settings, func(a *timed) {
		a.box.InstallApp(11, 22, &key.PublicKey)
		credentials, err := a.server.Forge.SignInAsApp(a.server, app)
		check.NoError(a, err)
		a.signIn(credentials)
		test(a)
	})
}

func (a *timed) sent(pattern string, want int) {
	a.Helper()
	check.Equal(a, len(a.box.Requests(pattern)), want)
}

func TestAnAppsInstallationIsLookedUpOnce(t *testing.T) {
	for owner, lookUps := range map[string]int{"acme": 1, sandbox.Bob: 2} {
		asApp(t, sandbox.Settings{}, forge.App{ID: sandbox.AppClientID, Owner: owner}, func(a *timed) {
			check.NoError(a, errors.Join(tenAtOnce(a.list)...))
			time.Sleep(time.Hour)
			check.NoError(a, errors.Join(tenAtOnce(a.list)...))
			a.sent("/installation$", lookUps)
			a.sent("/22/access_tokens$", 2)
			a.sent("/keys", 20)
		})
	}
}

func TestAnAppsJWTOutlastsAnyWait(t *testing.T) {
	for _, request := range []string{"/installation$", "access_tokens$"} {
		asApp(t, sandbox.Settings{}, forge.App{ID: "11", Owner: "acme"}, func(a *timed) {
			a.box.Inject(sandbox.Fault{Match: request, Reply: sandbox.SecondaryLimit(http.StatusForbidden, 4*time.Minute), Times: 3})
			check.NoError(a, a.list())
			check.Equal(a, time.Since(a.start), 12*time.Minute)
		})
	}
}

func TestARefusedAppAsksOnce(t *testing.T) {
	for words, c := range map[string]struct {
		settings sandbox.Settings
		app      forge.App
		requests int
	}{
		"private key":             {app: forge.App{ID: "12", Installation: 22}, requests: 1},
		"installation id":         {app: forge.App{ID: "11", Installation: 23}, requests: 1},
		"not installed on nobody": {app: forge.App{ID: "11", Owner: "nobody"}, requests: 2},
		"HTTPS_PROXY":             {sandbox.Settings{AddressNotAllowed: true}, forge.App{ID: "11", Owner: "acme"}, 1},
	} {
		asApp(t, c.settings, c.app, func(a *timed) {
			for _, err := range tenAtOnce(a.list) {
				check.ErrorIs(a, err, forge.ErrUnauthorized, words)
			}
			a.sent("", c.requests)
		})
	}
}

func TestAnAppsTokenIsRenewedOnceAndThenGivenUp(t *testing.T) {
	asApp(t, sandbox.Settings{Latency: time.Second}, forge.App{ID: "11", Installation: 22}, func(a *timed) {
		check.NoError(a, a.list())
		a.box.ExpireAppTokens()
		check.NoError(a, errors.Join(tenAtOnce(a.list)...))
		a.sent("access_tokens", 2)

		a.box.ClearLog()
		a.box.Inject(sandbox.Fault{Match: "/keys", Before: a.box.ExpireAppTokens, Times: sandbox.Always})
		for _, err := range append(tenAtOnce(a.list), a.list()) {
			check.ErrorIs(a, err, forge.ErrUnauthorized)
		}
		// Ten were under way with the old token, and one tried the new.
		a.sent("/keys", 11)
		a.sent("access_tokens", 1)
	})
}

func TestAReplyWithoutATokenIsNoSignIn(t *testing.T) {
	for _, request := range []string{"/installation$", "access_tokens$"} {
		asApp(t, sandbox.Settings{}, forge.App{ID: "11", Owner: "acme"}, func(a *timed) {
			a.box.Inject(sandbox.Fault{Match: request, Reply: sandbox.Text(http.StatusOK, "{}")})
			check.ErrorIs(a, a.list(), transport.ErrBadReply, "App")
			a.sent("/keys", 0)
		})
	}
}
