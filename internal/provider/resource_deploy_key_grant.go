package provider

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

var _ interface {
	managedResource
	resource.ResourceWithMoveState
} = (*grantResource)(nil)

// oneKeyEach is what a GitHub user is told in place of GitLab's shared keys.
const oneKeyEach = "On GitHub a key serves one repository: use gitkeys_deploy_key, with a key for each."

type grantResource struct{ resourceBase }

func newGrantResource() resource.Resource {
	return &grantResource{resourceBase{providerType{name: "deploy_key_grant", needs: forge.SharedKeys, instead: oneKeyEach}}}
}

type grantModel struct {
	onRepository
	sshFacts
	DeployKeyID types.Int64  `tfsdk:"deploy_key_id"`
	ReadOnly    types.Bool   `tfsdk:"read_only"`
	Title       types.String `tfsdk:"title"`
	Key         types.String `tfsdk:"key"`
}

type grantIdentity struct {
	RepositoryID types.Int64 `tfsdk:"repository_id"`
	DeployKeyID  types.Int64 `tfsdk:"deploy_key_id"`
}

func (m grantModel) identity() grantIdentity {
	return grantIdentity{RepositoryID: m.RepositoryID, DeployKeyID: m.DeployKeyID}
}

func (m grantModel) describe() string { return "the grant " + m.ID.ValueString() }

func (m grantModel) placedOn(repo forge.RepoRef) keys.Placed {
	return keys.Placed{Repo: repo, DeployKey: forge.DeployKey{
		ID: m.DeployKeyID.ValueInt64(), Title: m.Title.ValueString(), ReadOnly: m.ReadOnly.ValueBool(),
		Key: sshkey.Key{Fingerprint: m.FingerprintSHA256.ValueString()},
	}}
}

func (m *grantModel) take(placed keys.Placed) {
	m.pinTo(placed.Repo, placed.ID)
	m.sshFacts, m.DeployKeyID, m.ReadOnly = newSSHFacts(placed.Key), types.Int64Value(placed.ID), types.BoolValue(placed.ReadOnly)
	m.Title, m.Key = textOrNull(placed.Title), textOrNull(placed.Text)
}

func (*grantResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Gives an existing GitLab deploy key, private or public, access to one more project. Destroy takes that access away; GitLab deletes a private key with its last project.",
		Attributes: sshFactsSchema.and(facts{
			"id":            text("`REPOSITORY:KEY_ID`."),
			"repository_id": repositoryIDFact,
			"title":         text("The key's name."),
			"key":           text("The public key, as the forge holds it."),
		}).forResource(map[string]schema.Attribute{
			"repository":    repositoryArgument(),
			"deploy_key_id": schema.Int64Attribute{Required: true, Validators: validID, MarkdownDescription: "The key to enable: an instance key, or one on a project that the token maintains. A change forces replacement."},
			"read_only":     readOnlyArgument("It changes in place."),
		}),
	}
}

func (*grantResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{
		"repository_id": repositoryIdentity,
		"deploy_key_id": identityschema.Int64Attribute{RequiredForImport: true, Description: "The key's numeric id."},
	}
}

func (r *grantResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := startPlan[grantModel](ctx, req, diags)
	if !ok || !r.fits(diags, anyForge) {
		return
	}
	if p.state == nil {
		r.requireCredentials(diags)
		r.checkRepository(diags, p.config.Repository)
		return
	}
	otherKey := !p.plan.DeployKeyID.Equal(p.state.DeployKeyID)
	moves := r.repositoryChange(ctx, diags, p.state.onRepository, &p.plan.onRepository)
	if otherKey && len(moves) == 0 {
		r.refuseStrayReplacement(ctx, diags, p.plan.Repository.ValueString(), p.state.RepositoryID)
	}
	resp.RequiresReplace = slices.Concat(moves, pathIf(otherKey, path.Root("deploy_key_id")))
	if len(resp.RequiresReplace) == 0 {
		p.state.ReadOnly = p.plan.ReadOnly
		p.plan = *p.state
	} else {
		warnBranchRules(diags, p.state.describe(), "If no other project has the key, set `create_before_destroy` to keep it, or use gitkeys_shared_deploy_key.")
	}
	diags.Append(resp.Plan.Set(ctx, p.plan)...)
}

