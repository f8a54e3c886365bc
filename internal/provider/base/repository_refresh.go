package base

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// RefreshOn refreshes a key on one repository, and records the repository in state. If it returns false
// it has settled resp: the key is gone, or could not be checked.
func (c Connection) RefreshOn(ctx context.Context, resp *resource.ReadResponse, state *OnRepository, object string, stored forge.DeployKey) (key forge.DeployKey, found bool) {
	diags := &resp.Diagnostics
	tracked, ok := c.Tracked(diags, *state)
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
	case gone && state.JustMoved() && inferred(tracked):
		diags.AddError(ProblemMove, fmt.Sprintf("%s is not on %s. Check that the provider's `owner` and `base_url` are those that the old provider had. "+
			"If the key really was deleted, drop the old resource with `terraform state rm`.", Capital(object), cmp.Or(seen.Repository.Path, tracked.Path)))
	case gone && seen.Standing.Taken():
		findings.Save(ctx, diags, resp.Private)
		diags.AddWarning(ProblemNameTaken, fmt.Sprintf("%s is gone. %s A create would go there, so the key stays in state, and an update puts it back where it was.", Capital(object), seen.Standing.Explain(tracked)))
	case ReportRefresh(diags, object, err):
		resp.State.RemoveResource(ctx)
	}
	return seen.Key, err == nil
}

// inferred reports whether moved state has left it to the provider's settings which repository it means.
func inferred(tracked change.Repository) bool {
	name, _ := forge.ParseRepoName(tracked.Name)
	return tracked.Name == "" || name.Bare() && tracked.ID == 0
}

// NoteDrift records that a refresh has changed an argument; see Findings.
func NoteDrift(ctx context.Context, resp *resource.ReadResponse) {
	findings := ReadFindings(ctx, resp.Private)
	findings.Drifted = true
	findings.Save(ctx, &resp.Diagnostics, resp.Private)
}
