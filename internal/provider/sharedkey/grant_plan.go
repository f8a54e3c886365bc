package sharedkey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var grantGuard = base.Guard[change.Outgoing, change.Incoming]{Check: change.Run.CheckGrant, CheckAgain: change.Run.CheckGrantAgain}

func (m grantModel) outgoing(tracked change.Repository) change.Outgoing {
	key := m.stored()
	return change.Outgoing{Key: change.Summarize(key.Key), KeyID: key.ID, Repositories: []change.Repository{tracked}}
}

// incoming is called on the configuration.
func (m grantModel) incoming() change.Incoming {
	return change.Incoming{Destinations: m.Destinations(), KeyID: m.DeployKeyID.ValueInt64()}
}

func (r *grantResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := base.StartPlan[grantModel](ctx, &r.Type, req, resp, nil)
	if !ok {
		return
	}
	if p.Config == nil {
		tracked, _ := r.Tracked(ctx, diags, p.State.OnRepository, req.Private)
		grantGuard.PlanDestroy(ctx, r.Connection, resp, p.State.describe(), p.State.outgoing(tracked))
		return
	}
	config, readOnly := *p.Config, base.ReadOnlyOr(p.Config.ReadOnly)
	if p.State == nil {
		diags.Append(resp.Plan.Set(ctx, grantModel{
			OnRepository: r.PlanNewRepository(ctx, diags, config.OnRepository), SSHDetails: base.UnknownSSHDetails,
			DeployKeyID: config.DeployKeyID, ReadOnly: readOnly, Title: types.StringUnknown(), Key: types.StringUnknown(),
		})...)
		grantGuard.PlanCreate(ctx, r.Connection, resp, config.incoming())
		return
	}
	repository, ok := r.PlanRepository(ctx, diags, p.State.OnRepository, config.OnRepository, p.Findings.Standing)
	if !ok {
		return
	}

	planned := *p.State
	follows := base.Known(config.DeployKeyID) && config.DeployKeyID.ValueInt64() == p.Findings.ReaddedAs
	otherKey := base.PathIf(!follows && !config.DeployKeyID.Equal(planned.DeployKeyID), path.Root("deploy_key_id"))
	planned.OnRepository, resp.RequiresReplace = repository.Settle(diags, otherKey, follows || p.Findings.Gone || !readOnly.Equal(planned.ReadOnly))
	planned.DeployKeyID, planned.ReadOnly = config.DeployKeyID, readOnly
	if p.Findings.Gone {
		// Something must differ for the CLI to run the update that enables the key again.
		planned.Title = types.StringUnknown()
	}
	diags.Append(resp.Plan.Set(ctx, planned)...)
	grantGuard.PlanChange(ctx, r.Connection, resp, p.State.describe(), p.State.outgoing(repository.Tracked), config.incoming)
}
