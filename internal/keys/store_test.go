package keys_test

import (
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

const api = "acme/api"

// newRun returns a store with empty caches, wired straight to the sandbox.
func newRun(t check.T, box *sandbox.Forge) *keys.Store {
	t.Helper()
	server, err := forges.All.ParseServer(forges.All.Named(string(box.Kind)), "http://127.0.0.1")
	check.NoError(t, err)
	token, options := transport.Token(sandbox.AliceToken), transport.Options{Network: box, Patience: transport.Patience{MaxRetries: 2, MaxWait: time.Minute}}
	return keys.NewStore(server.Forge.Connect(server, token, options), keys.Options{Forge: server.Forge, Patience: options.Patience})
}

func wanted(t check.T) keys.Wanted {
	t.Helper()
	key, err := sshkey.Parse(testkeys.SSH("a") + " two words")
	check.NoError(t, err)
	return keys.Wanted{Key: key, ReadOnly: true}
}

func onBothForges(t *testing.T, test func(*testing.T, *sandbox.Forge, *keys.Store)) {
	t.Helper()
	for _, kind := range sandbox.Kinds {
		t.Run(string(kind), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				box := sandbox.New(kind)
				box.AddRepos(api)
				box.Configure(func(s *sandbox.Settings) { s.Latency = time.Second })
				test(t, box, newRun(t, box))
			})
		})
	}
}

func TestConcurrentReadsShareOneRequestAndAFailureIsNotKept(t *testing.T) {
	onBothForges(t, func(t *testing.T, box *sandbox.Forge, store *keys.Store) {
		read := func() error {
			_, err := store.DeployKeys(t.Context(), forge.RepoRef{Path: api})
			return err
		}
		box.Inject(sandbox.Fault{Reply: sandbox.LoginPage})
		check.ErrorIs(t, read(), transport.ErrBadReply)

		var group errgroup.Group
		for range 50 {
			group.Go(read)
		}
		check.NoError(t, group.Wait())
		check.Equal(t, len(box.Requests("")), 2)
	})
}

func TestAReadAfterAWriteNeverJoinsAnOlderOne(t *testing.T) {
	onBothForges(t, func(t *testing.T, box *sandbox.Forge, store *keys.Store) {
		byName, byID := forge.RepoRef{Path: api}, forge.RepoRef{ID: box.RepoID(api), Path: api}
		_, err := store.Self(t.Context()) // The first request of a run goes alone.
		check.NoError(t, err)
		box.Inject(sandbox.Fault{Match: "acme", Reply: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			time.Sleep(30 * time.Second)
			sandbox.Text(http.StatusOK, "[]").ServeHTTP(w, r)
		})})
		var slow errgroup.Group
		slow.Go(func() error {
			_, err := store.DeployKeys(t.Context(), byName)
			return err
		})
		synctest.Wait()

		placed, err := store.CreateDeployKey(t.Context(), byID, wanted(t))
		check.NoError(t, err)
		sees := func(want ...forge.DeployKey) {
			t.Helper()
			for _, ref := range []forge.RepoRef{byName, byID} {
				listed, err := store.DeployKeys(t.Context(), ref)
				check.NoError(t, err)
				check.Equal(t, listed, want)
			}
		}
		sees(placed.DeployKey)
		check.NoError(t, slow.Wait())
		sees(placed.DeployKey)
		_, err = store.Purge(t.Context(), byID, func(forge.DeployKey) bool { return true })
		check.NoError(t, err)
		sees()
	})
}

func TestOfTwoCreatesOfOneKeyOnlyOneOwnsIt(t *testing.T) {
	onBothForges(t, func(t *testing.T, box *sandbox.Forge, store *keys.Store) {
		var group errgroup.Group
		for range 2 {
			group.Go(func() error {
				_, err := store.CreateDeployKey(t.Context(), forge.RepoRef{Path: api}, wanted(t))
				return err
			})
		}
		check.ErrorSays(t, group.Wait(), "already there")
		check.Equal(t, len(box.Requests(sandbox.Writes)), 1)
	})
}

func TestAWriteThatArrivesAfterTheLookIsStillOurs(t *testing.T) {
	onBothForges(t, func(t *testing.T, box *sandbox.Forge, store *keys.Store) {
		var late int64
		box.Inject(sandbox.Fault{Match: "^POST", Reply: sandbox.BadGateway}, sandbox.Fault{Match: "^POST", Before: func() {
			late = box.AddKey(api, sandbox.Key{Title: "two words", Text: testkeys.SSH("a") + " two"})
		}})
		placed, err := store.CreateDeployKey(t.Context(), forge.RepoRef{Path: api}, wanted(t))
		check.NoError(t, err)
		check.Equal(t, []int64{placed.ID, int64(len(box.Keys(api)))}, []int64{late, 1})
	})
}

func TestAKeyThatSomeoneAddsDuringTheCreateIsNotTakenOrDeleted(t *testing.T) {
	onBothForges(t, func(t *testing.T, box *sandbox.Forge, store *keys.Store) {
		box.Inject(sandbox.Fault{Match: "^POST", Before: func() { box.AddKey(api, sandbox.Key{Title: "theirs", Text: testkeys.SSH("a") + " two", Write: true}) }})
		placed, err := store.CreateDeployKey(t.Context(), forge.RepoRef{Path: api}, wanted(t))
		check.ErrorSays(t, err, "already there")
		check.Equal(t, []int64{placed.ID, int64(len(box.Keys(api)))}, []int64{0, 1})
	})
}

func TestDefaultTitle(t *testing.T) {
	check.Equal(t, keys.DefaultTitle(sshkey.Key{Fingerprint: "SHA256:x"}), "SHA256:x")
	check.Equal(t, keys.DefaultTitle(sshkey.Key{Comment: strings.Repeat("é", 300)}), strings.Repeat("é", 255))
}
