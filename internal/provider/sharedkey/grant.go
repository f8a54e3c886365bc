package sharedkey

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
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

var _ interface {
	base.ManagedResource
	resource.ResourceWithMoveState
} = (*grantResource)(nil)

// oneKeyEach is what a GitHub user is told in place of GitLab's shared keys.
const oneKeyEach = "On GitHub a key serves one repository: use gitkeys_deploy_key, with a key for each."

type grantResource struct{ base.Resource }

// NewGrantResource returns the resource gitkeys_deploy_key_grant.
func NewGrantResource() resource.Resource {
	return &grantResource{base.Resource{Type: base.Type{Name: "deploy_key_grant", Needs: forge.SharedKeys, Instead: oneKeyEach}}}
}

type grantModel struct {
	base.OnRepository
	base.SSHDetails
	DeployKeyID types.Int64  `tfsdk:"deploy_key_id"`
	ReadOnly    types.Bool   `tfsdk:"read_only"`
	Title       types.String `tfsdk:"title"`
	Key         types.String `tfsdk:"key"`
}

type grantIdentity struct {
	RepositoryID types.Int64 `tfsdk:"repository_id"`
	DeployKeyID  types.Int64 `tfsdk:"deploy_key_id"`
}

func (m grantModel) Identity() grantIdentity {
	return grantIdentity{RepositoryID: m.RepositoryID, DeployKeyID: m.DeployKeyID}
}

func (m grantModel) describe() string { return "the grant " + m.ID.ValueString() }

func (m grantModel) placedOn(repo forge.RepoRef) keys.Placed {
	return keys.Placed{Repo: repo, DeployKey: forge.DeployKey{
		ID: m.DeployKeyID.ValueInt64(), Title: m.Title.ValueString(), ReadOnly: m.ReadOnly.ValueBool(),
		Key: sshkey.Key{Fingerprint: m.FingerprintSHA256.ValueString()},
	}}
}

func (m *grantModel) record(placed keys.Placed) {
	m.TieTo(placed.Repo, placed.ID)
	m.SSHDetails, m.DeployKeyID, m.ReadOnly = base.NewSSHDetails(placed.Key), types.Int64Value(placed.ID), types.BoolValue(placed.ReadOnly)
	m.Title, m.Key = base.TextOrNull(placed.Title), base.TextOrNull(placed.Text)
}

func (*grantResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Gives an existing GitLab deploy key, private or public, access to one more project. Destroy takes that access away; GitLab deletes a private key with its last project.",
		Attributes: base.SSHDetailsSchema.With(base.Outputs{
			"id":            base.Text("`REPOSITORY:KEY_ID`."),
			"repository_id": base.RepositoryIDOutput,
			"title":         base.Text("The key's name."),
			"key":           base.Text("The public key, as the forge holds it."),
		}).ForResource(map[string]schema.Attribute{
			"repository":    base.RepositoryArgument(),
			"deploy_key_id": schema.Int64Attribute{Required: true, Validators: base.ValidID, MarkdownDescription: "The key to enable: an instance key, or one on a project that the token maintains. A change forces replacement."},
			"read_only":     base.ReadOnlyArgument("It changes in place."),
		}),
	}
}

func (*grantResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{
		"repository_id": base.RepositoryIdentity,
		"deploy_key_id": identityschema.Int64Attribute{RequiredForImport: true, Description: "The key's numeric id."},
	}
}

func (r *grantResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := base.StartPlan[grantModel](ctx, req, diags)
	if !ok || !r.BelongsHere(diags, base.AnyForge) {
		return
	}
	if p.State == nil {
		r.RequireCredentials(diags)
		r.CheckRepository(diags, p.Config.Repository)
		return
	}
	otherKey := !p.Plan.DeployKeyID.Equal(p.State.DeployKeyID)
	moves := r.RepositoryChange(ctx, diags, p.State.OnRepository, &p.Plan.OnRepository)
	if otherKey && len(moves) == 0 {
		r.RefuseStrayReplacement(ctx, diags, p.Plan.Repository.ValueString(), p.State.RepositoryID)
	}
	resp.RequiresReplace = slices.Concat(moves, base.PathIf(otherKey, path.Root("deploy_key_id")))
	if len(resp.RequiresReplace) == 0 {
		p.State.ReadOnly = p.Plan.ReadOnly
		p.Plan = *p.State
	} else {
		base.WarnBranchRules(diags, p.State.describe(), "If no other project has the key, set `create_before_destroy` to keep it, or use gitkeys_shared_deploy_key.")
	}
	diags.Append(resp.Plan.Set(ctx, p.Plan)...)
}

