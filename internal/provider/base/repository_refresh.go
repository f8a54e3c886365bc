package base

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// RefreshOn refreshes a key on one repository, and records the repository in state. If it returns false
// it has settled resp: the key is gone, or could not be checked.
func (c Connection) RefreshOn(ctx context.Context, resp *resource.ReadResponse, state *OnRepository, object string, stored forge.DeployKey) (key forge.DeployKey, found bool) {
	diags := &resp.Diagnostics
	tracked, ok := c.Tracked(ctx, diags, *state, resp.Private)
	if !ok {
		return key, false
	}
	seen, err := c.RefreshKey(ctx, tracked, stored)
	if err == nil && state.JustMoved() && seen.Repository.Path == "" {
		var repo forge.RepoRef
		repo, err = c.Store.Resolve(ctx, tracked.Ref())
		seen.Repository.Path = repo.Path
	}
	gone := errors.Is(err, keys.ErrGone)
	findings := Findings{Standing: seen.Standing, Gone: gone, Disabled: seen.Key.Disabled(), Drifted: ReadFindings(ctx, resp.Private).Drifted}
	switch {
	case err == nil:
		findings.Save(ctx, diags, resp.Private)
		state.Record(seen.Repository, seen.Key.ID)
	case gone && state.JustMoved():
		// Moved state has no id to tell a deleted key from a list that is another repository's.
		diags.AddError(ProblemMove, fmt.Sprintf("%s is not on %s. Check that the provider's `owner` and `base_url` are those that the old provider had, and that no other repository has taken the name. "+
			"If the key really was deleted, drop the old resource with `terraform state rm`.", Capital(object), cmp.Or(seen.Repository.Path, tracked.Path)))
	case gone && seen.Standing.Taken():
		findings.Save(ctx, diags, resp.Private)
		diags.AddWarning(ProblemNameTaken, fmt.Sprintf("%s is gone. %s A create would go there, so the key stays in state until it is back where it was.", Capital(object), seen.Standing.Explain(tracked)))
	case ReportRefresh(diags, object, err):
		resp.State.RemoveResource(ctx)
	}
	return seen.Key, err == nil
}

// NoteDrift records that a refresh has changed an argument; see Findings.
func NoteDrift(ctx context.Context, resp *resource.ReadResponse) {
	findings := ReadFindings(ctx, resp.Private)
	findings.Drifted = true
	findings.Save(ctx, &resp.Diagnostics, resp.Private)
}

// SettleFindings drops the findings that an update has dealt with. The standing of a name lasts while that is kept.
func SettleFindings(ctx context.Context, resp *resource.UpdateResponse, before, after OnRepository) {
	found := ReadFindings(ctx, resp.Private)
	left := Findings{Disabled: found.Disabled}
	if after.Path.Equal(before.Path) || before.Path.IsNull() && after.Repository.Equal(before.Repository) {
		left.Standing = found.Standing
	}
	left.Save(ctx, &resp.Diagnostics, resp.Private)
}
