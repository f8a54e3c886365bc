package sharedkey

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

func (r *sharedKeyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan sharedKeyModel
	if base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	if r.upload(ctx, diags, &plan, "It is tainted: the next apply makes the key anew. To keep it and add only the rest, run `terraform untaint` first.") {
		base.Save(ctx, diags, &resp.State, resp.Identity, plan)
	}
}

// upload reports whether any project has the key, which plan then records.
func (r *sharedKeyResource) upload(ctx context.Context, diags *diag.Diagnostics, plan *sharedKeyModel, ifPartial string) bool {
	key, parsed := base.ParseSSHKey(diags, base.KeyPath, plan.Key)
	projects, ok := r.wanted(ctx, diags, *plan)
	if !ok || !parsed {
		return false
	}
	task := fmt.Sprintf("add deploy key %s to all of its projects", key.Fingerprint)
	shared, err := r.Store.CreateShared(ctx, plan.Wanted(key), projects)
	if shared.ID == 0 {
		r.ReportCreate(diags, task, err, base.DeployKeyImportID)
		return false
	}
	plan.record(ctx, diags, shared)
	if err != nil {
		base.Report(diags, task, err, fmt.Sprintf("State lists the %d projects that have the key. %s", len(shared.Projects), ifPartial))
	}
	return true
}

func (r *sharedKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state sharedKeyModel
	if base.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	base.KeepIdentity(ctx, diags, resp.Identity, state.Identity())
	if !r.StartRefresh(diags, base.AnyForge) {
		return
	}
	before := base.ReadFindings(ctx, req.Private)
	tracked := r.tracked(ctx, diags, state, before)
	seen, err := r.RefreshShared(ctx, state.Stored(), tracked)
	if err != nil {
		base.ReportRefresh(diags, state.describe(), err)
		return
	}
	for _, name := range slices.Sorted(maps.Keys(seen.Unchecked)) {
		base.ReportRefresh(diags, fmt.Sprintf("the access of %s to %s", state.describe(), tracked[name].Ref()), seen.Unchecked[name])
	}
	if len(seen.Projects) == 0 {
		resp.State.RemoveResource(ctx)
		return
	}

	findings := base.Findings{Drifted: before.Drifted || state.DriftedTo(seen.Key), Projects: maps.Clone(seen.Projects)}
	maps.DeleteFunc(findings.Projects, func(_ string, project change.Project) bool { return project.Standing == change.Standing{} })
	findings.Save(ctx, diags, resp.Private)
	base.WarnOfCondition(diags, state.describe(), state.DeployKeyID.ValueInt64(), seen.Key)
	shared := held(state, seen.Projects)
	shared.DeployKey = seen.Key
	state.record(ctx, diags, shared)
	if state.recordGone(ctx, diags, seen.Projects); seen.Proved {
		state.Server = r.PlannedServer()
	}
	diags.Append(resp.State.Set(ctx, state)...)
}

const goesOn = "The next apply goes on from there."

func (r *sharedKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	state, plan, ok := base.StartUpdate[sharedKeyModel](ctx, req, resp)
	if !ok || !r.Ready(diags, base.AnyForge) {
		return
	}
	tracked := r.tracked(ctx, diags, state, base.ReadFindings(ctx, req.Private))
	if err := r.ProveServerOf(ctx, state.Stored(), tracked.Repositories()...); err != nil {
		base.Report(diags, "update "+state.describe(), err)
		return
	}
	if plan.DeployKeyID.IsUnknown() {
		ok = r.upload(ctx, diags, &plan, goesOn)
	} else {
		ok = r.change(ctx, diags, held(state, tracked), &plan)
	}
	if !ok {
		return
	}
	if diags.HasError() {
		plan.recordGone(ctx, diags, tracked)
	} else {
		base.Findings{Projects: base.ReadFindings(ctx, req.Private).Projects}.Save(ctx, diags, resp.Private)
	}
	base.SaveUpdate(ctx, resp, plan)
}

// change reports whether it has recorded an outcome in plan.
func (r *sharedKeyResource) change(ctx context.Context, diags *diag.Diagnostics, tracked keys.Shared, plan *sharedKeyModel) bool {
	projects, ok := r.wanted(ctx, diags, *plan)
	if !ok {
		return false
	}
	shared, err := r.Store.UpdateShared(ctx, tracked, plan.Title.ValueString(), projects)
	plan.record(ctx, diags, shared)
	plan.warnForgotten(diags, shared)
	if err != nil {
		base.Report(diags, "update "+plan.describe(), err, "State lists the projects that have the key now. "+goesOn)
	}
	return true
}

func (m sharedKeyModel) warnForgotten(diags *diag.Diagnostics, shared keys.Shared) {
	for _, name := range slices.Sorted(maps.Keys(shared.Forgotten)) {
		base.ReportDelete(diags, fmt.Sprintf("the access of %s to %s", m.describe(), name), shared.Forgotten[name])
	}
}

func (r *sharedKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state sharedKeyModel
	if base.Failed(diags, req.State.Get(ctx, &state)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	findings := base.ReadFindings(ctx, req.Private)
	tracked := r.tracked(ctx, diags, state, findings)
	if !sharedGuard.AllowsDelete(ctx, r.Connection, resp, state.describe(), state.Outgoing(findings, tracked.Repositories()...)) {
		return
	}
	if err := r.ProveServerOf(ctx, state.Stored(), tracked.Repositories()...); err != nil {
		base.ReportDelete(diags, state.describe(), err)
		return
	}
	left, err := r.Store.DeleteShared(ctx, held(state, tracked))
	state.warnForgotten(diags, left)
	if err != nil {
		state.record(ctx, diags, left)
		state.recordGone(ctx, diags, tracked)
		diags.Append(resp.State.Set(ctx, state)...)
		base.ReportDelete(diags, state.describe(), err)
	}
}
