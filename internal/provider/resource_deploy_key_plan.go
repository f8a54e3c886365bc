package provider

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
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

func (r *deployKeyResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := startPlan[deployKeyModel](ctx, req, diags)
	if !ok || p.state != nil && !r.fits(diags, p.state.Forge) {
		return
	}
	r.requireForge(diags, forge.KeyExpiry, "expires_at", p.config.ExpiresAt)
	if p.state == nil {
		r.planCreate(ctx, diags, &p)
	} else {
		resp.RequiresReplace = r.planChange(ctx, diags, &p)
	}
	diags.Append(resp.Plan.Set(ctx, p.plan)...)
}

func (r *deployKeyResource) planCreate(ctx context.Context, diags *diag.Diagnostics, p *planning[deployKeyModel]) {
	r.requireCredentials(diags)
	r.checkRepository(diags, p.config.Repository)
	p.config.checkExpiry(diags, false)
	p.plan.Forge = r.plannedForge()

	at, value := p.config.keyArgument()
	key, ok := parseSSHKey(diags, at, value)
	if !ok || diags.HasError() {
		return
	}
	// An ephemeral key is made again for the apply, so nothing about this one may enter the plan.
	if p.config.KeyWO.IsNull() {
		p.plan.sshFacts = newSSHFacts(key)
		// On GitLab the key may turn out to exist, with a title of its own.
		if p.config.Title.IsNull() && !r.pending() && !r.has(forge.SharedKeys) {
			p.plan.Title = types.StringValue(keys.DefaultTitle(key))
		}
	}

	// A tainted key, or one named by -replace, reaches the provider as a plain create.
	if !r.pending() && r.server.Forge.RefusesAsShort(key) && r.live(ctx, p.config.Repository, key.Fingerprint).ID != 0 {
		refuseShortReplacement(diags, at, key)
	} else {
		warnIfShortRSA(diags, at, key)
	}
}

// planChange returns the arguments that force replacement.
func (r *deployKeyResource) planChange(ctx context.Context, diags *diag.Diagnostics, p *planning[deployKeyModel]) path.Paths {
	state := *p.state
	changes := p.config.changesFrom(state.sshKeyModel)
	// Older state of gitlabhq/gitlab has no expiry. Until a refresh can check it, take the configured one.
	if changes.expiry && state.justMoved() && state.ExpiresAt.IsNull() && known(p.config.ExpiresAt) {
		changes.expiry, state.ExpiresAt = false, p.config.ExpiresAt
	}
	moves := r.repositoryChange(ctx, diags, state.onRepository, &p.plan.onRepository)
	replace := slices.Concat(
		moves,
		pathIf(changes.key, keyPath),
		pathIf(changes.title, titlePath),
		pathIf(changes.expiry, expiresAtPath),
		pathIf(!p.plan.ReadOnly.Equal(state.ReadOnly), path.Root("read_only")),
		pathIf(!p.plan.KeyWOVersion.Equal(state.KeyWOVersion), path.Root("key_wo_version")),
	)
	if len(replace) == 0 {
		p.plan = state
		return nil
	}

	if len(moves) == 0 {
		r.refuseStrayReplacement(ctx, diags, p.plan.Repository.ValueString(), state.RepositoryID)
	}
	madeFor := forges.All.Named(state.Forge.ValueString())
	if madeFor.Has(forge.SharedKeys) {
		r.checkGitLabReplacement(ctx, diags, p.config.sshKeyModel, state.sshKeyModel, changes, 1)
		warnBranchRules(diags, state.describe(), "gitkeys_shared_deploy_key changes a key's title, projects and access in place, and keeps those rules.")
		return replace
	}
	at, value := p.config.keyArgument()
	if key, ok := parseSSHKey(diags, at, value); ok && madeFor.RefusesAsShort(key) {
		refuseShortReplacement(diags, at, key)
	}
	if r.live(ctx, p.config.Repository, state.FingerprintSHA256.ValueString()).Disabled() {
		diags.AddError(problemIrreversible, fmt.Sprintf(
			"This change replaces %s, but the organisation or enterprise forbids deploy keys, so the new one would be refused. Undo the change, or have the policy changed first.", state.describe()))
	}
	return replace
}

// live returns a key that is on a repository now. The result is zero if it is not there or that
// cannot be told: the repository may not exist yet.
func (r *deployKeyResource) live(ctx context.Context, repository types.String, fingerprint string) forge.DeployKey {
	if r.pending() {
		return forge.DeployKey{}
	}
	repo, err := r.parseRepository(repository.ValueString())
	if err != nil {
		return forge.DeployKey{}
	}
	placed, _ := r.store.FindDeployKey(ctx, repo, keys.Selector{Fingerprint: fingerprint})
	return placed.DeployKey
}

func refuseShortReplacement(diags *diag.Diagnostics, at path.Path, key sshkey.Key) {
	diags.AddAttributeError(at, problemIrreversible, fmt.Sprintf(
		"A replacement deletes the live key and then uploads this one, but GitHub refuses new RSA keys under %d bits, and this has %d.\n\n"+
			"Undo the change, or make a new key with `ssh-keygen -t ed25519`. A short key that is already there can be imported.", githubLeastRSABits, key.Bits))
}
