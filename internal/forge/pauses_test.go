package forge_test

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// timed is an adapter with the provider's default retry policy, on a simulated clock.
type timed struct {
	adapter
	*testing.T
	server forge.Server
	start  time.Time
}

func onTheClock(t *testing.T, kind sandbox.Kind, settings sandbox.Settings, test func(*timed)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		server, err := forges.All.ParseServer(forges.All.ByKind(string(kind)), loopback)
		check.NoError(t, err)
		a := &timed{adapter: serve(t, kind, settings), T: t, server: server, start: time.Now()}
		a.signIn(transport.Token(sandbox.AliceToken))
		test(a)
	})
}

func onEachClock(t *testing.T, settings sandbox.Settings, test func(*timed)) {
	t.Helper()
	for _, kind := range sandbox.Kinds {
		t.Run(string(kind), func(t *testing.T) { onTheClock(t, kind, settings, test) })
	}
}

func (a *timed) signIn(credentials transport.Credentials) {
	a.Client = a.server.Forge.Connect(a.server, credentials, transport.Options{
		Network: a.box, RetryPolicy: transport.RetryPolicy{MaxRetries: 5, MaxWait: 5 * time.Minute}, WriteDelay: a.server.Forge.WriteDelay,
	})
}

func (a *timed) list() error {
	_, err := a.DeployKeys(a.Context(), a.repo)
	return err
}

func tenAtOnce(call func() error) []error {
	failures := make([]error, 10)
	var group sync.WaitGroup
	for i := range failures {
		group.Go(func() { failures[i] = call() })
	}
	group.Wait()
	return failures
}

// sentAt asserts at which whole seconds the requests arrived.
func (a *timed) sentAt(want ...int) {
	a.Helper()
	var got []int
	for _, request := range a.box.Requests("") {
		got = append(got, int(request.At.Sub(a.start).Seconds()))
	}
	check.Equal(a, got, want)
}

func TestContractRetryAfterOnA503PausesEveryRequest(t *testing.T) {
	onEachClock(t, sandbox.Settings{}, func(a *timed) {
		a.box.Inject(sandbox.Fault{Reply: sandbox.Maintenance(40 * time.Second), Times: 2})
		check.ErrorIs(a, a.add(a.T), transport.ErrUncertain, "503")
		check.NoError(a, a.list())
		a.sentAt(0, 40, 80)
	})
}

func TestContractA503LongerThanMaxWaitFailsAtOnce(t *testing.T) {
	onEachClock(t, sandbox.Settings{}, func(a *timed) {
		a.box.Inject(sandbox.Fault{Reply: sandbox.Maintenance(time.Hour)})
		for range 2 {
			check.ErrorIs(a, a.list(), transport.ErrUnavailable, "503", "2000-01-01T01:00:00Z", "max_wait")
		}
		a.sentAt(0)
	})
}

func TestOnlyASecondaryLimitOnGraphQLPausesEveryRequest(t *testing.T) {
	spent := http.Header{"X-Ratelimit-Remaining": {"0"}, "X-Ratelimit-Reset": {"946684900"}}
	for name, c := range map[string]struct {
		fault  sandbox.Fault
		resume int
	}{
		"with Retry-After": {sandbox.Fault{Reply: sandbox.GraphQLSecondaryLimit(30 * time.Second)}, 30},
		"without":          {sandbox.Fault{Reply: sandbox.GraphQLSecondaryLimit(0)}, 60},
		"in other words, and the budget spent too": {sandbox.Fault{Reply: sandbox.Text(http.StatusOK, `{"data":null,"errors":[{"message":"Slow down"}]}`,
			"Retry-After", "20", "X-Ratelimit-Resource", "graphql", "X-Ratelimit-Remaining", "0")}, 20},
		"GraphQL's own budget": {sandbox.Fault{Header: spent}, 0},
		"a title that says so": {sandbox.Fault{}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			onTheClock(t, sandbox.GitHub, sandbox.Settings{}, func(a *timed) {
				a.box.AddKey(api, sandbox.Key{Title: `"errors": secondary rate limit`, Text: testkeys.SSH("a")})
				a.box.Inject(c.fault)
				querier, _ := a.Client.(forge.BulkQuerier)
				_, err := querier.BulkQuery(a.Context(), []string{api})
				check.Equal(a, errors.Is(err, transport.ErrRateLimited), c.resume > 0)
				check.NoError(a, a.list())
				a.sentAt(0, c.resume)
			})
		})
	}
}

