package gitlab

import (
	"net/http"
	"regexp"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// hostedQuotas are GitLab.com's limits on the endpoints in use.
var hostedQuotas = []transport.Quota{
	{Requests: regexp.MustCompile(`^GET /api/v4/projects/[^/]+$`), Points: 400, Per: time.Minute},
	{Requests: regexp.MustCompile(`^GET /api/v4/projects$`), Points: 2000, Per: 10 * time.Minute},
	{Requests: regexp.MustCompile(`^GET /api/v4/groups/[^/]+/projects$`), Points: 600, Per: time.Minute},
	{Requests: regexp.MustCompile(`^GET /api/v4/users/[^/]+/gpg_keys`), Points: 120, Per: time.Minute},
	{Requests: regexp.MustCompile(`^GET /api/v4/users/[^/]+/keys`), Points: 120, Per: time.Minute},
	{Requests: regexp.MustCompile(``), Points: 2000, Per: time.Minute},
}

// readRateLimit serves both of GitLab's limiters. The one for single endpoints sends only Retry-After;
// the quota headers beside it then describe the other.
func readRateLimit(status int, header http.Header, _ []byte) transport.Limit {
	refused := status == http.StatusTooManyRequests
	retryAfter, hasRetryAfter := transport.RetryAfter(header)
	reset, hasReset := transport.ResetsIn(header, "RateLimit-Reset")
	switch {
	case refused && hasRetryAfter:
		return transport.Limit{Refused: true, Wait: retryAfter}
	case hasReset && (refused || header.Get("RateLimit-Remaining") == "0"):
		return transport.Limit{Refused: refused, Wait: reset}
	case refused:
		// Five doublings outlast the usual window of a minute.
		return transport.Limit{Refused: true, Wait: 2 * time.Second, Guessed: true}
	default:
		return transport.Limit{}
	}
}
