// Package simulated connects a forge's adapter straight to the sandbox, with no network and on a simulated
// clock. The tests of keys, snapshot and change use it to state one rule each.
package simulated

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// The repositories that every test starts with.
const (
	API = "acme/api"
	Web = "acme/web"
)

// The addresses are only values: every request goes straight to the sandbox.
const (
	Address      = "http://127.0.0.1"
	OtherAddress = "http://127.0.0.2"
)

// Latency is the simulated time that each request takes.
const Latency = time.Second

// Test is one test on one forge.
type Test struct {
	*testing.T
	Forge *sandbox.Forge
	// Token and ForgetMissing are the provider's settings for the next Connect.
	Token         string
	ForgetMissing bool
}

// Run runs a test on each of the given forges, or on all of them.
func Run(t *testing.T, test func(*Test), kinds ...sandbox.Kind) {
	t.Helper()
	if len(kinds) == 0 {
		kinds = sandbox.Kinds
	}
	for _, kind := range kinds {
		t.Run(string(kind), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				box := sandbox.New(kind)
				box.AddRepos(API, Web)
				box.Configure(func(s *sandbox.Settings) { s.Latency = Latency })
				test(&Test{T: t, Forge: box, Token: sandbox.AliceToken})
			})
		})
	}
}

// Connect starts a run of the provider.
func (t *Test) Connect() (forge.API, keys.Options) {
	t.Helper()
	server, err := forges.All.ParseServer(forges.All.ByKind(string(t.Forge.Kind)), Address)
	check.NoError(t, err)
	retry := transport.RetryPolicy{MaxRetries: 2, MaxWait: time.Minute}
	client := server.Forge.Connect(server, transport.Token(t.Token), transport.Options{Network: t.Forge, RetryPolicy: retry})
	return forge.NewAPI(client), keys.Options{Server: server, Retry: retry, ForgetMissing: t.ForgetMissing}
}

// Key returns the key that a seed always gives.
func (t *Test) Key(seed string) sshkey.Key {
	t.Helper()
	key, err := sshkey.Parse(testkeys.SSH(seed))
	check.NoError(t, err)
	return key
}

// AddKey puts a read-only key on a repository, with its seed for a title, and returns it as state would hold it.
func (t *Test) AddKey(path, seed string) forge.DeployKey {
	t.Helper()
	key := forge.DeployKey{Title: seed, Key: t.Key(seed), ReadOnly: true}
	key.ID = t.Forge.AddKey(path, sandbox.Key{Title: seed, Text: key.Key.OpenSSH})
	return key
}

// Prior returns a repository as state would record it now, by its name.
func (t *Test) Prior(path string) keys.PriorRepo {
	t.Helper()
	_, options := t.Connect()
	return keys.PriorRepo{ID: t.Forge.RepoID(path), Server: options.Server.Address(), Name: path, Path: path}
}

// ReuseName renames a repository, and creates a new one under its old name.
func (t *Test) ReuseName(path, newPath string) {
	t.Forge.MoveRepo(path, newPath)
	t.Forge.AddRepos(path)
}

// Holds fails unless the titles of a repository's keys are exactly these.
func (t *Test) Holds(path string, titles ...string) {
	t.Helper()
	var got []string
	for _, key := range t.Forge.Keys(path) {
		got = append(got, key.Title)
	}
	check.Equal(t, got, titles)
}

// Sent fails unless that many requests have matched a regular expression.
func (t *Test) Sent(pattern string, count int) {
	t.Helper()
	if got := t.Forge.Requests(pattern); len(got) != count {
		t.Errorf("%d requests match %q, want %d", len(got), pattern, count)
	}
}
