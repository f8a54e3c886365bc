package transport

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-log/tflog"
)

const (
	maxReplyBytes  = 64 << 20
	requestTimeout = 60 * time.Second
)

// exchanger carries a request through its attempts.
type exchanger struct {
	target  Target
	options Options
	pacer   *pacer
}

func (e *exchanger) RoundTrip(req *http.Request) (*http.Response, error) {
	if err := CheckOrigin(e.target.Origin, req.URL); err != nil {
		return nil, err
	}
	for attempt := 0; ; attempt++ {
		resp, err := e.attemptRenewing(req)
		failure, failed := errors.AsType[*Error](err)
		if !failed || !failure.retry || failure.Uncertain || intentOf(req.Context()) == optionalRead || attempt >= e.options.MaxRetries {
			return resp, err
		}
		if err := e.options.Pause(req.Context(), attempt, "before repeating "+req.Method+" "+req.URL.EscapedPath()); err != nil {
			return nil, err
		}
	}
}

// attemptRenewing gives credentials that are refused one chance to renew themselves.
func (e *exchanger) attemptRenewing(req *http.Request) (*http.Response, error) {
	resp, token, err := e.attempt(req)
	if refusal, ok := errors.AsType[*StatusError](err); ok && refusal.Status == http.StatusUnauthorized && token != "" && e.target.Credentials.Renew(token) {
		resp, _, err = e.attempt(req)
	}
	if failure, ok := errors.AsType[*Error](err); ok {
		tflog.Warn(req.Context(), fmt.Sprintf("%s %s: %v", req.Method, req.URL.RequestURI(), failure))
	}
	return resp, err
}

// attempt also returns the token that it added, if it added one.
func (e *exchanger) attempt(req *http.Request) (resp *http.Response, token string, err error) {
	done, err := e.pacer.admit(req)
	if err != nil {
		return nil, "", err
	}
	defer done()
	ctx := req.Context()
	req = req.Clone(ctx)
	req.Header.Set("User-Agent", e.options.UserAgent)
	if e.target.Credentials != nil && req.Header.Get("Authorization") == "" {
		if token, err = e.target.Credentials.Token(ctx, e); err != nil {
			if failure, ok := errors.AsType[*Error](err); ok {
				failure.retry = false // The request for the token has had its own retries.
			}
			return nil, "", err
		}
		req.Header.Set("Authorization", "Bearer "+token)
	}
	if req.GetBody != nil {
		if req.Body, err = req.GetBody(); err != nil {
			return nil, token, err
		}
	}

	resp, body, err := e.send(req)
	if err == nil {
		err = e.judge(req, resp, body)
	}
	if err != nil {
		return nil, token, err
	}
	resp.Body = io.NopCloser(bytes.NewReader(body))
	return resp, token, nil
}

// send reads the whole reply, so that nothing above this layer can act on a part of one.
func (e *exchanger) send(req *http.Request) (*http.Response, []byte, error) {
	ctx, cancel := context.WithTimeout(req.Context(), requestTimeout)
	defer cancel()

	start := time.Now()
	resp, err := e.options.Network.RoundTrip(req.WithContext(ctx))
	if err != nil {
		return nil, nil, networkFailure(req, ctx.Err(), err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxReplyBytes+1))
	switch {
	case err != nil:
		return nil, nil, networkFailure(req, ctx.Err(), err)
	case len(body) > maxReplyBytes:
		return nil, nil, &Error{Kind: ErrBadReply, Detail: fmt.Sprintf("it is larger than %d MiB", maxReplyBytes>>20), Uncertain: isWrite(req)}
	}
	tflog.Debug(ctx, fmt.Sprintf("%s %s: %d in %s", req.Method, req.URL.RequestURI(), resp.StatusCode, time.Since(start).Round(time.Millisecond)))
	return resp, body, nil
}

func networkFailure(req *http.Request, timeout, err error) error {
	operation, _ := errors.AsType[*net.OpError](err)
	_, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	switch {
	case req.Context().Err() != nil:
		return &Error{Kind: req.Context().Err(), Detail: "no reply had come", Uncertain: isWrite(req)}
	case badCertificate, notTLS, operation != nil && operation.Op == "remote error":
		return &Error{Kind: ErrTLS, Detail: err.Error()}
	case operation != nil && (operation.Op == "dial" || operation.Op == "proxyconnect"):
		return &Error{Kind: ErrUnreachable, Detail: err.Error(), retry: !operation.Timeout()}
	case timeout != nil:
		return &Error{Kind: ErrUnreachable, Detail: fmt.Sprintf("the reply took more than %.0f seconds", requestTimeout.Seconds()), Uncertain: isWrite(req)}
	default:
		return &Error{Kind: ErrUnreachable, Detail: "the connection broke: " + err.Error(), Uncertain: isWrite(req), retry: true}
	}
}

// judge returns nil for a reply that the caller may use or follow.
func (e *exchanger) judge(req *http.Request, resp *http.Response, body []byte) error {
	status := resp.StatusCode
	if err := e.pacer.observe(e.target.Limit(status, resp.Header, body)); err != nil {
		return err
	}
	// go-github refuses to send anything while these say that the budget is spent.
	resp.Header.Del("X-Ratelimit-Remaining")
	resp.Header.Del("X-Ratelimit-Reset")

	switch {
	case status >= http.StatusInternalServerError:
		return &Error{Kind: ErrUnavailable, Detail: fmt.Sprintf("%d %s", status, http.StatusText(status)), Uncertain: isWrite(req), retry: true}
	case isRedirect(resp):
		return nil
	case status >= http.StatusMultipleChoices:
		return &StatusError{Status: status, Header: resp.Header, Body: redact(body, req)}
	case req.Header.Get("Accept") == "text/plain":
		return nil
	case req.Method == http.MethodDelete && status == http.StatusNoContent, req.Method != http.MethodDelete && json.Valid(body):
		return nil
	}

	failure := &Error{Kind: ErrBadReply, Uncertain: isWrite(req), retry: true}
	switch text := bytes.TrimSpace(body); {
	case bytes.HasPrefix(text, []byte("<")):
		failure.Detail, failure.retry = fmt.Sprintf("a %d with a web page in place of JSON", status), false
	case req.Method == http.MethodDelete:
		failure.Detail = fmt.Sprintf("a %d in place of a 204", status)
	case len(text) == 0:
		failure.Detail = fmt.Sprintf("a %d with an empty body", status)
	default:
		failure.Detail = fmt.Sprintf("a %d whose JSON is cut short or malformed", status)
	}
	return failure
}

func isRedirect(resp *http.Response) bool {
	switch resp.StatusCode {
	case http.StatusMovedPermanently, http.StatusFound, http.StatusSeeOther, http.StatusTemporaryRedirect, http.StatusPermanentRedirect:
		return resp.Header.Get("Location") != ""
	default:
		return false
	}
}

// redact removes the token from a refusal, because some proxies repeat the request in theirs.
func redact(body []byte, req *http.Request) []byte {
	// Anything shorter is no secret, and would match ordinary words.
	const shortestToken = 8
	token := strings.TrimPrefix(req.Header.Get("Authorization"), "Bearer ")
	if len(token) < shortestToken {
		return body
	}
	return bytes.ReplaceAll(body, []byte(token), []byte("[token]"))
}
