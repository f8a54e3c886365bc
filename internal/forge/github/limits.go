package github

import (
	"bytes"
	"encoding/json"
	"net/http"
	"regexp"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// hostedQuotas are GitHub's secondary limits. Its 900 points are for each endpoint; one budget for
// all is simpler and never over.
var hostedQuotas = []transport.Quota{
	{Requests: regexp.MustCompile(``), Points: 900, Per: time.Minute, WriteCost: 5},
	{Requests: regexp.MustCompile(`^POST .*keys$`), Points: 80, Per: time.Minute},
}

var (
	limitMessage     = regexp.MustCompile(`(?i)rate limit|abuse detection`)
	secondaryMessage = regexp.MustCompile(`(?i)secondary rate limit|abuse detection`)
)

// readRateLimit follows the order that GitHub prescribes: Retry-After, the reset of a spent budget,
// and otherwise at least a minute.
func readRateLimit(status int, header http.Header, body []byte) transport.Limit {
	retryAfter, hasRetryAfter := transport.RetryAfter(header)
	reset, hasReset := transport.ResetsIn(header, "X-Ratelimit-Reset")
	spent := header.Get("X-Ratelimit-Remaining") == "0"

	var refused bool
	switch status {
	case http.StatusTooManyRequests:
		refused = true
	case http.StatusForbidden:
		refused = spent || hasRetryAfter || limitMessage.Match(body)
	case http.StatusOK:
		problems := graphQLErrors(body)
		refused = len(problems) > 0 && (hasRetryAfter || secondaryMessage.Match(problems))
	}
	// GraphQL has a budget of its own, and spending it must not pause REST. The secondary limits are shared.
	if spent && header.Get("X-Ratelimit-Resource") == "graphql" {
		spent = false
		refused = refused && (hasRetryAfter || secondaryMessage.Match(body))
	}

	switch {
	case refused && hasRetryAfter:
		return transport.Limit{Refused: true, Wait: retryAfter}
	case spent && hasReset:
		return transport.Limit{Refused: refused, Wait: reset}
	case refused:
		return transport.Limit{Refused: true, Wait: time.Minute, Guessed: true}
	default:
		return transport.Limit{}
	}
}

// graphQLErrors returns the errors of a reply, which GraphQL sends with a 200.
func graphQLErrors(body []byte) json.RawMessage {
	var reply errorBody
	if bytes.Contains(body, []byte(`"errors"`)) {
		_ = json.Unmarshal(body, &reply) // Another shape has none.
	}
	return reply.Errors
}
