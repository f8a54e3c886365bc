package rest

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
)

// Sender makes one call, and returns the reply's body and header. A nil body is none.
type Sender func(ctx context.Context, method string, address *url.URL, body json.RawMessage) (json.RawMessage, http.Header, error)

// NewSender returns the Sender of an adapter that uses no SDK. The client comes from transport.New.
func NewSender(client *http.Client) Sender {
	return func(ctx context.Context, method string, address *url.URL, body json.RawMessage) (json.RawMessage, http.Header, error) {
		req, err := http.NewRequestWithContext(ctx, method, address.String(), bytes.NewReader(body))
		if err != nil {
			return nil, nil, err
		}
		req.Header.Set("Accept", "application/json")
		if method != http.MethodGet {
			req.Header.Set("Content-Type", "application/json")
		}
		resp, err := client.Do(req)
		if err != nil {
			return nil, nil, err
		}
		defer resp.Body.Close()
		reply, err := io.ReadAll(resp.Body)
		return reply, resp.Header, err
	}
}
