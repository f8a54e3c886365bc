package deploykey

import (
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework-validators/resourcevalidator"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ interface {
	base.ManagedResource
	resource.ResourceWithConfigValidators
	resource.ResourceWithMoveState
} = (*deployKeyResource)(nil)

type deployKeyResource struct{ base.Resource }

// NewDeployKeyResource returns the resource gitkeys_deploy_key.
func NewDeployKeyResource() resource.Resource {
	return &deployKeyResource{base.Resource{Type: base.Type{Name: "deploy_key"}}}
}

type deployKeyModel struct {
	base.OnRepository
	base.SSHKeyModel
	KeyWO        types.String `tfsdk:"key_wo"`
	KeyWOVersion types.Int64  `tfsdk:"key_wo_version"`
	ReadOnly     types.Bool   `tfsdk:"read_only"`
	Forge        types.String `tfsdk:"forge"`
}

type deployKeyIdentity struct {
	RepositoryID types.Int64  `tfsdk:"repository_id"`
	Fingerprint  types.String `tfsdk:"fingerprint_sha256"`
}

func (m deployKeyModel) Identity() deployKeyIdentity {
	return deployKeyIdentity{RepositoryID: m.RepositoryID, Fingerprint: m.FingerprintSHA256}
}

func (m deployKeyModel) describe() string {
	return fmt.Sprintf("deploy key %s (%s)", m.ID.ValueString(), m.Title)
}

func (m deployKeyModel) placedOn(repo forge.RepoRef) keys.Placed {
	placed := keys.Placed{Repo: repo, DeployKey: m.Stored()}
	placed.ReadOnly = m.ReadOnly.ValueBool()
	return placed
}

func (m *deployKeyModel) record(placed keys.Placed) {
	m.TieTo(placed.Repo, placed.ID)
	m.Refresh(placed.DeployKey)
	m.ReadOnly = types.BoolValue(placed.ReadOnly)
}

// keyArgument is called on the configuration, the only place that has a write-only value.
func (m deployKeyModel) keyArgument() (path.Path, types.String) {
	if m.KeyWO.IsNull() {
		return base.KeyPath, m.Key
	}
	return path.Root("key_wo"), m.KeyWO
}

func (*deployKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	const replaces = "A change forces replacement."
	resp.Schema = schema.Schema{
		MarkdownDescription: "An SSH key with access to one repository, on GitHub or GitLab. It is immutable: a real change to any argument replaces it, and another spelling of the same value changes nothing.",
		Attributes: base.StoredKeySchema.With(base.Outputs{
			"id":            base.Text("`REPOSITORY:KEY_ID`, with the path that the repository had when the key entered state."),
			"repository_id": base.RepositoryIDOutput,
			"forge":         base.ForgeOutput,
		}).ForResource(map[string]schema.Attribute{
			"repository": base.RepositoryArgument(),
			"key":        schema.StringAttribute{Optional: true, Validators: base.ValidSSHKey, MarkdownDescription: base.AboutSSHKey + " Set this or `key_wo`."},
			"key_wo": schema.StringAttribute{
				Optional: true, WriteOnly: true, Validators: base.ValidSSHKey,
				MarkdownDescription: "The public key, from an ephemeral value. It is read only when the key is created, and is not stored. Needs `key_wo_version`.",
			},
			"key_wo_version": schema.Int64Attribute{Optional: true, MarkdownDescription: "Change this number to replace the key with the present value of `key_wo`."},
			"title":          base.TitleArgument(replaces),
			"read_only":      base.ReadOnlyArgument(replaces),
			"expires_at":     base.ExpiresAtArgument(replaces),
		}),
	}
}

func (*deployKeyResource) ConfigValidators(context.Context) []resource.ConfigValidator {
	return []resource.ConfigValidator{
		resourcevalidator.ExactlyOneOf(path.MatchRoot("key"), path.MatchRoot("key_wo")),
		resourcevalidator.RequiredTogether(path.MatchRoot("key_wo"), path.MatchRoot("key_wo_version")),
	}
}

func (*deployKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"repository_id": base.RepositoryIdentity, "fingerprint_sha256": base.FingerprintIdentity}
}

func (r *deployKeyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var config, plan deployKeyModel
	if base.Failed(diags, req.Config.Get(ctx, &config)) || base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	repo, _ := r.Locate(diags, base.RepositoryPath, plan.Repository.ValueString())
	at, value := config.keyArgument()
	key, _ := base.ParseSSHKey(diags, at, value)
	if diags.HasError() {
		return
	}
	wanted := plan.Wanted(key)
	wanted.ReadOnly = plan.ReadOnly.ValueBool()

	placed, err := r.Store.CreateDeployKey(ctx, repo, wanted)
	if placed.ID != 0 {
		plan.record(placed)
		plan.Forge = r.PlannedForge()
		base.Save(ctx, diags, &resp.State, resp.Identity, plan)
	}
	if err != nil {
		r.ReportCreate(diags, fmt.Sprintf("add deploy key %s to %s", key.Fingerprint, repo), err, base.DeployKeyImportID)
	}
}

func (r *deployKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state deployKeyModel
	if base.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	defer func() { base.KeepIdentity(ctx, diags, resp.Identity, state.Identity()) }()
	if r.Pending() || !r.BelongsHere(diags, state.Forge) {
		return
	}
	repo, ok := r.Tracked(diags, state.OnRepository)
	if !ok {
		return
	}

	placed, err := r.Store.RefreshDeployKey(ctx, state.placedOn(repo))
	switch {
	case errors.Is(err, keys.ErrGone) && state.JustMoved() && state.NamesNoOwner():
		// The owner was only inferred, so this list may be another repository's.
		diags.AddError(base.ProblemMove, fmt.Sprintf("%s is not on %s. Check that the provider's `owner` is the one that the old provider had. "+
			"If the key really was deleted, drop the old resource with `terraform state rm`.", base.Capital(state.describe()), repo))
	case err == nil:
		base.WarnOfCondition(diags, state.describe(), state.DeployKeyID.ValueInt64(), placed.DeployKey)
		state.record(placed)
		diags.Append(resp.State.Set(ctx, state)...)
	case r.ReportRefreshOn(ctx, diags, state.OnRepository, state.describe(), err):
		resp.State.RemoveResource(ctx)
	}
}

// Update only completes moved state, and sends nothing; see ModifyPlan.
func (*deployKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	base.SavePlan[deployKeyModel](ctx, req, resp)
}

func (r *deployKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state deployKeyModel
	if base.Failed(diags, req.State.Get(ctx, &state)) || !r.Ready(diags, state.Forge) {
		return
	}
	if repo, ok := r.Tracked(diags, state.OnRepository); ok {
		base.ReportDelete(diags, state.describe(), r.Store.DeleteDeployKey(ctx, state.placedOn(repo)))
	}
}

func (r *deployKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := base.ImportIdentity[deployKeyIdentity](ctx, r.Type, req, diags)
	if !ok {
		return
	}
	key, _ := base.ParseSelector(identity.Fingerprint.ValueString())
	if spelled, placed, ok := r.ImportPlaced(ctx, diags, req.ID, forge.RepoRef{ID: identity.RepositoryID.ValueInt64()}, key); ok {
		state := deployKeyModel{SSHKeyModel: base.ImportedSSHKey(placed.DeployKey), Forge: r.PlannedForge()}
		state.Repository = types.StringValue(spelled)
		state.record(placed)
		base.Save(ctx, diags, &resp.State, resp.Identity, state)
	}
}
