package repomodel

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/client"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/lifecycle"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/privatestate"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
)

// RefreshKey refreshes a key on one repository, and records the repository in state. If it returns false,
// the key is gone or could not be checked, and resp is complete.
func RefreshKey(ctx context.Context, c client.Client, resp *resource.ReadResponse, state *Reference, object string, priorKey forge.DeployKey) (key forge.DeployKey, found bool) {
	diags := &resp.Diagnostics
	lastRefresh := privatestate.LastRefresh(ctx, resp.Private)
	prior, ok := Prior(c, diags, *state, lastRefresh)
	if !ok {
		return forge.DeployKey{}, false
	}

	result, err := c.Snapshot.RefreshDeployKey(ctx, prior, priorKey)
	if err == nil && state.JustMoved() && result.Repo.Path == "" {
		result.Repo.Path, err = c.Snapshot.PresentPath(ctx, prior.Ref())
	}
	gone := errors.Is(err, keys.ErrGone)
	thisRefresh := privatestate.Refresh{NameStatus: result.NameStatus, Gone: gone, Disabled: result.Key.Disabled(), Drifted: lastRefresh.Drifted}

	switch {
	case err == nil:
		thisRefresh.Store(ctx, diags, resp.Private)
		state.Record(result.Repo, result.Key.ID)
		return result.Key, true
	case gone && state.JustMoved():
		// Moved state has no id to tell a deleted key from a list that is another repository's.
		diags.AddError(problem.CannotMove, fmt.Sprintf("%s is not on %s. Check that the provider's `owner` and `base_url` are those that the old provider had, and that no other repository has taken the name. "+
			"If the key really was deleted, remove the old resource from state with `terraform state rm`.", report.Capitalize(object), cmp.Or(result.Repo.Path, prior.Path)))
	case gone && result.NameStatus.Taken():
		thisRefresh.Store(ctx, diags, resp.Private)
		diags.AddWarning(problem.NameTaken, fmt.Sprintf("%s is gone. %s Creating the key by name would add it to the wrong repository, so it stays in state until it is recreated on the original one.", report.Capitalize(object), result.NameStatus.Explain(prior)))
	default:
		lifecycle.RemoveIfGoneOrReport(ctx, resp, object, err)
	}
	return forge.DeployKey{}, false
}

// ClearRefresh drops from private state what an update has dealt with. The status of a name lasts while
// that name is kept.
func ClearRefresh(ctx context.Context, resp *resource.UpdateResponse, before, after Reference) {
	lastRefresh := privatestate.LastRefresh(ctx, resp.Private)
	kept := privatestate.Refresh{Disabled: lastRefresh.Disabled}
	keepsName := after.Path.Equal(before.Path) || before.Path.IsNull() && after.Repository.Equal(before.Repository)
	if keepsName {
		kept.NameStatus = lastRefresh.NameStatus
	}
	kept.Store(ctx, &resp.Diagnostics, resp.Private)
}
