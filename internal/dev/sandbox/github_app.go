package sandbox

import (
	"cmp"
	"crypto/rand"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/golang-jwt/jwt/v4"
)

func (f *Forge) routeGitHubApp() {
	installedOn := func(exists func(owner string) bool) func(call) reply {
		return f.githubApp(func(c call) reply {
			if !exists(c.PathValue("owner")) {
				return githubNotFound()
			}
			return jsonReply(http.StatusOK, struct {
				ID int64 `json:"id"`
			}{f.app.installation})
		})
	}
	f.handle("GET "+githubAPI+"/orgs/{owner}/installation", installedOn(f.isGroup))
	f.handle("GET "+githubAPI+"/users/{owner}/installation", installedOn(func(owner string) bool { return f.userID(owner) != 0 }))
	f.handle("POST "+githubAPI+"/app/installations/{installation}/access_tokens", f.githubApp(f.installationToken))
}

// githubApp guards the endpoints that take the App's own JWT, which may last ten minutes at most.
func (f *Forge) githubApp(next func(call) reply) func(call) reply {
	return func(c call) reply {
		if f.app.key == nil {
			return githubNotFound()
		}
		var claims jwt.RegisteredClaims
		_, err := jwt.ParseWithClaims(bearer(c.Request), &claims, func(*jwt.Token) (any, error) { return f.app.key, nil }, jwt.WithValidMethods([]string{"RS256"}))
		switch {
		case errors.Is(err, jwt.ErrTokenExpired):
			return githubError(http.StatusUnauthorized, "'Expiration time' claim ('exp') must be a numeric value representing the future time at which the assertion expires")
		case err != nil, claims.IssuedAt == nil, claims.Issuer != strconv.FormatInt(f.app.id, 10) && claims.Issuer != AppClientID:
			return githubError(http.StatusUnauthorized, "A JSON web token could not be decoded")
		case claims.ExpiresAt == nil, time.Until(claims.ExpiresAt.Time) > 10*time.Minute:
			return githubError(http.StatusUnauthorized, "'Expiration time' claim ('exp') is too far in the future")
		}
		return next(c)
	}
}

func (f *Forge) installationToken(c call) reply {
	if c.number("installation") != f.app.installation {
		return githubNotFound()
	}
	secret, token := "ghs_"+rand.Text(), &Token{ExpiresAt: time.Now().Add(cmp.Or(f.settings.AppTokenLife, time.Hour))}
	f.tokens[secret] = token
	return jsonReply(http.StatusCreated, struct {
		Token     string    `json:"token"`
		ExpiresAt time.Time `json:"expires_at"`
	}{secret, token.ExpiresAt})
}
