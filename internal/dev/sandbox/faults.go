package sandbox

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strconv"
	"time"
)

// Always is a Fault's Times for every matching request.
const Always = -1

// Fault is something that goes wrong with some requests.
type Fault struct {
	// Match is a regular expression for "METHOD /escaped/path?query".
	Match string
	// Skip lets that many matching requests pass first. Times is how many are then struck; zero is one.
	Skip, Times int
	// Before runs when a request is struck, and may change the forge.
	Before func()
	// Reply answers in place of the forge. The request is not carried out unless CarryOut is set.
	Reply    http.Handler
	CarryOut bool
	// Header is laid over the forge's own reply when there is no Reply.
	Header http.Header
}

type armedFault struct {
	Fault
	matcher *regexp.Regexp
	seen    int
}

// Inject arms faults. The first that is due strikes a request.
func (f *Forge) Inject(faults ...Fault) {
	f.locked(func() {
		for _, fault := range faults {
			f.faults = append(f.faults, &armedFault{Fault: fault, matcher: regexp.MustCompile(fault.Match)})
		}
	})
}

// Heal disarms every fault.
func (f *Forge) Heal() { f.locked(func() { f.faults = nil }) }

func (f *Forge) takeFault(line string) *Fault {
	for _, armed := range f.faults {
		if !armed.matcher.MatchString(line) {
			continue
		}
		armed.seen++
		if struck := armed.seen - armed.Skip; struck > 0 && (armed.Times == Always || struck <= max(armed.Times, 1)) {
			return &armed.Fault
		}
	}
	return nil
}

func (fault *Fault) strike(w http.ResponseWriter, r *http.Request, forge http.Handler) {
	if fault.Before != nil {
		fault.Before()
	}
	honest := httptest.NewRecorder()
	if fault.Reply == nil || fault.CarryOut {
		forge.ServeHTTP(honest, r)
	}
	if fault.Reply != nil {
		fault.Reply.ServeHTTP(w, r)
		return
	}
	maps.Copy(honest.Header(), fault.Header)
	reply{status: honest.Code, header: honest.Header(), body: honest.Body.Bytes()}.ServeHTTP(w, r)
}

// Text answers with a status, a body and pairs of header names and values.
func Text(status int, body string, header ...string) http.Handler {
	answer := reply{status: status, body: []byte(body), header: http.Header{}}
	for pair := range slices.Chunk(header, 2) {
		answer = answer.with(pair[0], pair[1])
	}
	return answer
}

// Replies that no client should trust.
var (
	BadGateway = Text(http.StatusBadGateway, "<html><body><h1>502 Bad Gateway</h1></body></html>")
	LoginPage  = Text(http.StatusOK, "<!DOCTYPE html><title>Sign in</title>", "Content-Type", "text/html")
	Empty      = Text(http.StatusOK, "")
	CutShort   = Text(http.StatusOK, `[{"id":1,"title":"c`)

	// Cut closes the connection with no reply.
	Cut http.Handler = http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	// Hang never answers.
	Hang http.Handler = http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body) // The server notices a client leave only once the body is read.
		<-r.Context().Done()
	})
	// Endless sends white space until the client leaves.
	Endless http.Handler = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		for chunk := bytes.Repeat([]byte(" "), 1<<20); ; {
			if _, err := w.Write(chunk); err != nil {
				return
			}
		}
	})
)

// Redirect answers with a redirect.
func Redirect(status int, location string) http.Handler {
	return Text(status, "", "Location", location)
}

func unixIn(wait time.Duration) string {
	return strconv.FormatInt(time.Now().Add(wait).Unix(), 10)
}

func retryAfter(answer reply, wait time.Duration) reply {
	if wait == 0 {
		return answer
	}
	return answer.with("Retry-After", strconv.Itoa(int(wait.Seconds())))
}

func atRequestTime(build func() reply) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { build().ServeHTTP(w, r) })
}

// PrimaryLimit is GitHub's spent hourly budget, as a 403 or a 429.
func PrimaryLimit(status int, resetsIn time.Duration) http.Handler {
	return atRequestTime(func() reply {
		return githubError(status, "API rate limit exceeded for user ID 2.").
			with("X-Ratelimit-Limit", "5000").with("X-Ratelimit-Remaining", "0").
			with("X-Ratelimit-Resource", "core").with("X-Ratelimit-Reset", unixIn(resetsIn))
	})
}

// SecondaryLimit is GitHub's other limit, with no Retry-After if wait is zero. Its headers describe
// the hourly budget, which is not spent.
func SecondaryLimit(status int, wait time.Duration) http.Handler {
	return atRequestTime(func() reply {
		return retryAfter(jsonReply(status, githubErrorBody{
			Message:          "You have exceeded a secondary rate limit. Please wait a few minutes before you try again.",
			DocumentationURL: "https://docs.github.com/rest/overview/rate-limits-for-the-rest-api#about-secondary-rate-limits",
			Status:           strconv.Itoa(status),
		}), wait).with("X-Ratelimit-Remaining", "4114").with("X-Ratelimit-Reset", unixIn(50*time.Minute))
	})
}

// GraphQLSecondaryLimit is the same limit as GraphQL may give it: a 200 with an error.
func GraphQLSecondaryLimit(wait time.Duration) http.Handler {
	return retryAfter(reply{
		status: http.StatusOK,
		body:   []byte(`{"errors":[{"message":"You have exceeded a secondary rate limit. Please wait a few minutes before you try again."}]}`),
	}.with("X-Ratelimit-Resource", "graphql").with("X-Ratelimit-Remaining", "4114"), wait)
}

// Maintenance is a 503 that says when to come back.
func Maintenance(wait time.Duration) http.Handler {
	return retryAfter(reply{status: http.StatusServiceUnavailable, body: []byte("<h1>Down for maintenance</h1>")}, wait)
}

// Throttle is GitLab's general limit, in plain text. With a zero wait it has no headers, as when a
// proxy drops them.
func Throttle(wait time.Duration) http.Handler {
	return atRequestTime(func() reply {
		answer := reply{status: http.StatusTooManyRequests, body: []byte("Retry later\n"), header: http.Header{"Content-Type": {"text/plain"}}}
		if wait != 0 {
			answer = answer.with("RateLimit-Remaining", "0").with("RateLimit-Reset", unixIn(wait))
		}
		return retryAfter(answer, wait)
	})
}
