package snapshot_test

import (
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/simulated"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/parallel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/snapshot"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

const (
	api    = simulated.API
	web    = simulated.Web
	legacy = "acme/legacy"
)

func newPlan(t *simulated.Test) *snapshot.Snapshot {
	plan := snapshot.New(t.Connect())
	plan.MarkAsPlan()
	return plan
}

func countKeys(t *simulated.Test, s *snapshot.Snapshot) int {
	t.Helper()
	listed, err := s.Reader.DeployKeys(t.Context(), forge.RepoRef{Path: api})
	check.NoError(t, err)
	return len(listed.Keys)
}

func TestAPlanReadsEachListOnceAndKeepsNoFailure(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		plan := newPlan(t)
		read := func(path string) error {
			_, err := plan.Reader.DeployKeys(t.Context(), forge.RepoRef{Path: path})
			return err
		}
		t.Forge.Inject(sandbox.Fault{Reply: sandbox.LoginPage})
		check.ErrorIs(t, read(api), transport.ErrBadReply)

		check.NoError(t, parallel.ForEach(slices.Repeat([]string{api, strings.ToUpper(api)}, 25), read))
		t.Sent("", 2)
	})
}

func TestAnApplyIsNeverAnsweredFromAnEarlierRead(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		apply := snapshot.New(t.Connect())
		check.Equal(t, countKeys(t, apply), 0)
		t.AddKey(api, "ci")
		check.Equal(t, countKeys(t, apply), 1)
	})
}

func TestAReadDuringAnApplyNeverJoinsAnOlderOne(t *testing.T) {
	simulated.Run(t, func(t *simulated.Test) {
		t.Forge.Inject(sandbox.Fault{Match: "keys", Reply: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			time.Sleep(30 * time.Second)
			sandbox.Text(http.StatusOK, "[]").ServeHTTP(w, r)
		})})
		apply := snapshot.New(t.Connect())
		var slow sync.WaitGroup
		slow.Go(func() { countKeys(t, apply) })
		defer slow.Wait()
		synctest.Wait()

		t.AddKey(api, "ci")
		check.Equal(t, countKeys(t, apply), 1)
	})
}
