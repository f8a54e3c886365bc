package accountkey

import (
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

var gpgGuard = base.Guard[change.OutgoingGPG, change.IncomingGPG]{Check: change.Run.CheckGPGUpload, CheckAgain: change.Run.CheckGPGUploadAgain}

func (m gpgKeyModel) outgoing() change.OutgoingGPG {
	return change.OutgoingGPG{Armored: m.Armored.ValueString(), Account: m.account()}
}

// incoming is called on the configuration.
func (m gpgKeyModel) incoming() change.IncomingGPG {
	return change.IncomingGPG{Armored: m.Armored.ValueString(), Recipient: m.recipient()}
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
	config.requireFeatures(r.Connection, diags)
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
	otherUser := planned.planUser(ctx, r.Connection, diags, config.namedUser, p.Findings)
	renamed := config.Name.IsUnknown() || base.Known(config.Name) && !keys.SameTitle(config.Name.ValueString(), planned.Name.ValueString())
	resp.RequiresReplace = slices.Concat(
		base.PathIf(!parsed || !r.holds(ctx, diags, planned, key) && !r.forgeHolds(ctx, planned, key), armoredPath),
		base.PathIf(renamed, path.Root("name")),
		otherUser,
	)
	if len(resp.RequiresReplace) == 0 {
		diags.Append(resp.Plan.Set(ctx, planned)...)
	}
	gpgGuard.PlanChange(ctx, r.Connection, resp, p.State.describe(), p.State.outgoing(), config.incoming)
}
