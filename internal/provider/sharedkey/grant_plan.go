package sharedkey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/keymodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/lifecycle"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/privatestate"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/repomodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
)

func (r *grantResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	p, ok := lifecycle.StartPlan[grantModel](ctx, &r.client, req, resp)
	if !ok || !supported(r.client, &resp.Diagnostics, grantType) {
		return
	}
	switch {
	case p.Config == nil:
		r.planDestroy(ctx, resp, *p.State, p.LastRefresh)
	case p.State == nil:
		r.planCreate(ctx, resp, *p.Config)
	default:
		r.planChange(ctx, resp, p)
	}
}

func (r *grantResource) planDestroy(ctx context.Context, resp *resource.ModifyPlanResponse, state grantModel, lastRefresh privatestate.Refresh) {
	repo, ok := repomodel.Prior(r.client, &resp.Diagnostics, state.Reference, lastRefresh)
	if ok {
		grantGuard.PlanDestroy(ctx, r.client, resp, state.describe(), priorGrant(state, repo))
	}
}

func (r *grantResource) planCreate(ctx context.Context, resp *resource.ModifyPlanResponse, config grantModel) {
	planned := config
	planned.Reference = repomodel.PlanCreate(ctx, r.client, &resp.Diagnostics, config.Reference)
	planned.ReadOnly = keymodel.ReadOnlyOrDefault(config.ReadOnly)
	planned.SSHDetails = keymodel.UnknownSSHDetails
	planned.Title = types.StringUnknown()
	planned.Key = types.StringUnknown()
	resp.Diagnostics.Append(resp.Plan.Set(ctx, planned)...)
	grantGuard.PlanCreate(ctx, r.client, resp, nextGrant(config))
}

func (r *grantResource) planChange(ctx context.Context, resp *resource.ModifyPlanResponse, p lifecycle.PlanRequest[grantModel]) {
	diags := &resp.Diagnostics
	state, config := *p.State, *p.Config
	repo, ok := repomodel.PlanChange(ctx, r.client, diags, state.Reference, config.Reference, p.LastRefresh)
	if !ok {
		return
	}

	planned := state
	planned.DeployKeyID = config.DeployKeyID
	planned.ReadOnly = keymodel.ReadOnlyOrDefault(config.ReadOnly)
	if p.LastRefresh.Gone {
		// Something must differ for the CLI to run the update that enables the key again.
		planned.Title = types.StringUnknown()
	}

	followsNewID := tfvalue.Known(config.DeployKeyID) && config.DeployKeyID.ValueInt64() == p.LastRefresh.ReaddedAs
	var replace path.Paths
	if !followsNewID && !config.DeployKeyID.Equal(state.DeployKeyID) {
		replace.Append(path.Root("deploy_key_id"))
	}
	updates := followsNewID || p.LastRefresh.Gone || !planned.ReadOnly.Equal(state.ReadOnly)
	planned.Reference, resp.RequiresReplace = repo.Finish(diags, replace, updates)

	diags.Append(resp.Plan.Set(ctx, planned)...)
	grantGuard.PlanChange(ctx, r.client, resp, state.describe(), priorGrant(state, repo.Prior), func() change.NextKey { return nextGrant(config) })
}
