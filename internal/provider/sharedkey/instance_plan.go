package sharedkey

import (
	"context"
	"errors"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

const expiryIsFixed = "GitLab can neither change an instance key's expiry nor delete the key through its API. Keep the expiry, or change `key` too."

// ModifyPlan needs no put-back check: no destroy deletes an instance key.
func (r *instanceKeyResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := base.StartPlan[instanceKeyModel](ctx, &r.Type, req, resp, nil)
	if !ok || p.Config == nil {
		return
	}
	if p.State == nil {
		diags.Append(resp.Plan.Set(ctx, r.planCreate(ctx, diags, *p.Config))...)
		return
	}

	planned := *p.State
	changes := p.Config.ChangesFrom(planned.SSHKeyModel)
	if changes.Key {
		resp.RequiresReplace = path.Paths{base.KeyPath}
		return
	}
	if changes.Expiry {
		if planned.ExpiresAt = p.Config.ExpiresAt; !planned.ExpiresAt.IsUnknown() {
			base.Foresee(diags, p.Findings.Drifted, base.ExpiresAtPath, base.ProblemUnsupported, expiryIsFixed)
		}
	}
	if changes.Title {
		if planned.Title = p.Config.Title; !r.Pending() && base.Known(planned.Title) {
			if _, err := r.Store.RenameRoute(ctx, planned.Selector()); err != nil {
				summary, advice := base.Translate(err)
				base.Foresee(diags, p.Findings.Drifted, base.TitlePath, summary, base.Paragraphs(base.Capital(base.Period(err.Error())), advice))
			}
		}
	}
	diags.Append(resp.Plan.Set(ctx, planned)...)
}

// planCreate reads the instance's keys, to fail early where the server, the token or a key that
// would be adopted rules the create out.
func (r *instanceKeyResource) planCreate(ctx context.Context, diags *diag.Diagnostics, config instanceKeyModel) instanceKeyModel {
	planned := instanceKeyModel{ID: types.StringUnknown(), Server: r.PlannedServer()}
	var key sshkey.Key
	if planned.SSHKeyModel, key = config.PlanNew(diags); r.Pending() {
		return planned
	}
	existing, err := r.Store.FindInstanceKey(ctx, keys.Selector{Fingerprint: key.Fingerprint})
	if err == nil && !config.ExpiresAt.IsUnknown() {
		err = config.Wanted(key).Conflict(existing.DeployKey)
	}
	if err != nil && !errors.Is(err, keys.ErrGone) {
		base.Report(diags, "plan this instance deploy key", err)
	}
	return planned
}
