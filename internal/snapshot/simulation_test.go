package snapshot_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/parallel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/snapshot"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// These addresses are only values: every request goes straight to the sandbox.
const (
	hosted     = ""
	selfHosted = "http://127.0.0.1"

	queries = "^POST .*graphql"
)

// simulation is a forge on a simulated clock, and the keys that state tracks on it.
type simulation struct {
	*testing.T
	box            *sandbox.Forge
	address, token string
	// recorded is the server in state.
	recorded string
	tracked  []trackedKey
}

type trackedKey struct {
	repo keys.PriorRepo
	key  forge.DeployKey
}

func simulate(t *testing.T, name string, kind sandbox.Kind, address string, test func(e *simulation)) {
	t.Helper()
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		synctest.Test(t, func(t *testing.T) {
			e := &simulation{T: t, box: sandbox.New(kind), address: address, token: sandbox.AliceToken}
			e.recorded = e.newSnapshot().Reader.Server().Address()
			e.atSpeed(sandbox.QuickGraphQL)
			defer time.Sleep(time.Minute) // Pages that nobody waits for may still be under way.
			test(e)
		})
	})
}

func (e *simulation) atSpeed(each time.Duration) {
	e.box.Configure(func(s *sandbox.Settings) { s.Latency, s.QueryLatency = 100*time.Millisecond, each })
}

// RoundTrip gives github.com's paths to the sandbox, which has those of an Enterprise Server.
func (e *simulation) RoundTrip(req *http.Request) (*http.Response, error) {
	if !strings.HasPrefix(req.URL.Path, "/api/") {
		req = req.Clone(req.Context())
		req.URL.Path = strings.Replace("/api/v3"+req.URL.Path, "/v3/graphql", "/graphql", 1)
	}
	return e.box.RoundTrip(req)
}

func repoName(owner string, n int) string { return fmt.Sprintf("%s/repo-%d", owner, n) }

// add makes an owner's repositories, and tracks keysEach keys on every nth.
func (e *simulation) add(owner string, repositories, nth, keysEach int) {
	for n := range repositories {
		path := repoName(owner, n)
		e.box.AddRepos(path)
		for k := 0; n%nth == 0 && k < keysEach; k++ {
			parsed, err := sshkey.Parse(testkeys.SSH(fmt.Sprint(path, "#", k)))
			check.NoError(e, err)
			key := forge.DeployKey{Title: "ci", Key: parsed, ReadOnly: k%2 == 0, CreatedAt: sandbox.DaysAgo(1)}
			key.ID = e.box.AddKey(path, sandbox.Key{Title: key.Title, Text: parsed.OpenSSH, Write: !key.ReadOnly, CreatedAt: key.CreatedAt})
			e.tracked = append(e.tracked, trackedKey{keys.PriorRepo{ID: e.box.RepoID(path), Name: path, Path: path}, key})
		}
	}
	// The CLI refreshes in no order.
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(e.tracked), func(i, j int) { e.tracked[i], e.tracked[j] = e.tracked[j], e.tracked[i] }) //nolint:gosec // It is only an order.
}

func (e *simulation) last(n int) trackedKey { return e.tracked[len(e.tracked)-n] }

func (e *simulation) newSnapshot() *snapshot.Snapshot {
	return e.newSnapshotWith(func(client forge.Client) forge.Client { return client })
}

func (e *simulation) newSnapshotWith(wrap func(forge.Client) forge.Client) *snapshot.Snapshot {
	server, err := forges.All.ParseServer(forges.All.ByKind(string(e.box.Kind)), e.address)
	check.NoError(e, err)
	options := transport.Options{Network: e, RetryPolicy: transport.RetryPolicy{MaxRetries: 5, MaxWait: 5 * time.Minute}}
	client := wrap(server.Forge.Connect(server, transport.Token(e.token), options))
	plan := snapshot.New(forge.NewAPI(client), keys.Options{Server: server, Retry: options.RetryPolicy})
	plan.MarkAsPlan()
	return plan
}

// outcome is a plan. Its findings are by repository, and leave out what is unchanged.
type outcome struct {
	took     time.Duration
	requests int
	findings map[string]string
}

// each works on the tracked keys ten at a time, as the CLI does.
func (e *simulation) each(refresh func(trackedKey) (findings string, err error)) outcome {
	time.Sleep(2 * time.Minute)
	e.box.ClearLog()
	var mu sync.Mutex
	result, start := outcome{findings: map[string]string{}}, time.Now()
	check.NoError(e, parallel.ForEach(e.tracked, func(tracked trackedKey) error {
		tracked.repo.Server = e.recorded
		findings, err := refresh(tracked)
		switch {
		case errors.Is(err, keys.ErrGone):
			findings = "gone"
		case errors.Is(err, keys.ErrOtherServer):
			findings = "other server"
		case keys.IsRepoNotFound(err):
			findings = "missing"
		case err != nil:
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		if findings != "" {
			result.findings[tracked.repo.Path] = findings
		}
		return nil
	}))
	result.took = time.Since(start)
	synctest.Wait()
	result.requests = len(e.box.Requests(""))
	return result
}

func (e *simulation) planWith(run *snapshot.Snapshot) outcome {
	return e.each(func(tracked trackedKey) (string, error) {
		refreshed, err := run.RefreshDeployKey(e.Context(), tracked.repo, tracked.key)
		switch {
		case refreshed.NameStatus.Taken():
			return "name taken", err
		case refreshed.Key.ID != tracked.key.ID, refreshed.Key.ReadOnly != tracked.key.ReadOnly:
			return "changed", err
		}
		return "", err
	})
}

func (e *simulation) plan() outcome { return e.planWith(e.newSnapshot()) }

func withoutBulkReads(client forge.Client) forge.Client { return struct{ forge.Client }{client} }

func (e *simulation) planSingly() outcome { return e.planWith(e.newSnapshotWith(withoutBulkReads)) }

// planSets refreshes an exclusive set for each tracked key, which allows that key alone.
func (e *simulation) planSets() outcome {
	run := e.newSnapshot()
	return e.each(func(tracked trackedKey) (string, error) {
		unwanted := func(key forge.DeployKey) bool { return key.Key.Fingerprint != tracked.key.Key.Fingerprint }
		refreshed, err := run.RefreshRepository(e.Context(), tracked.repo, unwanted)
		for _, key := range refreshed.Keys {
			if unwanted(key) && key.ID != 0 {
				return "unwanted key", err
			}
		}
		if refreshed.NameStatus.Taken() {
			return "name taken", err
		}
		return "", err
	})
}

func (e *simulation) expect(got outcome, mostRequests int, findings map[string]string) {
	e.Helper()
	e.Logf("%d requests in %s", got.requests, got.took)
	if got.requests > mostRequests {
		e.Errorf("%d requests were sent, and the budget is %d", got.requests, mostRequests)
	}
	if len(findings)+len(got.findings) > 0 {
		check.Equal(e, got.findings, findings)
	}
	check.Equal(e, e.box.GraphQLFailures().Refused, 0)
}

func onBothGitHubs(t *testing.T, test func(e *simulation)) {
	t.Helper()
	simulate(t, "github.com", sandbox.GitHub, hosted, test)
	simulate(t, "Enterprise Server", sandbox.GitHub, selfHosted, test)
}
