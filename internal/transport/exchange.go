package transport

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/hashicorp/terraform-plugin-log/tflog"
)

// exchanger carries a request through its attempts.
type exchanger struct {
	target  Target
	options Options
	gate    gate
	// A forge counts the requests that have no token apart.
	signedIn, anonymous *pacer
}

func (e *exchanger) client() *http.Client {
	return &http.Client{Transport: e, CheckRedirect: checkRedirect}
}

func (e *exchanger) RoundTrip(req *http.Request) (*http.Response, error) {
	if err := CheckOrigin(e.target.Origin, req.URL); err != nil {
		return nil, err
	}
	req = interruptible(req)
	for attempt := 0; ; attempt++ {
		resp, err := e.attempt(req)
		failure, failed := errors.AsType[*Error](err)
		if failed {
			tflog.Warn(req.Context(), fmt.Sprintf("%s: %v", e.describe(req), failure))
		}
		if !failed || !failure.retry || failure.Uncertain || intentOf(req.Context()) == optionalRead || attempt >= e.options.MaxRetries {
			return resp, err
		}
		if err := e.options.Pause(req.Context(), attempt, "before repeating "+e.describe(req)); err != nil {
			return nil, err
		}
	}
}

// describe is for logs. After a redirect the address is the server's own text.
func (e *exchanger) describe(req *http.Request) string {
	return req.Method + " " + secrets{headers: e.options.Headers}.hide(req.URL.RequestURI())
}

func (e *exchanger) attempt(req *http.Request) (*http.Response, error) {
	if sign, ok := req.Context().Value(signerKey{}).(Signer); ok {
		return e.exchange(req, e.signedIn, sign)
	}
	if Anonymous(e.target.Credentials) {
		return e.exchange(req, e.anonymous, func() (string, error) { return "", nil })
	}
	resp, renewed, err := e.attemptSignedIn(req, true)
	if renewed {
		resp, _, err = e.attemptSignedIn(req, false)
	}
	return resp, err
}

// attemptSignedIn takes a 401 as final, unless the credentials may renew themselves and do.
func (e *exchanger) attemptSignedIn(req *http.Request, mayRenew bool) (resp *http.Response, renewed bool, err error) {
	ctx := req.Context()
	leave, err := e.gate.enter(ctx)
	if err != nil {
		return nil, false, err
	}
	defer leave()

	var token string
	resp, err = e.exchange(req, e.signedIn, func() (_ string, err error) {
		// The gate may have shut while this request awaited its turn.
		if err := e.gate.refused(); err != nil {
			return "", err
		}
		token, err = e.target.Credentials.Token(ctx, e.client())
		if failure, ok := errors.AsType[*Error](err); ok {
			failure.retry = false // The request for the token has had its own retries.
		}
		return token, err
	})
	if token == "" {
		return nil, false, err
	}
	if refusal := unauthorized(err); refusal != nil {
		if renewed = mayRenew && e.target.Credentials.Renew(token); !renewed {
			e.gate.shut(req, *refusal)
		}
	}
	e.gate.observe(err)
	return resp, renewed, err
}

// exchange asks for the token only when the request may start, so that no wait outlasts it.
func (e *exchanger) exchange(req *http.Request, pace *pacer, bearer Signer) (*http.Response, error) {
	done, err := pace.admit(req)
	if err != nil {
		return nil, err
	}
	defer done()
	token, err := bearer()
	if err != nil {
		return nil, err
	}
	if req, err = e.prepare(req, token); err != nil {
		return nil, err
	}
	if req, err = start(req); err != nil {
		return nil, err
	}

	resp, body, err := e.send(req)
	if err == nil {
		err = e.judge(req, pace, resp, body)
	}
	sent := secrets{token: token, headers: e.options.Headers}
	if refusal, ok := errors.AsType[*StatusError](err); ok {
		refusal.Body = sent.hideIn(refusal.Body)
	} else if failure, ok := errors.AsType[*Error](err); ok && resp == nil {
		failure.Detail = sent.hide(failure.Detail) // Go quotes a reply that is not HTTP.
	}
	if err != nil {
		return nil, err
	}
	resp.Body = io.NopCloser(bytes.NewReader(body))
	return resp, nil
}

// prepare returns a copy of req that is ready to be sent once.
func (e *exchanger) prepare(req *http.Request, token string) (_ *http.Request, err error) {
	req = req.Clone(req.Context())
	req.Header.Set("User-Agent", e.options.UserAgent)
	if token != "" {
		req.Header.Set("Authorization", "Bearer "+token)
	}
	for name, values := range e.options.Headers {
		if req.Header[name] == nil {
			req.Header[name] = values
		}
	}
	if req.GetBody != nil {
		req.Body, err = req.GetBody()
	}
	return req, err
}
