package deploykey

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

func (r *deployKeyResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := base.StartPlan[deployKeyModel](ctx, req, diags)
	if !ok || p.State != nil && !r.BelongsHere(diags, p.State.Forge) {
		return
	}
	r.RequireFeature(diags, forge.KeyExpiry, "expires_at", p.Config.ExpiresAt)
	if p.State == nil {
		r.planCreate(ctx, diags, &p)
	} else {
		resp.RequiresReplace = r.planChange(ctx, diags, &p)
	}
	diags.Append(resp.Plan.Set(ctx, p.Plan)...)
}

func (r *deployKeyResource) planCreate(ctx context.Context, diags *diag.Diagnostics, p *base.Planning[deployKeyModel]) {
	r.RequireCredentials(diags)
	r.CheckRepository(diags, p.Config.Repository)
	p.Config.CheckExpiry(diags, false)
	p.Plan.Forge = r.PlannedForge()

	at, value := p.Config.keyArgument()
	key, ok := base.ParseSSHKey(diags, at, value)
	if !ok || diags.HasError() {
		return
	}
	// An ephemeral key is made again for the apply, so nothing about this one may enter the plan.
	if p.Config.KeyWO.IsNull() {
		p.Plan.SSHDetails = base.NewSSHDetails(key)
		// On GitLab the key may turn out to exist, with a title of its own.
		if p.Config.Title.IsNull() && !r.Pending() && !r.Has(forge.SharedKeys) {
			p.Plan.Title = types.StringValue(keys.DefaultTitle(key))
		}
	}

	// A tainted key, or one named by -replace, reaches the provider as a plain create.
	if !r.Pending() && r.Server.Forge.RefusesAsShort(key) && r.live(ctx, p.Config.Repository, key.Fingerprint).ID != 0 {
		refuseShortReplacement(diags, at, key)
	} else {
		base.WarnIfShortRSA(diags, at, key)
	}
}

// planChange returns the arguments that force replacement.
func (r *deployKeyResource) planChange(ctx context.Context, diags *diag.Diagnostics, p *base.Planning[deployKeyModel]) path.Paths {
	state := *p.State
	changes := p.Config.ChangesFrom(state.SSHKeyModel)
	// Older state of gitlabhq/gitlab has no expiry. Until a refresh can check it, take the configured one.
	if changes.Expiry && state.JustMoved() && state.ExpiresAt.IsNull() && base.Known(p.Config.ExpiresAt) {
		changes.Expiry, state.ExpiresAt = false, p.Config.ExpiresAt
	}
	moves := r.RepositoryChange(ctx, diags, state.OnRepository, &p.Plan.OnRepository)
	replace := slices.Concat(
		moves,
		base.PathIf(changes.Key, base.KeyPath),
		base.PathIf(changes.Title, base.TitlePath),
		base.PathIf(changes.Expiry, base.ExpiresAtPath),
		base.PathIf(!p.Plan.ReadOnly.Equal(state.ReadOnly), path.Root("read_only")),
		base.PathIf(!p.Plan.KeyWOVersion.Equal(state.KeyWOVersion), path.Root("key_wo_version")),
	)
	if len(replace) == 0 {
		p.Plan = state
		return nil
	}

	if len(moves) == 0 {
		r.RefuseStrayReplacement(ctx, diags, p.Plan.Repository.ValueString(), state.RepositoryID)
	}
	madeFor := forges.All.Named(state.Forge.ValueString())
	if madeFor.Has(forge.SharedKeys) {
		r.CheckGitLabReplacement(ctx, diags, p.Config.SSHKeyModel, state.SSHKeyModel, changes, 1)
		base.WarnBranchRules(diags, state.describe(), "gitkeys_shared_deploy_key changes a key's title, projects and access in place, and keeps those rules.")
		return replace
	}
	at, value := p.Config.keyArgument()
	if key, ok := base.ParseSSHKey(diags, at, value); ok && madeFor.RefusesAsShort(key) {
		refuseShortReplacement(diags, at, key)
	}
	if r.live(ctx, p.Config.Repository, state.FingerprintSHA256.ValueString()).Disabled() {
		diags.AddError(base.ProblemIrreversible, fmt.Sprintf(
			"This change replaces %s, but the organisation or enterprise forbids deploy keys, so the new one would be refused. Undo the change, or have the policy changed first.", state.describe()))
	}
	return replace
}

// live returns a key that is on a repository now. The result is zero if it is not there or that
// cannot be told: the repository may not exist yet.
func (r *deployKeyResource) live(ctx context.Context, repository types.String, fingerprint string) forge.DeployKey {
	if r.Pending() {
		return forge.DeployKey{}
	}
	repo, err := r.ParseRepository(repository.ValueString())
	if err != nil {
		return forge.DeployKey{}
	}
	placed, _ := r.Store.FindDeployKey(ctx, repo, keys.Selector{Fingerprint: fingerprint})
	return placed.DeployKey
}

func refuseShortReplacement(diags *diag.Diagnostics, at path.Path, key sshkey.Key) {
	diags.AddAttributeError(at, base.ProblemIrreversible, fmt.Sprintf(
		"A replacement deletes the live key and then uploads this one, but GitHub refuses new RSA keys under %d bits, and this has %d.\n\n"+
			"Undo the change, or make a new key with `ssh-keygen -t ed25519`. A short key that is already there can be imported.", base.AdvisedRSABits, key.Bits))
}
