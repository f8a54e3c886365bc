// Package transport is the HTTP client under every forge: TLS, redirects, retries, pacing, size
// limits and logs. It retries reads, and never retries a write that may have been carried out.
package transport

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const maxRedirects = 5

// Options are the settings that come from the provider block.
type Options struct {
	RetryPolicy RetryPolicy
	UserAgent   string
	// Headers are added to every request that lacks them, and are as secret as the token.
	Headers http.Header
	// WriteDelay is the least time between the starts of two writes.
	WriteDelay time.Duration
	// Network carries the requests; see NewNetwork.
	Network http.RoundTripper
}

// Target is the settings that come from the forge.
type Target struct {
	// Origin is the only scheme, host and port that is ever contacted.
	Origin *url.URL
	// Credentials are nil for anonymous use.
	Credentials Credentials
	Quotas      []Quota
	// Limit reads a reply's rate limit signals.
	Limit func(status int, header http.Header, body []byte) Limit
}

// intent marks the POST requests that are not to be treated as writes.
type intent int

const (
	byMethod intent = iota
	tokenRequest
	optionalRead
)

type (
	intentKey struct{}
	signerKey struct{}
)

// Signer makes the short-lived bearer token of one attempt.
type Signer func() (string, error)

// AsTokenRequest marks a request by which Credentials get a token. It is retried like a GET, and
// signed after each wait, just before it is sent.
func AsTokenRequest(ctx context.Context, sign Signer) context.Context {
	return context.WithValue(context.WithValue(ctx, intentKey{}, tokenRequest), signerKey{}, sign)
}

// AsOptionalRead marks a POST that changes nothing and that the caller can do without. It is
// paced like a GET, and sent only once.
func AsOptionalRead(ctx context.Context) context.Context {
	return context.WithValue(ctx, intentKey{}, optionalRead)
}

func intentOf(ctx context.Context) intent {
	marked, _ := ctx.Value(intentKey{}).(intent)
	return marked
}

func isWrite(req *http.Request) bool {
	return req.Method != http.MethodGet && intentOf(req.Context()) == byMethod
}

// New returns a client whose responses are whole 2xx replies with a JSON body, or none for a 204.
// A request that accepts only text/plain may get any body. Anything else is a StatusError or an Error.
func New(target Target, options Options) *http.Client {
	t := &roundTripper{
		target:        target,
		options:       options,
		authenticated: newPacer(target.Quotas, options),
		anonymous:     newPacer(target.Quotas, options),
	}
	return t.client()
}

// checkRedirect stops Go from turning a write into a GET, which would make a delete look done.
// The origin is checked on every request, redirected or not.
func checkRedirect(next *http.Request, via []*http.Request) error {
	switch {
	case next.Method != via[0].Method:
		return &Error{Kind: ErrRedirect, Detail: fmt.Sprintf("a %d redirect would turn the %s into a %s", next.Response.StatusCode, via[0].Method, next.Method)}
	case len(via) > maxRedirects:
		return &Error{Kind: ErrRedirect, Detail: fmt.Sprintf("more than %d redirects", maxRedirects)}
	}
	return nil
}

// CheckOrigin refuses an address that is not on origin.
func CheckOrigin(origin, address *url.URL) error {
	if originOf(address) == originOf(origin) {
		return nil
	}
	return &Error{Kind: ErrRedirect, Detail: fmt.Sprintf("it points to %s, and the token goes only to %s", originOf(address), originOf(origin))}
}

func originOf(address *url.URL) string {
	defaultPort := ":443"
	if address.Scheme == "http" {
		defaultPort = ":80"
	}
	return address.Scheme + "://" + strings.TrimSuffix(strings.ToLower(address.Host), defaultPort)
}
