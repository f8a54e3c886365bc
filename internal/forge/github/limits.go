package github

import (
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

var limitMessage = regexp.MustCompile(`(?i)rate limit|abuse detection`)

// readLimit follows the order that GitHub prescribes: Retry-After, the reset of a spent budget,
// and otherwise at least a minute.
func readLimit(status int, header http.Header, body []byte) transport.Limit {
	// GraphQL has a budget of its own, and its end must not hold up REST.
	spent := header.Get("X-Ratelimit-Remaining") == "0"
	if spent && header.Get("X-Ratelimit-Resource") == "graphql" {
		return transport.Limit{}
	}
	retryAfter, told := transport.RetryAfter(header)
	reset, resets := transport.ResetsIn(header, "X-Ratelimit-Reset")
	refused := status == http.StatusTooManyRequests || status == http.StatusForbidden && (spent || told || limitMessage.Match(body))
	switch {
	case refused && told:
		return transport.Limit{Refused: true, Wait: retryAfter}
	case spent && resets:
		return transport.Limit{Refused: refused, Wait: reset}
	case refused:
		return transport.Limit{Refused: true, Wait: time.Minute, Guessed: true}
	default:
		return transport.Limit{}
	}
}
