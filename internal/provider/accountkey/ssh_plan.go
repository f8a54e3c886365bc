package accountkey

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var sshGuard = base.Guard[change.OutgoingSSH, change.IncomingSSH]{Check: change.Run.CheckSSHUpload, CheckAgain: change.Run.CheckSSHUploadAgain}

func (m sshKeyModel) outgoing() change.OutgoingSSH {
	return change.OutgoingSSH{Outgoing: m.common().Outgoing(base.Findings{}), Usage: m.usage(), Account: m.account()}
}

// incoming is called on the configuration.
func (m sshKeyModel) incoming() change.IncomingSSH {
	return change.IncomingSSH{Incoming: m.common().Incoming(m.Key, nil), Recipient: m.recipient(), Usage: m.usage(), UsageUnknown: m.UsageType.IsUnknown()}
}

func (r *sshKeyResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := base.StartPlan(ctx, &r.Type, req, resp, sshKeyModel.madeFor)
	if !ok {
		return
	}
	if p.Config == nil {
		sshGuard.PlanDestroy(ctx, r.Connection, resp, p.State.describe(), p.State.outgoing())
		return
	}
	p.Config.requireFeatures(r.Connection, diags)
	r.RequireFeature(diags, forge.KeyExpiry, "expires_at", p.Config.ExpiresAt)
	if r.Server.Forge != nil && !r.Has(forge.SigningKeys) && p.Config.usage().Has(forge.Signing) {
		diags.AddAttributeError(usagePath, base.ProblemUnsupported, fmt.Sprintf(
			"%s verifies a key's signatures only after its owner has signed a challenge in the web form, and its API can neither do that nor tell whether it was done. Every key there can log in. "+
				"Use `auth`, and then choose Verify beside the key under Settings, SSH / GPG Keys.", r.Server.Forge))
	}
	if p.State == nil {
		r.planCreate(ctx, req, resp, *p.Config)
	} else {
		r.planChange(ctx, resp, p)
	}
}

// toBeUploaded is called on the configuration, and leaves unknown what it does not set.
func (m sshKeyModel) toBeUploaded(c base.Connection) sshKeyModel {
	m.setCommon(m.common().ToBeUploaded())
	m.ID, m.SSHKeyID, m.SigningKeyID = types.StringUnknown(), types.Int64Unknown(), types.Int64Unknown()
	m.AccountID, m.Forge, m.Server = types.Int64Unknown(), c.PlannedForge(), c.PlannedServer()
	if m.UsageType.IsNull() {
		m.UsageType = types.StringUnknown()
	}
	return m
}

func (r *sshKeyResource) planCreate(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse, config sshKeyModel) {
	diags := &resp.Diagnostics
	r.RequireCredentials(ctx, diags)
	planned, next := config.toBeUploaded(r.Connection), config.incoming()
	common, key := config.common().PlanNew(diags)
	planned.setCommon(common)
	if key.Fingerprint != "" && config.Title.IsNull() && !r.Pending() && !r.Has(forge.UniqueTitles) {
		planned.Title = types.StringValue(keys.DefaultTitle(key))
	}

	// The apply plans again after the delete, and has then only what the delete has bequeathed.
	old, replaces := sshGuard.Predecessor(ctx, req.Private)
	switch next.Inherits = replaces && old.MayInherit(next); {
	case !config.UsageType.IsNull():
	case !next.Inherits && r.Pending():
		planned.UsageType = types.StringValue(forge.Auth.String())
	case !next.Inherits:
		planned.UsageType = types.StringValue(r.Store.DefaultUsage(key.Fingerprint).String())
	case key.Fingerprint != "" && r.Server.Forge.SSHKeyListFor(forge.Account{}, old.Usage).Signing:
		// Under create_before_destroy nothing is bequeathed, and a login key would be taken beside this
		// one. Held to its plan, that create fails, as it does of itself for any other usage.
		planned.UsageType = types.StringValue(old.Usage.String())
	}
	if !replaces && config.UsageType.IsNull() && planned.usage() == forge.Auth {
		base.Warn(diags, "This plan adds a login key.", r.CheckDefaultUsage(ctx, key.Fingerprint))
	}
	diags.Append(resp.Plan.Set(ctx, planned)...)
	sshGuard.PlanCreate(ctx, r.Connection, resp, next)
}

