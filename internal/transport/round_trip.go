package transport

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/hashicorp/terraform-plugin-log/tflog"
)

// roundTripper authenticates, paces and retries requests.
type roundTripper struct {
	target  Target
	options Options
	gate    authGate
	// A forge has separate rate limits for requests with and without a token.
	authenticated, anonymous *pacer
}

func (t *roundTripper) client() *http.Client {
	return &http.Client{Transport: t, CheckRedirect: checkRedirect}
}

func (t *roundTripper) RoundTrip(req *http.Request) (*http.Response, error) {
	if err := CheckOrigin(t.target.Origin, req.URL); err != nil {
		return nil, err
	}
	req = interruptible(req)
	for attempt := 0; ; attempt++ {
		resp, err := t.attempt(req)
		failure, failed := errors.AsType[*Error](err)
		if !failed {
			return resp, err
		}
		tflog.Warn(req.Context(), fmt.Sprintf("%s: %v", t.describe(req), failure))

		mayRetry := failure.retryable && !failure.Uncertain && intentOf(req.Context()) != optionalRead
		if !mayRetry || attempt >= t.options.RetryPolicy.MaxRetries {
			return resp, err
		}
		if err := t.options.RetryPolicy.Pause(req.Context(), attempt, "before repeating "+t.describe(req)); err != nil {
			return nil, err
		}
	}
}

// describe is for logs. After a redirect the address is the server's own text.
func (t *roundTripper) describe(req *http.Request) string {
	return req.Method + " " + secrets{headers: t.options.Headers}.redact(req.URL.RequestURI())
}

func (t *roundTripper) attempt(req *http.Request) (*http.Response, error) {
	if sign, ok := req.Context().Value(signerKey{}).(Signer); ok {
		return t.sendOnce(req, t.authenticated, sign)
	}
	if IsAnonymous(t.target.Credentials) {
		return t.sendOnce(req, t.anonymous, func() (string, error) { return "", nil })
	}
	resp, renewed, err := t.attemptAuthenticated(req, true)
	if renewed {
		resp, _, err = t.attemptAuthenticated(req, false)
	}
	return resp, err
}

// attemptAuthenticated takes a 401 as final, unless the credentials may renew themselves and do.
func (t *roundTripper) attemptAuthenticated(req *http.Request, mayRenew bool) (resp *http.Response, renewed bool, err error) {
	ctx := req.Context()
	leave, err := t.gate.enter(ctx)
	if err != nil {
		return nil, false, err
	}
	defer leave()

	var token string
	resp, err = t.sendOnce(req, t.authenticated, func() (_ string, err error) {
		// The token may have been refused while this request was waiting.
		if err := t.gate.refused(); err != nil {
			return "", err
		}
		token, err = t.target.Credentials.Token(ctx, t.client())
		if failure, ok := errors.AsType[*Error](err); ok {
			failure.retryable = false // The request for the token has had its own retries.
		}
		return token, err
	})
	if token == "" {
		return nil, false, err
	}
	if refusal := unauthorized(err); refusal != nil {
		renewed = mayRenew && t.target.Credentials.Renew(token)
		if !renewed {
			t.gate.block(req, *refusal)
		}
	}
	t.gate.observe(err)
	return resp, renewed, err
}

// sendOnce gets the token only after the pacer's wait, so that it cannot expire during it.
func (t *roundTripper) sendOnce(req *http.Request, pace *pacer, bearer Signer) (*http.Response, error) {
	done, err := pace.acquire(req)
	if err != nil {
		return nil, err
	}
	defer done()
	token, err := bearer()
	if err != nil {
		return nil, err
	}
	req, err = t.prepare(req, token)
	if err != nil {
		return nil, err
	}
	req, err = markSent(req)
	if err != nil {
		return nil, err
	}

	sent := secrets{token: token, headers: t.options.Headers}
	resp, body, err := t.fetch(req)
	if err != nil {
		if failure, ok := errors.AsType[*Error](err); ok {
			failure.Detail = sent.redact(failure.Detail) // Go quotes a reply that is not HTTP.
		}
		return nil, err
	}
	if err := t.checkReply(req, pace, resp, body); err != nil {
		if refusal, ok := errors.AsType[*StatusError](err); ok {
			refusal.Body = sent.redactBody(refusal.Body)
		}
		return nil, err
	}
	resp.Body = io.NopCloser(bytes.NewReader(body))
	return resp, nil
}

// prepare returns a copy of req that is ready to be sent once.
func (t *roundTripper) prepare(req *http.Request, token string) (_ *http.Request, err error) {
	req = req.Clone(req.Context())
	req.Header.Set("User-Agent", t.options.UserAgent)
	if token != "" {
		req.Header.Set("Authorization", "Bearer "+token)
	}
	for name, values := range t.options.Headers {
		if req.Header[name] == nil {
			req.Header[name] = values
		}
	}
	if req.GetBody != nil {
		req.Body, err = req.GetBody()
	}
	return req, err
}
