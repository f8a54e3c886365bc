package change_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// These addresses are only values: every request goes straight to the sandbox.
const (
	hosted     = ""
	selfHosted = "http://127.0.0.1"

	queries = "^POST .*graphql"
)

// estate is a forge on a simulated clock, and the keys that state tracks on it.
type estate struct {
	*testing.T
	box            *sandbox.Forge
	address, token string
	// recorded is the server in state.
	recorded string
	tracked  []trackedKey
}

type trackedKey struct {
	repo change.Repository
	key  forge.DeployKey
}

func simulate(t *testing.T, name string, kind sandbox.Kind, address string, test func(e *estate)) {
	t.Helper()
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		synctest.Test(t, func(t *testing.T) {
			e := &estate{T: t, box: sandbox.New(kind), address: address, token: sandbox.AliceToken}
			e.recorded = e.newRun().Address()
			e.atSpeed(sandbox.QuickGraphQL)
			defer time.Sleep(time.Minute) // Pages that nobody waits for may still be under way.
			test(e)
		})
	})
}

func (e *estate) atSpeed(each time.Duration) {
	e.box.Configure(func(s *sandbox.Settings) { s.Latency, s.SurveyLatency = 100*time.Millisecond, each })
}

// RoundTrip gives github.com's paths to the sandbox, which has those of an Enterprise Server.
func (e *estate) RoundTrip(req *http.Request) (*http.Response, error) {
	if !strings.HasPrefix(req.URL.Path, "/api/") {
		req = req.Clone(req.Context())
		req.URL.Path = strings.Replace("/api/v3"+req.URL.Path, "/v3/graphql", "/graphql", 1)
	}
	return e.box.RoundTrip(req)
}

func repoName(owner string, n int) string { return fmt.Sprintf("%s/repo-%d", owner, n) }

// add makes an owner's repositories, and tracks keysEach keys on every nth.
func (e *estate) add(owner string, repositories, nth, keysEach int) {
	for n := range repositories {
		path := repoName(owner, n)
		e.box.AddRepos(path)
		for k := 0; n%nth == 0 && k < keysEach; k++ {
			parsed, err := sshkey.Parse(testkeys.SSH(fmt.Sprint(path, "#", k)))
			check.NoError(e, err)
			key := forge.DeployKey{Title: "ci", Key: parsed, ReadOnly: k%2 == 0, CreatedAt: sandbox.DaysAgo(1)}
			key.ID = e.box.AddKey(path, sandbox.Key{Title: key.Title, Text: parsed.OpenSSH, Write: !key.ReadOnly, CreatedAt: key.CreatedAt})
			e.tracked = append(e.tracked, trackedKey{change.Repository{ID: e.box.RepoID(path), Name: path, Path: path}, key})
		}
	}
	// The CLI refreshes in no order.
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(e.tracked), func(i, j int) { e.tracked[i], e.tracked[j] = e.tracked[j], e.tracked[i] })
}

func (e *estate) last(n int) trackedKey { return e.tracked[len(e.tracked)-n] }

func (e *estate) newRun() change.Run {
	return e.newRunWith(func(client forge.Client) forge.Client { return client })
}

func (e *estate) newRunWith(wrap func(forge.Client) forge.Client) change.Run {
	server, err := forges.All.ParseServer(forges.All.Named(string(e.box.Kind)), e.address)
	check.NoError(e, err)
	options := transport.Options{Network: e, Patience: transport.Patience{MaxRetries: 5, MaxWait: 5 * time.Minute}}
	client := wrap(server.Forge.Connect(server, transport.Token(e.token), options))
	store := keys.NewStore(client, keys.Options{Forge: server.Forge, Patience: options.Patience})
	store.NoteRefresh()
	return change.Run{Server: server, Store: store}
}

// outcome is a plan. Its news are by repository, and leave out what is unchanged.
type outcome struct {
	took     time.Duration
	requests int
	news     map[string]string
}