func TestContractTheHeadersOfOrdinaryRepliesAreHeeded(t *testing.T) {
	onEachClock(t, sandbox.Settings{RateLimit: 2}, func(a *timed) {
		check.NoError(a, a.list())
		time.Sleep(58 * time.Minute)
		check.NoError(a, errors.Join(a.list(), a.list()))
		a.sentAt(0, 58*60, 3600)
	})
}

func TestContractARefusedTokenIsSentOnce(t *testing.T) {
	onEachClock(t, sandbox.Settings{Latency: time.Second}, func(a *timed) {
		a.signIn(transport.Token("unknown"))
		for _, err := range append(tenAtOnce(a.list), a.add(a.T)) {
			check.ErrorIs(a, err, forge.ErrUnauthorized, "401", "Make a new one")
		}
		check.ErrorSays(a, a.add(a.T), "keys was not sent, because GET ")
		a.sentAt(0)
	})
}

func TestContractAFailureDoesNotVouchForAToken(t *testing.T) {
	onEachClock(t, sandbox.Settings{Latency: time.Second}, func(a *timed) {
		a.signIn(transport.Token("unknown"))
		a.box.Inject(sandbox.Fault{Reply: sandbox.BadGateway}, sandbox.Fault{Reply: sandbox.Cut}, sandbox.Fault{Reply: sandbox.Throttle(5 * time.Second)})
		for _, err := range tenAtOnce(a.list) {
			check.ErrorIs(a, err, forge.ErrUnauthorized)
		}
		a.sentAt(0, 0, 0, 5)
	})
}

func TestContractAGoodTokenCostsOneRoundTrip(t *testing.T) {
	onEachClock(t, sandbox.Settings{Latency: time.Second}, func(a *timed) {
		check.NoError(a, errors.Join(append(tenAtOnce(a.list), tenAtOnce(a.list)...)...))
		check.Equal(a, time.Since(a.start), 3*time.Second)
	})
}

func TestContractASilentServerIsNotWaitedForTenTimes(t *testing.T) {
	onEachClock(t, sandbox.Settings{}, func(a *timed) {
		a.box.Inject(sandbox.Fault{Reply: sandbox.Hang, Times: sandbox.Always})
		check.ErrorIs(a, errors.Join(tenAtOnce(a.list)...), transport.ErrUnreachable)
		check.Equal(a, time.Since(a.start), 2*time.Minute)
	})
}

func TestWritesThatAwaitTheirTurnAreNotSentAfterA401(t *testing.T) {
	onTheClock(t, sandbox.GitHub, sandbox.Settings{}, func(a *timed) {
		a.box.SetToken(sandbox.AliceToken, sandbox.Token{User: sandbox.Alice, ExpiresAt: time.Now().Add(1500 * time.Millisecond)})
		texts := make(chan string, 10)
		for i := range cap(texts) {
			texts <- testkeys.SSH(strconv.Itoa(i))
		}
		check.ErrorIs(a, errors.Join(tenAtOnce(func() error {
			_, err := a.AddDeployKey(a.Context(), a.repo.ID, forge.NewDeployKey{Text: <-texts})
			return err
		})...), forge.ErrUnauthorized)
		a.sentAt(0, 1, 2)
	})
}

func TestContractASpentAnonymousBudgetCallsForTheToken(t *testing.T) {
	onEachClock(t, sandbox.Settings{AnonymousRateLimit: 2}, func(a *timed) {
		looks := 0
		a.signIn(transport.NewLazyToken(func(context.Context) (transport.Token, error) {
			looks++
			return sandbox.AliceToken, nil
		}))
		for _, want := range []int{0, 1, 1} {
			for range 2 - want {
				_, err := a.GPGKeys(a.Context(), forge.Account{ID: sandbox.UserID(sandbox.Bob), Username: sandbox.Bob})
				check.NoError(a, err)
			}
			check.Equal(a, looks, want)
		}
		check.NoError(a, a.list())
		check.Equal(a, time.Since(a.start), 0)
	})
}
