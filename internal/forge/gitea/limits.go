package gitea

import (
	"net/http"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// readRateLimit handles the 429 of a gateway. The server has no rate limit of its own.
func readRateLimit(status int, header http.Header, _ []byte) transport.Limit {
	if status != http.StatusTooManyRequests {
		return transport.Limit{}
	}
	if wait, hasRetryAfter := transport.RetryAfter(header); hasRetryAfter {
		return transport.Limit{Refused: true, Wait: wait}
	}
	return transport.Limit{Refused: true, Wait: 2 * time.Second, Guessed: true}
}