// each works on the tracked keys ten at a time, as the CLI does.
func (e *estate) each(refresh func(trackedKey) (news string, err error)) outcome {
	time.Sleep(2 * time.Minute)
	e.box.ClearLog()
	var mu sync.Mutex
	result, start := outcome{news: map[string]string{}}, time.Now()
	check.NoError(e, keys.ForEach(e.tracked, func(tracked trackedKey) error {
		tracked.repo.Server = e.recorded
		news, err := refresh(tracked)
		_, missing := errors.AsType[*keys.MissingError](err)
		switch {
		case errors.Is(err, keys.ErrGone):
			news = "gone"
		case errors.Is(err, change.ErrOtherServer):
			news = "other server"
		case missing:
			news = "missing"
		case err != nil:
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		if news != "" {
			result.news[tracked.repo.Path] = news
		}
		return nil
	}))
	result.took = time.Since(start)
	synctest.Wait()
	result.requests = len(e.box.Requests(""))
	return result
}

func (e *estate) planWith(run change.Run) outcome {
	return e.each(func(tracked trackedKey) (string, error) {
		seen, err := run.RefreshKey(e.Context(), tracked.repo, tracked.key)
		switch {
		case seen.Standing.Taken():
			return "name taken", err
		case seen.Key.ID != tracked.key.ID, seen.Key.ReadOnly != tracked.key.ReadOnly:
			return "changed", err
		}
		return "", err
	})
}

func (e *estate) plan() outcome { return e.planWith(e.newRun()) }

// planSingly hides the client's bulk reads.
func (e *estate) planSingly() outcome {
	return e.planWith(e.newRunWith(func(client forge.Client) forge.Client { return struct{ forge.Client }{client} }))
}

// planSets refreshes an exclusive set for each tracked key, which allows that key alone.
func (e *estate) planSets() outcome {
	run := e.newRun()
	return e.each(func(tracked trackedKey) (string, error) {
		unwanted := func(key forge.DeployKey) bool { return key.Key.Fingerprint != tracked.key.Key.Fingerprint }
		census, err := run.RefreshAll(e.Context(), tracked.repo, unwanted)
		for _, key := range census.Keys {
			if unwanted(key) && key.ID != 0 {
				return "stranger", err
			}
		}
		if census.Standing.Taken() {
			return "name taken", err
		}
		return "", err
	})
}

func (e *estate) expect(got outcome, mostRequests int, news map[string]string) {
	e.Helper()
	e.Logf("%d requests in %s", got.requests, got.took)
	if got.requests > mostRequests {
		e.Errorf("%d requests were sent, and the budget is %d", got.requests, mostRequests)
	}
	if len(news)+len(got.news) > 0 {
		check.Equal(e, got.news, news)
	}
	check.Equal(e, e.box.GraphQLFailures().Refused, 0)
}

func onBothGitHubs(t *testing.T, test func(e *estate)) {
	t.Helper()
	simulate(t, "github.com", sandbox.GitHub, hosted, test)
	simulate(t, "Enterprise Server", sandbox.GitHub, selfHosted, test)
}

func TestAThousandRepositoriesAreReadSideBySide(t *testing.T) {
	onBothGitHubs(t, func(e *estate) {
		e.add("acme", 1000, 1, 1)
		for _, e.recorded = range []string{e.recorded, ""} {
			got := e.plan()
			e.expect(got, 40, nil)
			if got.took > 2500*time.Millisecond {
				e.Errorf("the reads took %s", got.took)
			}
		}
	})
}

func TestAUsersRepositoriesAreScannedToo(t *testing.T) {
	simulate(t, "token", sandbox.GitHub, selfHosted, func(e *estate) {
		e.add(sandbox.Alice, 300, 1, 1)
		e.expect(e.plan(), 32, nil)
		e.token = "installation"
		e.box.SetToken(e.token, sandbox.Token{})
		e.expect(e.plan(), 33, nil)
	})
}

func TestALargeOrganisationIsScannedOnlyWhenItPays(t *testing.T) {
	simulate(t, "5,000", sandbox.GitHub, selfHosted, func(e *estate) {
		e.add("acme", 5000, 10, 1)
		all := e.tracked
		for managed, most := range map[int]int{1: 1, 9: 9, 10: 12, 74: 76, 75: 152, 500: 160} {
			e.tracked = all[:managed]
			e.expect(e.plan(), most, nil)
		}
	})
}

func TestASlowGitHubNeverRefusesAPlanAndHardlyDelaysIt(t *testing.T) {
	for _, c := range []struct{ owners, repositories, nth, keysEach int }{
		{1, 12, 1, 1}, {1, 30, 1, 1}, {1, 100, 1, 1}, {1, 100, 1, 4}, {1, 110, 1, 1}, {1, 200, 1, 1}, {1, 1000, 1, 1},
		{1, 1000, 10, 1}, {1, 2000, 10, 1}, {1, 2400, 4, 1}, {5, 400, 1, 1}, {40, 20, 1, 1},
	} {
		simulate(t, fmt.Sprint(c), sandbox.GitHub, hosted, func(e *estate) {
			e.atSpeed(sandbox.SlowGraphQL)
			for owner := range c.owners {
				e.add(fmt.Sprint("org", owner), c.repositories, c.nth, c.keysEach)
			}
			singly, got := e.planSingly(), e.plan()
			e.expect(got, singly.requests*6/5, nil)
			check.Equal(e, e.box.GraphQLFailures(), sandbox.GraphQLFailures{})
			if got.took > singly.took*6/5 {
				e.Errorf("the plan took %s, and %s when read singly", got.took, singly.took)
			}
			if len(e.tracked) >= 1000 && c.nth == 1 && got.requests > singly.requests*9/10 {
				e.Errorf("the scan saved too little: %d requests of %d", got.requests, singly.requests)
			}
		})
	}
}

func TestAllOwnersShareTheLimitOnWork(t *testing.T) {
	onBothGitHubs(t, func(e *estate) {
		e.atSpeed(4 * sandbox.QuickGraphQL)
		for owner := range 5 {
			e.add(fmt.Sprint("org", owner), 600, 1, 1)
		}
		e.expect(e.plan(), 1500, nil)
	})
}

func TestTheSandboxHoldsQueriesToGitHubsLimits(t *testing.T) {
	simulate(t, "slow", sandbox.GitHub, selfHosted, func(e *estate) {
		e.atSpeed(sandbox.SlowGraphQL)
		var surveyor forge.Surveyor
		e.newRunWith(func(client forge.Client) forge.Client { surveyor, _ = client.(forge.Surveyor); return client })
		query := func(size int) error {
			_, err := surveyor.Survey(e.Context(), strings.Fields(strings.Repeat("acme/api ", size)))
			return err
		}
		check.ErrorIs(e, query(120), transport.ErrUnavailable)
		check.NoError(e, keys.ForEach([]int{100, 100, 100, 100, 100}, query))
		check.ErrorIs(e, query(100), transport.ErrRateLimited)
		check.Equal(e, e.box.GraphQLFailures(), sandbox.GraphQLFailures{TimedOut: 1, Refused: 1})
		check.NoError(e, query(100))
	})
}

func TestATimeOutShrinksThePage(t *testing.T) {
	simulate(t, "slower after the probe", sandbox.GitHub, hosted, func(e *estate) {
		e.add("acme", 2000, 1, 1)
		e.box.Inject(sandbox.Fault{Match: queries, Skip: 1, Times: sandbox.Always, Before: func() { e.atSpeed(sandbox.SlowGraphQL) }})
		e.expect(e.plan(), 1900, nil)
		check.Equal(e, e.box.GraphQLFailures().TimedOut, 5)
	})
	simulate(t, "only small pages are answered", sandbox.GitHub, selfHosted, func(e *estate) {
		e.add("acme", 1000, 1, 1)
		e.expect(e.planWith(e.newRunWith(func(client forge.Client) forge.Client {
			surveyor, _ := client.(forge.Surveyor)
			return smallPagesOnly{client, surveyor}
		})), 70, nil)
	})
}

type smallPagesOnly struct {
	forge.Client
	forge.Surveyor
}

func (c smallPagesOnly) Survey(ctx context.Context, paths []string) (forge.SurveyPage, error) {
	if len(paths) > 40 {
		time.Sleep(100 * time.Millisecond)
		return forge.SurveyPage{}, transport.ErrUnavailable
	}
	return c.Surveyor.Survey(ctx, paths)
}

func TestOneFailureDoesNotEndTheScan(t *testing.T) {
	tooHeavy := sandbox.Text(http.StatusOK, `{"data":{"r0":null},"errors":[{"type":"RESOURCE_LIMITS_EXCEEDED"}]}`)
	for name, fault := range map[string]sandbox.Fault{
		"a 502 to the probe": {Reply: sandbox.BadGateway}, "a 502": {Skip: 3, Reply: sandbox.BadGateway},
		"a cut": {Skip: 3, Reply: sandbox.Cut}, "too heavy": {Skip: 3, Reply: tooHeavy},
	} {
		simulate(t, name, sandbox.GitHub, selfHosted, func(e *estate) {
			e.add("acme", 1000, 1, 1)
			fault.Match = queries
			e.box.Inject(fault)
			e.expect(e.plan(), 50, nil)
		})
	}
	simulate(t, "a null node", sandbox.GitHub, selfHosted, func(e *estate) {
		e.add("acme", 1000, 1, 1)
		deleted := e.last(1).repo.Path
		e.box.Inject(sandbox.Fault{Match: queries, Skip: 1, Before: func() { e.box.DeleteRepo(deleted) }})
		e.expect(e.plan(), 45, map[string]string{deleted: "missing"})
	})
}

func TestAScanThatCannotWorkIsGivenUp(t *testing.T) {
	for name, c := range map[string]struct {
		fault sandbox.Fault
		extra int
	}{
		"502s":                 {sandbox.Fault{Match: queries, Reply: sandbox.BadGateway}, 3},
		"502s after the probe": {sandbox.Fault{Match: queries, Skip: 1, Reply: sandbox.BadGateway}, 25},
		"no GraphQL":           {sandbox.Fault{Match: queries, Reply: sandbox.Text(http.StatusNotFound, `{"message":"Not Found"}`)}, 2},
		"no data":              {sandbox.Fault{Match: queries, Reply: sandbox.Text(http.StatusOK, `{"errors":[{"message":"no such field"}]}`)}, 3},
		"a spent budget":       {sandbox.Fault{Match: queries, Reply: sandbox.Text(http.StatusOK, `{"errors":[{"type":"RATE_LIMITED"}]}`)}, 2},
		"no answer":            {sandbox.Fault{Match: queries, Reply: sandbox.Hang}, 2},
		"no list":              {sandbox.Fault{Match: "/orgs/", Reply: sandbox.BadGateway}, 2},
	} {
		simulate(t, name, sandbox.GitHub, selfHosted, func(e *estate) {
			e.add("acme", 300, 1, 1)
			c.fault.Times = sandbox.Always
			e.box.Inject(c.fault)
			got := e.plan()
			e.expect(got, 300+c.extra, nil)
			if got.took > 4*time.Second {
				e.Errorf("the reads took %s, and 3s would do singly", got.took)
			}
		})
	}
}

func TestCancellingEndsTheWaitForAPage(t *testing.T) {
	simulate(t, "hung", sandbox.GitHub, selfHosted, func(e *estate) {
		e.add("acme", 100, 1, 1)
		e.box.Inject(sandbox.Fault{Match: queries, Skip: 1, Times: sandbox.Always, Reply: sandbox.Hang})
		ctx, cancel := context.WithTimeout(e.Context(), time.Second)
		defer cancel()
		run, start := e.newRun(), time.Now()
		check.ErrorIs(e, keys.ForEach(e.tracked, func(tracked trackedKey) error {
			_, err := run.RefreshKey(ctx, tracked.repo, tracked.key)
			return err
		}), context.DeadlineExceeded)
		check.Equal(e, time.Since(start), time.Second)
	})
}
