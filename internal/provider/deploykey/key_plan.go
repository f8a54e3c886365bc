package deploykey

import (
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
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

var keyGuard = base.Guard[change.Outgoing, change.Incoming]{Check: change.Run.CheckUpload, CheckAgain: change.Run.CheckUploadAgain}

// incoming is called on the configuration.
func (m deployKeyModel) incoming() change.Incoming {
	_, text := m.keyArgument()
	return m.Incoming(text, m.Destinations())
}

func (r *deployKeyResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := base.StartPlan(ctx, &r.Type, req, resp, deployKeyModel.madeFor)
	if !ok {
		return
	}
	if p.Config == nil {
		tracked, _ := r.Tracked(ctx, diags, p.State.OnRepository, req.Private)
		keyGuard.PlanDestroy(ctx, r.Connection, resp, p.State.describe(), p.State.Outgoing(p.Findings, tracked))
		return
	}
	r.RequireFeature(diags, forge.KeyExpiry, "expires_at", p.Config.ExpiresAt)
	if p.State == nil {
		diags.Append(resp.Plan.Set(ctx, r.planCreate(ctx, diags, *p.Config))...)
		keyGuard.PlanCreate(ctx, r.Connection, resp, p.Config.incoming())
		return
	}
	repository, ok := r.PlanRepository(ctx, diags, p.State.OnRepository, p.Config.OnRepository, p.Findings.Standing)
	if !ok {
		return
	}
	var planned deployKeyModel
	planned, resp.RequiresReplace = planChange(diags, p, repository)
	if planned == *p.State {
		resp.Plan.Raw = req.State.Raw // Encoding it anew would be much of the cost of a plan.
	} else {
		diags.Append(resp.Plan.Set(ctx, planned)...)
	}
	keyGuard.PlanChange(ctx, r.Connection, resp, p.State.describe(), p.State.Outgoing(p.Findings, repository.Tracked), p.Config.incoming)
}

func (r *deployKeyResource) planCreate(ctx context.Context, diags *diag.Diagnostics, config deployKeyModel) deployKeyModel {
	planned := deployKeyModel{
		OnRepository: r.PlanNewRepository(ctx, diags, config.OnRepository),
		KeyWOVersion: config.KeyWOVersion, ReadOnly: base.ReadOnlyOr(config.ReadOnly), Forge: r.PlannedForge(),
	}
	var key sshkey.Key
	planned.SSHKeyModel, key = config.PlanNew(diags)
	// A shared key may turn out to exist with a title of its own, and a unique title to be in use.
	if key.Fingerprint != "" && config.Title.IsNull() && !r.Pending() && !r.Has(forge.SharedKeys) && !r.Has(forge.UniqueTitles) {
		planned.Title = types.StringValue(keys.DefaultTitle(key))
	}
	// An ephemeral key is made again for the apply, so nothing about this one may enter the plan.
	if ephemeral, known := base.ParseSSHKey(diags, keyWOPath, config.KeyWO); known {
		base.WarnIfShortRSA(diags, keyWOPath, ephemeral)
	}
	return planned
}

// planChange also returns the arguments that force replacement.
func planChange(diags *diag.Diagnostics, p base.Planning[deployKeyModel], repository base.RepositoryPlan) (deployKeyModel, path.Paths) {
	config, planned := *p.Config, *p.State
	// Older state of gitlabhq/gitlab has no expiry. Until a refresh can check it, take the configured one.
	if planned.JustMoved() && planned.ExpiresAt.IsNull() && base.Known(config.ExpiresAt) {
		planned.ExpiresAt = config.ExpiresAt
	}
	// The same key may pass between `key` and `key_wo`, as it does after an import.
	switches := config.Key.IsNull() != planned.Key.IsNull() && config.givesKeyOf(planned) && !config.KeyWOVersion.IsUnknown()
	if switches {
		planned.Key, planned.KeyWOVersion = config.Key, config.KeyWOVersion
	}
	changes, readOnly := config.ChangesFrom(planned.SSHKeyModel), base.ReadOnlyOr(config.ReadOnly)
	newKey := slices.Concat(base.PathIf(changes.Key, base.KeyPath), base.PathIf(!config.KeyWOVersion.Equal(planned.KeyWOVersion), path.Root("key_wo_version")))
	others := slices.Concat(newKey, base.PathIf(changes.Title, base.TitlePath), base.PathIf(changes.Expiry, base.ExpiresAtPath),
		base.PathIf(!readOnly.Equal(planned.ReadOnly), path.Root("read_only")))

	restores := p.Findings.Gone || p.Findings.Standing.Taken() && p.Findings.Drifted && len(others) > 0
	switch {
	case !restores:
	case len(newKey) == 0 && len(repository.Replace) == 0 && config.givesKeyOf(planned):
		planned.planRestore(config)
		others = nil
	case len(others) == 0 && len(repository.Replace) == 0 && repository.Planned.Repository.Equal(planned.Repository):
		// An ephemeral key is a new one, which takes a create. That waits for the new name, so as not to block a destroy.
		restores = false
	default:
		others = append(others, path.Root("deploy_key_id"))
	}

	on, replace := repository.Settle(diags, others, restores || switches || !planned.ExpiresAt.Equal(p.State.ExpiresAt))
	if planned.OnRepository = on; len(replace) > 0 {
		planned.SSHKeyModel, planned.KeyWOVersion, planned.ReadOnly = config.ToBeUploaded(), config.KeyWOVersion, readOnly
	} else if restores {
		planned.ID = types.StringUnknown()
	}
	return planned, replace
}

// givesKeyOf is called on the configuration.
func (m deployKeyModel) givesKeyOf(state deployKeyModel) bool {
	_, text := m.keyArgument()
	key, err := sshkey.Identify(text.ValueString())
	return err == nil && key.Fingerprint == state.FingerprintSHA256.ValueString()
}

// planRestore plans to upload the same key again, as an update. That is for a repository whose name
// another has taken: a create has only the name, where an update has the id.
func (m *deployKeyModel) planRestore(config deployKeyModel) {
	uploaded := config.ToBeUploaded()
	m.DeployKeyID, m.CreatedAt, m.Title, m.ExpiresAt = uploaded.DeployKeyID, uploaded.CreatedAt, uploaded.Title, uploaded.ExpiresAt
	m.ReadOnly = base.ReadOnlyOr(config.ReadOnly)
}
