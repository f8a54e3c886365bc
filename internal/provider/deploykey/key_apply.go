package deploykey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

func (r *deployKeyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var config, plan deployKeyModel
	if base.Failed(diags, req.Config.Get(ctx, &config)) || base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	repo, ok := r.ReadTarget(diags, config.Target())
	if !ok {
		return
	}
	if placed := r.upload(ctx, diags, repo, config, plan); placed.ID != 0 {
		plan.OnRepository, plan.Forge = r.NewOnRepository(config.Target(), placed.Repo, placed.ID), r.PlannedForge()
		plan.recordKey(placed.DeployKey)
		base.Save(ctx, diags, &resp.State, resp.Identity, plan)
	}
}

// upload returns a key that is live and must be tracked, even beside an error.
func (r *deployKeyResource) upload(ctx context.Context, diags *diag.Diagnostics, repo forge.RepoRef, config, plan deployKeyModel) keys.Placed {
	at, value := config.keyArgument()
	key, ok := base.ParseSSHKey(diags, at, value)
	if !ok {
		return keys.Placed{}
	}
	wanted := plan.Wanted(key)
	wanted.ReadOnly = plan.ReadOnly.ValueBool()
	placed, err := r.Store.CreateDeployKey(ctx, repo, wanted)
	if err != nil {
		r.ReportCreate(diags, fmt.Sprintf("add deploy key %s to %s", key.Fingerprint, repo), err, base.DeployKeyImportID)
	}
	return placed
}

func (r *deployKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	before, ok := base.Decode[deployKeyModel](ctx, diags, req.State, req.State.Raw)
	if !ok {
		return
	}
	state := *before
	defer func() { base.KeepIdentity(ctx, diags, resp.Identity, state.Identity()) }()
	if !r.StartRefresh(diags, state.Forge) {
		return
	}
	object := state.describe()
	if seen, found := r.RefreshOn(ctx, resp, &state.OnRepository, object, state.stored()); found {
		base.WarnOfCondition(diags, object, state.DeployKeyID.ValueInt64(), seen)
		if state.DriftedTo(seen) || seen.ReadOnly != state.ReadOnly.ValueBool() {
			base.NoteDrift(ctx, resp)
		}
		if state.recordKey(seen); state != *before {
			diags.Append(resp.State.Set(ctx, state)...)
		}
	}
}

// Update changes only the state, unless the plan has left the key's id unknown; see planRestore.
func (r *deployKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	state, plan, ok := base.StartUpdate[deployKeyModel](ctx, req, resp)
	if !ok {
		return
	}
	if plan.DeployKeyID.IsUnknown() {
		var config deployKeyModel
		if base.Failed(diags, req.Config.Get(ctx, &config)) || !r.Ready(diags, state.Forge) || !r.restore(ctx, diags, req.Private, state, config, &plan) {
			return
		}
	}
	base.SettleFindings(ctx, resp, state.OnRepository, plan.OnRepository)
	base.SaveUpdate(ctx, resp, plan)
}

// restore replaces the key on the tracked repository, by its id. It reports whether there is a new key.
func (r *deployKeyResource) restore(ctx context.Context, diags *diag.Diagnostics, private base.Private, state, config deployKeyModel, plan *deployKeyModel) bool {
	tracked, _ := r.Tracked(ctx, diags, state.OnRepository, private)
	// The configuration of an apply has the values that ignore_changes hid from the plan.
	config.Key, config.Title, config.ExpiresAt = plan.Key, base.TextOrNull(plan.Title.ValueString()), plan.ExpiresAt
	next := config.incoming()
	next.Destinations = []change.Destination{{Target: change.Target{ID: tracked.ID}}}
	if !keyGuard.Allows(ctx, r.Connection, diags, state.describe(), state.Outgoing(base.Findings{}, tracked), next) {
		return false
	}
	if base.ReportDelete(diags, state.describe(), r.DeleteKey(ctx, tracked, state.stored())); diags.HasError() {
		return false
	}
	placed := r.upload(ctx, diags, forge.RepoRef{ID: tracked.ID}, config, *plan)
	if placed.ID == 0 {
		return false
	}
	state.Record(tracked, placed.ID)
	plan.ID = state.ID
	plan.recordKey(placed.DeployKey)
	return true
}

func (r *deployKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state deployKeyModel
	if base.Failed(diags, req.State.Get(ctx, &state)) || !r.Ready(diags, state.Forge) {
		return
	}
	tracked, ok := r.Tracked(ctx, diags, state.OnRepository, req.Private)
	if ok && keyGuard.AllowsDelete(ctx, r.Connection, resp, state.describe(), state.Outgoing(base.Findings{}, tracked)) {
		base.ReportDelete(diags, state.describe(), r.DeleteKey(ctx, tracked, state.stored()))
	}
}
