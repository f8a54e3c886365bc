package transport_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/terraform-plugin-log/tflogtest"
	"golang.org/x/sync/errgroup"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// These tests run on a simulated clock, so their times are exact and take no time.

const origin = "http://127.0.0.1"

var (
	patient = transport.Options{RetryPolicy: transport.RetryPolicy{MaxRetries: 5, MaxWait: 5 * time.Minute}}
	fine    = sandbox.Text(http.StatusOK, "{}")
)

type link struct {
	t      *testing.T
	client *http.Client
	box    *sandbox.Forge
	start  time.Time
}

// limitOf reads a 429 as a refusal, and a Retry-After on a success as a spent budget.
func limitOf(status int, header http.Header, _ []byte) transport.Limit {
	wait, told := transport.RetryAfter(header)
	switch refused := status == http.StatusTooManyRequests; {
	case told:
		return transport.Limit{Refused: refused, Wait: wait}
	case refused:
		return transport.Limit{Refused: true, Wait: time.Minute, Guessed: true}
	default:
		return transport.Limit{}
	}
}

func over(t *testing.T, options transport.Options, faults []sandbox.Fault, test func(link)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		box := sandbox.New(sandbox.GitHub)
		box.Inject(append(faults, sandbox.Fault{Reply: fine, Times: sandbox.Always})...)
		address, err := url.Parse(origin)
		check.NoError(t, err)
		options.Network = box
		test(link{t: t, box: box, start: time.Now(), client: transport.New(transport.Target{Origin: address, Limit: limitOf}, options)})
	})
}

func (l link) send(ctx context.Context, method string) error {
	req, err := http.NewRequestWithContext(ctx, method, origin+"/x", strings.NewReader("{}"))
	check.NoError(l.t, err)
	resp, err := l.client.Do(req)
	if err != nil {
		return err
	}
	return resp.Body.Close()
}

func (l link) get() error  { return l.send(l.t.Context(), http.MethodGet) }
func (l link) post() error { return l.send(l.t.Context(), http.MethodPost) }

// sentAt asserts at which whole seconds the requests arrived.
func (l link) sentAt(want ...int) {
	l.t.Helper()
	var got []int
	for _, request := range l.box.Requests("") {
		got = append(got, int(request.At.Sub(l.start).Seconds()))
	}
	check.Equal(l.t, got, want)
}

func (l link) inParallel(count int, send func() error) {
	var group errgroup.Group
	for range count {
		group.Go(send)
	}
	check.NoError(l.t, group.Wait())
}

func limited(header ...string) http.Handler {
	return sandbox.Text(http.StatusTooManyRequests, "", header...)
}

func TestAReadIsRepeatedAndAWriteIsNot(t *testing.T) {
	for _, reply := range []http.Handler{sandbox.BadGateway, sandbox.Cut, sandbox.Empty, sandbox.CutShort} {
		over(t, patient, []sandbox.Fault{{Reply: reply, Times: 3}}, func(l link) {
			check.ErrorIs(l.t, l.post(), transport.ErrUncertain)
			check.NoError(l.t, l.get())
			check.Equal(l.t, []int{len(l.box.Requests("^POST")), len(l.box.Requests("^GET"))}, []int{1, 3})
		})
	}
}

func TestRetriesAreBounded(t *testing.T) {
	over(t, patient, []sandbox.Fault{{Reply: sandbox.BadGateway, Times: sandbox.Always}}, func(l link) {
		check.ErrorIs(l.t, l.get(), transport.ErrUnavailable, "502")
		check.Equal(l.t, len(l.box.Requests("")), 6)
	})
}

func TestOneLimitPausesEveryRequest(t *testing.T) {
	over(t, patient, []sandbox.Fault{{Reply: limited("Retry-After", "30")}}, func(l link) {
		first := make(chan error)
		go func() { first <- l.post() }()
		synctest.Wait()
		l.inParallel(3, l.get)
		check.NoError(l.t, <-first)
		l.sentAt(0, 30, 30, 30, 30)
	})
}

func TestAGuessedWaitDoublesUntilItIsTooLong(t *testing.T) {
	over(t, patient, []sandbox.Fault{{Reply: limited(), Times: sandbox.Always}}, func(l link) {
		check.ErrorIs(l.t, l.get(), transport.ErrRateLimited, "2000-01-01T00:15:00Z", "8m0s", "max_wait")
		check.ErrorIs(l.t, l.get(), transport.ErrRateLimited, "2000-01-01T00:15:00Z")
		l.sentAt(0, 60, 180, 420)
	})
}

