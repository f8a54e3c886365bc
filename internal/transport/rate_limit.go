package transport

import (
	"net/http"
	"regexp"
	"strconv"
	"time"
)

// Limit is what one reply says about a rate limit.
type Limit struct {
	// Refused is set when the limit stopped this request. Without it, a Wait means that this
	// request spent the last of the budget.
	Refused bool
	Wait    time.Duration
	// Guessed is set when the server gave no time. The wait then doubles with each further refusal.
	Guessed bool
}

// Quota is a documented request rate, which the client stays under so that it is not refused.
type Quota struct {
	// Requests matches "METHOD /escaped/path".
	Requests *regexp.Regexp
	Points   int
	Per      time.Duration
	// WriteCost is the points that a write takes. A read takes one, and so does a write if this is zero.
	WriteCost int
}

// RetryAfter reads the Retry-After header, in either of its forms.
func RetryAfter(header http.Header) (time.Duration, bool) {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second, true
	}
	at, err := http.ParseTime(value)
	return until(at, header), err == nil
}

// ResetsIn reads a header that holds a Unix time.
func ResetsIn(header http.Header, name string) (time.Duration, bool) {
	seconds, err := strconv.ParseInt(header.Get(name), 10, 64)
	return until(time.Unix(seconds, 0), header), err == nil
}

// until uses the server's clock, which may differ from ours.
func until(at time.Time, header http.Header) time.Duration {
	now, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return max(at.Sub(now), time.Second)
}
