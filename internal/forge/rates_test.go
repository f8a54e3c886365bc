package forge_test

import (
	"context"
	"net/http"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// These run on a simulated clock, and the hosted addresses are only values: see connect.
func TestHostedServicesAreNeverAskedFasterThanDocumented(t *testing.T) {
	type call func(context.Context, forge.Client) error
	listKeys := func(ctx context.Context, c forge.Client) error {
		_, err := c.DeployKeys(ctx, forge.RepoRef{ID: 1})
		return err
	}
	lookUp := func(ctx context.Context, c forge.Client) error {
		_, err := c.Repository(ctx, forge.RepoRef{Path: api})
		return err
	}
	listRepos := func(ctx context.Context, c forge.Client) error {
		_, err := c.Repositories(ctx, "acme", false)
		return err
	}
	listGPG := func(ctx context.Context, c forge.Client) error {
		_, err := c.GPGKeys(ctx, forge.Account{ID: 2})
		return err
	}
	add := func(ctx context.Context, c forge.Client) error {
		_, err := c.AddDeployKey(ctx, 1, forge.NewDeployKey{})
		return err
	}
	remove := func(ctx context.Context, c forge.Client) error { return c.RemoveDeployKey(ctx, 1, 1) }

	for name, c := range map[string]struct {
		kind      sandbox.Kind
		call      call
		perMinute int
	}{
		"GitHub reads": {sandbox.GitHub, listKeys, 900}, "GitHub deletes": {sandbox.GitHub, remove, 180}, "GitHub creates": {sandbox.GitHub, add, 80},
		"GitLab": {sandbox.GitLab, listKeys, 2000}, "GitLab projects": {sandbox.GitLab, lookUp, 400},
		"GitLab groups": {sandbox.GitLab, listRepos, 600}, "GitLab GPG keys": {sandbox.GitLab, listGPG, 120},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				busiestMinute := func(address string) int {
					box := sandbox.New(c.kind)
					box.Inject(sandbox.Fault{Times: sandbox.Always, Reply: sandbox.Text(http.StatusBadRequest, `{"message":"no"}`)})
					client := connect(t, box, address, transport.Token(sandbox.AliceToken))
					for range c.perMinute + 10 {
						check.ErrorIs(t, c.call(t.Context(), client), forge.ErrRejected)
					}
					log := box.Requests("")
					return len(slices.DeleteFunc(slices.Clone(log), func(r sandbox.Request) bool { return r.At.Sub(log[0].At) > time.Minute }))
				}
				if got := busiestMinute(""); got > c.perMinute || got < c.perMinute*9/10 {
					t.Errorf("the hosted service got %d requests in a minute, want just under %d", got, c.perMinute)
				}
				check.Equal(t, busiestMinute("http://127.0.0.1"), c.perMinute+10)
			})
		})
	}
}