func TestASpentBudgetIsWaitedOutBeforeItRefuses(t *testing.T) {
	over(t, patient, []sandbox.Fault{{Reply: sandbox.Text(http.StatusOK, "{}", "Retry-After", "20")}}, func(l link) {
		check.NoError(l.t, errors.Join(l.get(), l.get()))
		l.sentAt(0, 20)
	})
}

func TestAResetGoesByTheServersClock(t *testing.T) {
	serverNow := time.Now().Add(-time.Hour).Truncate(time.Second)
	header := http.Header{
		"Date":        {serverNow.UTC().Format(http.TimeFormat)},
		"Reset":       {strconv.FormatInt(serverNow.Unix()+40, 10)},
		"Retry-After": {serverNow.Add(time.Minute).UTC().Format(http.TimeFormat)},
	}
	reset, _ := transport.ResetsIn(header, "Reset")
	retry, _ := transport.RetryAfter(header)
	check.Equal(t, []time.Duration{reset, retry}, []time.Duration{40 * time.Second, time.Minute})
}

func TestWritesAreSpacedEvenAfterAPause(t *testing.T) {
	spaced := patient
	spaced.WriteDelay = 2 * time.Second
	over(t, spaced, []sandbox.Fault{{Reply: limited("Retry-After", "30")}}, func(l link) {
		l.inParallel(3, l.post)
		l.inParallel(2, l.get)
		l.sentAt(0, 30, 32, 34, 34, 34)
	})
}

func TestARequestEndsAfterAMinute(t *testing.T) {
	over(t, patient, []sandbox.Fault{{Reply: sandbox.Hang, Times: 2}}, func(l link) {
		check.ErrorIs(l.t, l.get(), transport.ErrUnreachable, "60 seconds")
		check.ErrorIs(l.t, l.post(), transport.ErrUncertain, "60 seconds")
		l.sentAt(0, 60)
	})
}

func TestAWaitIsLoggedAndEndsWithItsContext(t *testing.T) {
	over(t, patient, []sandbox.Fault{{Reply: limited("Retry-After", "200")}}, func(l link) {
		var logged bytes.Buffer
		ctx, cancel := context.WithTimeout(tflogtest.RootLogger(l.t.Context(), &logged), 3*time.Second)
		defer cancel()
		check.ErrorIs(l.t, l.send(ctx, http.MethodGet), context.DeadlineExceeded)
		check.Equal(l.t, time.Since(l.start), 3*time.Second)
		check.Contains(l.t, logged.String(), "before repeating GET /x", "Waiting 3m19", "rate limited")
		l.sentAt(0)
	})
}

func TestTheNetworkTakesItsProxyFromTheEnvironment(t *testing.T) {
	t.Setenv("HTTPS_PROXY", "http://127.0.0.1:3128")
	t.Setenv("NO_PROXY", "direct.example")
	for host, want := range map[string]string{"git.example": "http://127.0.0.1:3128", "direct.example": "<nil>"} {
		proxy, err := transport.NewNetwork(transport.TLS{}).Proxy(&http.Request{URL: &url.URL{Scheme: "https", Host: host}})
		check.NoError(t, err)
		check.Equal(t, fmt.Sprint(proxy), want)
	}
}

func TestRedirects(t *testing.T) {
	for _, c := range []struct {
		method, location string
		status           int
		refusal          string
	}{
		{http.MethodGet, "/y", http.StatusMovedPermanently, ""},
		{http.MethodPost, "http://127.0.0.1:80/y", http.StatusTemporaryRedirect, ""},
		{http.MethodPost, "/y", http.StatusFound, "POST into a GET"},
		{http.MethodGet, "https://127.0.0.1/y", http.StatusMovedPermanently, "https://127.0.0.1"},
		{http.MethodGet, "http://127.0.0.1:81/y", http.StatusMovedPermanently, ":81"},
		{http.MethodGet, "/x", http.StatusMovedPermanently, "more than 5"},
	} {
		over(t, patient, []sandbox.Fault{{Match: "/x", Reply: sandbox.Redirect(c.status, c.location), Times: sandbox.Always}}, func(l link) {
			err := l.send(l.t.Context(), c.method)
			if c.refusal == "" {
				check.NoError(l.t, err)
				check.Equal(l.t, len(l.box.Requests(c.method+" /y")), 1)
				return
			}
			check.ErrorIs(l.t, err, transport.ErrRedirect, c.refusal)
			check.Equal(l.t, l.box.Requests("/y"), nil)
		})
	}
}