func (r *grantResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan grantModel
	if failed(diags, req.Plan.Get(ctx, &plan)) || !r.ready(diags, anyForge) {
		return
	}
	repo, ok := r.locate(diags, repositoryPath, plan.Repository.ValueString())
	if !ok {
		return
	}
	task := fmt.Sprintf("grant deploy key %d its access to %s", plan.DeployKeyID.ValueInt64(), repo)
	placed, err := r.store.Grant(ctx, repo, plan.DeployKeyID.ValueInt64(), plan.ReadOnly.ValueBool())
	if placed.ID == 0 {
		r.reportCreate(diags, task, err, deployKeyImportID)
		return
	}
	plan.take(placed)
	save(ctx, diags, &resp.State, resp.Identity, plan)
	if err != nil {
		report(diags, task, err, "The key may have access already, so the grant is in state, tainted. The next apply makes it again.")
	}
}

func (r *grantResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state grantModel
	if failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	defer func() { keepIdentity(ctx, diags, resp.Identity, state.identity()) }()
	if r.pending() || !r.fits(diags, anyForge) {
		return
	}
	repo, ok := r.tracked(diags, state.onRepository)
	if !ok {
		return
	}

	placed, err := r.store.RefreshDeployKey(ctx, state.placedOn(repo))
	switch {
	case err == nil && placed.ID != state.DeployKeyID.ValueInt64():
		// The id is this resource's argument and identity, so it cannot follow a key that was made anew.
		diags.AddWarning(problemReadded, fmt.Sprintf("The key of %s was deleted, and the same key now has access as %s. The grant is dropped from state; import it with that id.", state.describe(), keyOn(repo, placed.ID)))
		resp.State.RemoveResource(ctx)
	case err == nil:
		warnOfCondition(diags, "the key of "+state.describe(), placed.ID, placed.DeployKey)
		state.take(placed)
		diags.Append(resp.State.Set(ctx, state)...)
	case r.reportRefreshOn(ctx, diags, state.onRepository, state.describe(), err):
		resp.State.RemoveResource(ctx)
	}
}

func (r *grantResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	var plan grantModel
	if failed(diags, req.Plan.Get(ctx, &plan)) || !r.ready(diags, anyForge) {
		return
	}
	repo, ok := r.tracked(diags, plan.onRepository)
	if !ok {
		return
	}
	key := keys.Selector{ID: plan.DeployKeyID.ValueInt64(), Fingerprint: plan.FingerprintSHA256.ValueString()}
	placed, err := r.store.SetAccess(ctx, repo, key, plan.ReadOnly.ValueBool())
	if placed.ID != 0 {
		plan.ReadOnly = types.BoolValue(placed.ReadOnly)
		saveUpdate(ctx, resp, plan)
	}
	if err != nil {
		report(diags, "change the access of "+plan.describe(), err)
	}
}

func (r *grantResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state grantModel
	if failed(diags, req.State.Get(ctx, &state)) || !r.ready(diags, anyForge) {
		return
	}
	if repo, ok := r.tracked(diags, state.onRepository); ok {
		reportDelete(diags, state.describe(), r.store.DeleteDeployKey(ctx, state.placedOn(repo)))
	}
}

func (r *grantResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := importIdentity[grantIdentity](ctx, r.providerType, req, diags)
	if !ok {
		return
	}
	repo, key := forge.RepoRef{ID: identity.RepositoryID.ValueInt64()}, keys.Selector{ID: identity.DeployKeyID.ValueInt64()}
	if spelled, placed, ok := r.importPlaced(ctx, diags, req.ID, repo, key); ok {
		var state grantModel
		state.Repository = types.StringValue(spelled)
		state.take(placed)
		save(ctx, diags, &resp.State, resp.Identity, state)
	}
}
