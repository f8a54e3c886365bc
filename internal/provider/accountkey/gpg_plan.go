package accountkey

import (
	"cmp"
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

var gpgGuard = base.Guard[change.OutgoingGPG, change.IncomingGPG]{Check: change.Run.CheckGPGUpload, CheckAgain: change.Run.CheckGPGUploadAgain}

func (m gpgKeyModel) outgoing() change.OutgoingGPG {
	return change.OutgoingGPG{Armored: m.Armored.ValueString()}
}

// incoming is called on the configuration.
func (m gpgKeyModel) incoming() change.IncomingGPG {
	return change.IncomingGPG{Armored: m.Armored.ValueString(), Account: m.account(), AccountUnknown: m.UserID.IsUnknown()}
}

func (r *gpgKeyResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := base.StartPlan(ctx, &r.Type, req, resp, gpgKeyModel.madeFor)
	if !ok {
		return
	}
	if p.Config == nil {
		gpgGuard.PlanDestroy(ctx, r.Connection, resp, p.State.describe(), p.State.outgoing())
		return
	}
	config := *p.Config
	r.RequireFeature(diags, forge.GPGKeyNames, "name", config.Name)
	r.RequireFeature(diags, forge.UsersByID, "user_id", config.UserID)
	key, err := gpgkey.Parse(config.Armored.ValueString())
	parsed := err == nil // Validation has refused a known key that does not parse.

	if p.State == nil {
		var planned gpgKeyModel
		if base.Failed(diags, req.Plan.Get(ctx, &planned)) {
			return
		}
		r.RequireCredentials(ctx, diags)
		if planned.Forge, planned.Server = r.PlannedForge(), r.PlannedServer(); parsed {
			planned.gpgDetails = newGPGDetails(ctx, diags, key)
		}
		if parsed && key.Bare() {
			diags.AddAttributeError(armoredPath, base.ProblemGPGKey, "This key has no identity, so no forge takes it as an upload. Export the whole key with `gpg --armor --export "+key.Fingerprint+"`.")
		}
		diags.Append(resp.Plan.Set(ctx, planned)...)
		gpgGuard.PlanCreate(ctx, r.Connection, resp, config.incoming())
		return
	}

	planned := *p.State
	// The state of integrations/github has no name. Until a refresh can check it, take the configured one.
	if planned.justMoved() && base.Known(config.Name) {
		planned.Name = config.Name
	}
	if !diags.HasError() && r.sameUser(ctx, diags, planned, config.UserID) {
		planned.UserID = config.UserID
	}
	renamed := config.Name.IsUnknown() || base.Known(config.Name) && !keys.SameTitle(config.Name.ValueString(), planned.Name.ValueString())
	resp.RequiresReplace = slices.Concat(
		base.PathIf(!parsed || !r.holds(ctx, diags, planned, key), armoredPath),
		base.PathIf(renamed, path.Root("name")),
		base.PathIf(!config.UserID.Equal(planned.UserID), path.Root("user_id")),
	)
	if len(resp.RequiresReplace) == 0 {
		diags.Append(resp.Plan.Set(ctx, planned)...)
	}
	gpgGuard.PlanChange(ctx, r.Connection, resp, p.State.describe(), p.State.outgoing(), config.incoming)
}

// sameUser reports whether a configured user is the one who has the key, named or left to the token.
func (r *gpgKeyResource) sameUser(ctx context.Context, diags *diag.Diagnostics, state gpgKeyModel, configured types.Int64) bool {
	holder := cmp.Or(state.AccountID.ValueInt64(), state.UserID.ValueInt64())
	switch {
	case configured.Equal(state.UserID):
		return true
	case configured.IsUnknown():
		return false
	case holder != 0 && !configured.IsNull():
		return configured.ValueInt64() == holder
	case r.Pending():
		return false
	}
	// One side is the token's user.
	self, err := r.Store.Holder(ctx, forge.Account{})
	if err != nil {
		base.Report(diags, "look up the token's user", err)
	}
	return self != 0 && self == cmp.Or(holder, configured.ValueInt64())
}
