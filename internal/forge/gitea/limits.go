package gitea

import (
	"net/http"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// readLimit serves a gateway in front of the server, which has no rate limit of its own.
func readLimit(status int, header http.Header, _ []byte) transport.Limit {
	if status != http.StatusTooManyRequests {
		return transport.Limit{}
	}
	if wait, told := transport.RetryAfter(header); told {
		return transport.Limit{Refused: true, Wait: wait}
	}
	return transport.Limit{Refused: true, Wait: 2 * time.Second, Guessed: true}
}