func (r *sshKeyResource) planChange(ctx context.Context, resp *resource.ModifyPlanResponse, p base.Planning[sshKeyModel]) {
	diags := &resp.Diagnostics
	config, planned := *p.Config, *p.State
	r.checkMoved(ctx, &planned, config)
	reused := config.UsageType.IsUnknown() || !config.UsageType.IsNull() && config.usage() != planned.usage()
	// With one list and several usages, the upload itself has to change.
	oneList := r.Has(forge.SigningKeys) && !r.Has(forge.SeparateSigningKeys)
	changes := config.common().ChangesFrom(planned.common())
	resp.RequiresReplace = slices.Concat(
		base.PathIf(changes.Key, base.KeyPath), base.PathIf(changes.Title, base.TitlePath), base.PathIf(changes.Expiry, base.ExpiresAtPath),
		base.PathIf(reused && oneList, usagePath), planned.planUser(ctx, r.Connection, diags, config.namedUser, p.Findings),
	)
	switch {
	case len(resp.RequiresReplace) > 0:
		planned = config.toBeUploaded(r.Connection)
	case reused && !diags.HasError():
		r.planUsage(ctx, resp, &planned, config.UsageType)
	}
	diags.Append(resp.Plan.Set(ctx, planned)...)
	sshGuard.PlanChange(ctx, r.Connection, resp, p.State.describe(), p.State.outgoing(), config.incoming)
}

// checkMoved is for a plan that skips the refresh. Moved state can only guess the usage, and may
// lack the expiry, so the forge is asked before either forces a replacement.
func (r *sshKeyResource) checkMoved(ctx context.Context, planned *sshKeyModel, config sshKeyModel) {
	otherUsage := base.Known(config.UsageType) && config.usage() != planned.usage()
	noExpiry := base.Known(config.ExpiresAt) && planned.ExpiresAt.IsNull()
	if !planned.justMoved() || r.Pending() || !otherUsage && !noExpiry {
		return
	}
	found, err := r.Store.FindSSHKey(ctx, planned.tracked())
	if err != nil {
		return // The put-back check meets the same failure, and reports it.
	}
	if config.usage() == found.Usage() {
		planned.UsageType = config.UsageType
	}
	if noExpiry && keys.SameInstant(base.InstantOf(config.ExpiresAt.ValueString()), found[0].ExpiresAt) {
		planned.ExpiresAt = config.ExpiresAt
	}
}

// planUsage plans to add and remove single uploads. The id of one that stays is kept.
func (r *sshKeyResource) planUsage(ctx context.Context, resp *resource.ModifyPlanResponse, planned *sshKeyModel, configured types.String) {
	state := *planned
	if planned.UsageType = configured; !r.Has(forge.SeparateSigningKeys) {
		return
	}
	had, wanted := state.usage(), planned.usage()
	idFor := func(upload forge.Usage, present types.Int64) types.Int64 {
		switch {
		case configured.IsUnknown(), wanted.Has(upload) && !had.Has(upload):
			return types.Int64Unknown()
		case wanted.Has(upload):
			return present
		}
		return types.Int64Null()
	}
	planned.SSHKeyID, planned.SigningKeyID = idFor(forge.Auth, state.SSHKeyID), idFor(forge.Signing, state.SigningKeyID)
	if !base.Known(planned.SSHKeyID) {
		planned.CreatedAt = types.StringUnknown()
	}
	if dropped := had &^ wanted; dropped != 0 {
		verb := "takes"
		if configured.IsUnknown() {
			verb = "may take"
		}
		base.Warn(&resp.Diagnostics, fmt.Sprintf("This plan %s `%s` from %s.", verb, dropped, state.describe()), r.CheckDrop(ctx, state.outgoing(), state.tracked(), dropped))
	}
}
