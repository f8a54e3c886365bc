// Package rest is what the adapters share: calls, paging and the checks
// that make a reply trustworthy.
package rest

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"unicode"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// The ways in which a successful reply cannot be trusted.
const (
	notTheObject = "it is not the object that was asked for"
	notTheList   = "it is not the list that was asked for"
	hollowEntry  = "an entry of the list lacks a required field"
	pageRepeats  = "its link to the next page repeats"
)

// Request is one API call.
type Request struct {
	// Method is GET if empty.
	Method string
	// Path is relative to the API's root; build it with Path.
	Path  string
	Query url.Values
	// Public calls work without credentials.
	Public bool
	// Needs tells a user who is refused which scope or role the call takes.
	Needs string
	// Paging matters only to a list.
	Paging Paging
}

// Client sends requests to one forge.
type Client struct {
	Server forge.Server
	// Credentials are those that Send uses.
	Credentials transport.Credentials
	Send        Sender
	// Explain translates the forge's refusal.
	Explain func(req Request, refusal *transport.StatusError) *forge.Error
}

// Wire is a reply's body, which knows whether it is whole and what it means.
type Wire[T any] interface {
	// Neutral returns false if a field that the forge always sends is missing.
	Neutral() (T, bool)
}

// Path joins segments, each escaped, so that no name can reach another endpoint.
func Path(segments ...string) string {
	escaped := make([]string, len(segments))
	for i, part := range segments {
		switch part {
		case "":
			escaped[i] = "%20"
		case ".", "..":
			escaped[i] = part + "%20"
		default:
			escaped[i] = url.PathEscape(part)
		}
	}
	return strings.Join(escaped, "/")
}

// ID is a number as a path segment.
func ID(id int64) string { return strconv.FormatInt(id, 10) }

// Get reads one object.
func Get[W Wire[T], T any](ctx context.Context, c *Client, req Request) (T, error) {
	return one[W](ctx, c, req, nil)
}

// Submit sends body as JSON and reads the reply.
func Submit[W Wire[T], T, B any](ctx context.Context, c *Client, req Request, body B) (T, error) {
	encoded, err := json.Marshal(body)
	if err != nil {
		return *new(T), err
	}
	return one[W](ctx, c, req, encoded)
}

// Delete succeeds only on a 204.
func Delete(ctx context.Context, c *Client, req Request) error {
	req.Method = http.MethodDelete
	_, _, err := c.call(ctx, req, c.address(req), nil)
	return err
}

func one[W Wire[T], T any](ctx context.Context, c *Client, req Request, body json.RawMessage) (T, error) {
	address := c.address(req)
	reply, _, err := c.call(ctx, req, address, body)
	if err != nil {
		return *new(T), err
	}
	var wire W
	if json.Unmarshal(reply, &wire) == nil {
		if value, whole := wire.Neutral(); whole {
			return value, nil
		}
	}
	return *new(T), badReply(req, address, notTheObject)
}

func (c *Client) address(req Request) *url.URL {
	address := c.Server.API.JoinPath(req.Path)
	address.RawQuery = req.Query.Encode()
	return address
}

func (c *Client) call(ctx context.Context, req Request, address *url.URL, body json.RawMessage) (reply json.RawMessage, header http.Header, err error) {
	err = c.attempt(ctx, req, address, func() (err error) {
		reply, header, err = c.Send(ctx, req.method(), address, body)
		return err
	})
	return reply, header, err
}

// attempt runs send if the credentials allow it, and explains its failure. A public call looks for
// a token only if the server turns it away without one.
func (c *Client) attempt(ctx context.Context, req Request, address *url.URL, send func() error) error {
	if !req.Public {
		if err := c.Server.Forge.RequireCredentials(ctx, c.Credentials); err != nil {
			return err
		}
	}
	anonymous := transport.Anonymous(c.Credentials)
	err := send()
	refusal, refused := errors.AsType[*transport.StatusError](err)
	if wantsToken := refused && refusal.Status == http.StatusUnauthorized; anonymous && (wantsToken || errors.Is(err, transport.ErrRateLimited)) {
		switch missing := c.Server.Forge.RequireCredentials(ctx, c.Credentials); {
		case missing == nil:
			err = send()
		case wantsToken:
			return fmt.Errorf("%s answered %s\n\nThis server shows nothing without a token. %w", req.describe(address), c.Explain(req, refusal).Answer, missing)
		}
	}
	return c.explain(ctx, req, address, err)
}

func (c *Client) explain(ctx context.Context, req Request, address *url.URL, err error) error {
	if err == nil {
		return nil
	}
	if explained, ok := errors.AsType[*forge.Error](err); ok {
		return explained
	}
	if refusal, ok := errors.AsType[*transport.StatusError](err); ok {
		explained := c.Explain(req, refusal)
		explained.Request = req.describe(address)
		if refusal.Earlier != "" {
			explained.Request += " was not sent, because " + refusal.Earlier
		}
		return explained
	}
	if undecodable(err) {
		return badReply(req, address, notTheObject)
	}
	if ctx.Err() != nil && req.Method != "" && transport.MayHaveSentWrite(ctx) && !errors.Is(err, transport.ErrUncertain) {
		// go-github replaces our error with the context's, which hides whether it was sent.
		err = &transport.Error{Kind: ctx.Err(), Detail: "no reply had come", Uncertain: true}
	}
	return failed(req, address, err)
}

func (r Request) method() string { return cmp.Or(r.Method, http.MethodGet) }

func (r Request) describe(address *url.URL) string { return r.method() + " " + address.EscapedPath() }

func failed(req Request, address *url.URL, err error) error {
	// The wrappers between here and the transport only repeat the address.
	if failure, ok := errors.AsType[*transport.Error](err); ok {
		err = failure
	} else if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err
	}
	return &forge.Error{Cause: err, Request: req.describe(address)}
}

func badReply(req Request, address *url.URL, detail string) error {
	return failed(req, address, &transport.Error{Kind: transport.ErrBadReply, Detail: detail, Uncertain: req.Method != ""})
}

// Answer words a refusal for the user. The server's text is kept short and printable.
func Answer(status int, message string) string {
	const most = 400
	message = strings.Join(strings.FieldsFunc(message, func(r rune) bool { return !unicode.IsGraphic(r) || r == ' ' }), " ")
	message = strings.TrimPrefix(message, strconv.Itoa(status)+" ")
	return fmt.Sprintf("%d %.*s", status, most, cmp.Or(message, http.StatusText(status)))
}

// Foreign explains a refusal that the forge's API did not write. Such a 404 must never count as
// a missing repository.
func Foreign(status int) *forge.Error {
	return &forge.Error{
		Cause:  transport.ErrBadReply,
		Answer: Answer(status, "") + ", but not as the forge's API does",
	}
}