func (r *grantResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan grantModel
	if base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	repo, ok := r.Locate(diags, base.RepositoryPath, plan.Repository.ValueString())
	if !ok {
		return
	}
	task := fmt.Sprintf("grant deploy key %d its access to %s", plan.DeployKeyID.ValueInt64(), repo)
	placed, err := r.Store.Grant(ctx, repo, plan.DeployKeyID.ValueInt64(), plan.ReadOnly.ValueBool())
	if placed.ID == 0 {
		r.ReportCreate(diags, task, err, base.DeployKeyImportID)
		return
	}
	plan.record(placed)
	base.Save(ctx, diags, &resp.State, resp.Identity, plan)
	if err != nil {
		base.Report(diags, task, err, "The key may have access already, so the grant is in state, tainted. The next apply makes it again.")
	}
}

func (r *grantResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state grantModel
	if base.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	defer func() { base.KeepIdentity(ctx, diags, resp.Identity, state.Identity()) }()
	if r.Pending() || !r.BelongsHere(diags, base.AnyForge) {
		return
	}
	repo, ok := r.Tracked(diags, state.OnRepository)
	if !ok {
		return
	}

	placed, err := r.Store.RefreshDeployKey(ctx, state.placedOn(repo))
	switch {
	case err == nil && placed.ID != state.DeployKeyID.ValueInt64():
		// The id is this resource's argument and identity, so it cannot follow a key that was made anew.
		diags.AddWarning(base.ProblemReadded, fmt.Sprintf("The key of %s was deleted, and the same key now has access as %s. The grant is dropped from state; import it with that id.", state.describe(), base.KeyOn(repo, placed.ID)))
		resp.State.RemoveResource(ctx)
	case err == nil:
		base.WarnOfCondition(diags, "the key of "+state.describe(), placed.ID, placed.DeployKey)
		state.record(placed)
		diags.Append(resp.State.Set(ctx, state)...)
	case r.ReportRefreshOn(ctx, diags, state.OnRepository, state.describe(), err):
		resp.State.RemoveResource(ctx)
	}
}

func (r *grantResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	var plan grantModel
	if base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	repo, ok := r.Tracked(diags, plan.OnRepository)
	if !ok {
		return
	}
	key := keys.Selector{ID: plan.DeployKeyID.ValueInt64(), Fingerprint: plan.FingerprintSHA256.ValueString()}
	placed, err := r.Store.SetAccess(ctx, repo, key, plan.ReadOnly.ValueBool())
	if placed.ID != 0 {
		plan.ReadOnly = types.BoolValue(placed.ReadOnly)
		base.SaveUpdate(ctx, resp, plan)
	}
	if err != nil {
		base.Report(diags, "change the access of "+plan.describe(), err)
	}
}

func (r *grantResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state grantModel
	if base.Failed(diags, req.State.Get(ctx, &state)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	if repo, ok := r.Tracked(diags, state.OnRepository); ok {
		base.ReportDelete(diags, state.describe(), r.Store.DeleteDeployKey(ctx, state.placedOn(repo)))
	}
}

func (r *grantResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := base.ImportIdentity[grantIdentity](ctx, r.Type, req, diags)
	if !ok {
		return
	}
	repo, key := forge.RepoRef{ID: identity.RepositoryID.ValueInt64()}, keys.Selector{ID: identity.DeployKeyID.ValueInt64()}
	if spelled, placed, ok := r.ImportPlaced(ctx, diags, req.ID, repo, key); ok {
		var state grantModel
		state.Repository = types.StringValue(spelled)
		state.record(placed)
		base.Save(ctx, diags, &resp.State, resp.Identity, state)
	}
}
