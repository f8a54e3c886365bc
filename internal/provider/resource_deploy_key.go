package provider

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
)

var _ interface {
	managedResource
	resource.ResourceWithConfigValidators
	resource.ResourceWithMoveState
} = (*deployKeyResource)(nil)

type deployKeyResource struct{ resourceBase }

func newDeployKeyResource() resource.Resource {
	return &deployKeyResource{resourceBase{providerType{name: "deploy_key"}}}
}

type deployKeyModel struct {
	onRepository
	sshKeyModel
	KeyWO        types.String `tfsdk:"key_wo"`
	KeyWOVersion types.Int64  `tfsdk:"key_wo_version"`
	ReadOnly     types.Bool   `tfsdk:"read_only"`
	Forge        types.String `tfsdk:"forge"`
}

type deployKeyIdentity struct {
	RepositoryID types.Int64  `tfsdk:"repository_id"`
	Fingerprint  types.String `tfsdk:"fingerprint_sha256"`
}

func (m deployKeyModel) identity() deployKeyIdentity {
	return deployKeyIdentity{RepositoryID: m.RepositoryID, Fingerprint: m.FingerprintSHA256}
}

func (m deployKeyModel) describe() string {
	return fmt.Sprintf("deploy key %s (%s)", m.ID.ValueString(), m.Title)
}

func (m deployKeyModel) placedOn(repo forge.RepoRef) keys.Placed {
	placed := keys.Placed{Repo: repo, DeployKey: m.stored()}
	placed.ReadOnly = m.ReadOnly.ValueBool()
	return placed
}

func (m *deployKeyModel) take(placed keys.Placed) {
	m.pinTo(placed.Repo, placed.ID)
	m.refresh(placed.DeployKey)
	m.ReadOnly = types.BoolValue(placed.ReadOnly)
}

// keyArgument is called on the configuration, the only place that has a write-only value.
func (m deployKeyModel) keyArgument() (path.Path, types.String) {
	if m.KeyWO.IsNull() {
		return keyPath, m.Key
	}
	return path.Root("key_wo"), m.KeyWO
}

func (*deployKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	const replaces = "A change forces replacement."
	resp.Schema = schema.Schema{
		MarkdownDescription: "An SSH key with access to one repository, on GitHub or GitLab. It is immutable: a real change to any argument replaces it, and another spelling of the same value changes nothing.",
		Attributes: storedKeySchema.and(facts{
			"id":            text("`REPOSITORY:KEY_ID`, with the path that the repository had when the key entered state."),
			"repository_id": repositoryIDFact,
			"forge":         forgeFact,
		}).forResource(map[string]schema.Attribute{
			"repository": repositoryArgument(),
			"key":        schema.StringAttribute{Optional: true, Validators: validSSHKey, MarkdownDescription: aboutSSHKey + " Set this or `key_wo`."},
			"key_wo": schema.StringAttribute{
				Optional: true, WriteOnly: true, Validators: validSSHKey,
				MarkdownDescription: "The public key, from an ephemeral value. It is read only when the key is created, and is not stored. Needs `key_wo_version`.",
			},
			"key_wo_version": schema.Int64Attribute{Optional: true, MarkdownDescription: "Change this number to replace the key with the present value of `key_wo`."},
			"title":          titleArgument(replaces),
			"read_only":      readOnlyArgument(replaces),
			"expires_at":     expiresAtArgument(replaces),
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
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"repository_id": repositoryIdentity, "fingerprint_sha256": fingerprintIdentity}
}

func (r *deployKeyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var config, plan deployKeyModel
	if failed(diags, req.Config.Get(ctx, &config)) || failed(diags, req.Plan.Get(ctx, &plan)) || !r.ready(diags, anyForge) {
		return
	}
	repo, _ := r.locate(diags, repositoryPath, plan.Repository.ValueString())
	at, value := config.keyArgument()
	key, _ := parseSSHKey(diags, at, value)
	if diags.HasError() {
		return
	}
	wanted := plan.wanted(key)
	wanted.ReadOnly = plan.ReadOnly.ValueBool()

	placed, err := r.store.CreateDeployKey(ctx, repo, wanted)
	if placed.ID != 0 {
		plan.take(placed)
		plan.Forge = r.plannedForge()
		save(ctx, diags, &resp.State, resp.Identity, plan)
	}
	if err != nil {
		r.reportCreate(diags, fmt.Sprintf("add deploy key %s to %s", key.Fingerprint, repo), err, deployKeyImportID)
	}
}

func (r *deployKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state deployKeyModel
	if failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	defer func() { keepIdentity(ctx, diags, resp.Identity, state.identity()) }()
	if r.pending() || !r.fits(diags, state.Forge) {
		return
	}
	repo, ok := r.tracked(diags, state.onRepository)
	if !ok {
		return
	}

	placed, err := r.store.RefreshDeployKey(ctx, state.placedOn(repo))
	switch {
	case errors.Is(err, keys.ErrGone) && state.justMoved() && state.namesNoOwner():
		// The owner was only inferred, so this list may be another repository's.
		diags.AddError(problemMove, fmt.Sprintf("%s is not on %s. Check that the provider's `owner` is the one that the old provider had. "+
			"If the key really was deleted, drop the old resource with `terraform state rm`.", capital(state.describe()), repo))
	case err == nil:
		warnOfCondition(diags, state.describe(), state.DeployKeyID.ValueInt64(), placed.DeployKey)
		state.take(placed)
		diags.Append(resp.State.Set(ctx, state)...)
	case r.reportRefreshOn(ctx, diags, state.onRepository, state.describe(), err):
		resp.State.RemoveResource(ctx)
	}
}

// Update only completes moved state, and sends nothing; see ModifyPlan.
func (*deployKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	savePlan[deployKeyModel](ctx, req, resp)
}

func (r *deployKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state deployKeyModel
	if failed(diags, req.State.Get(ctx, &state)) || !r.ready(diags, state.Forge) {
		return
	}
	if repo, ok := r.tracked(diags, state.onRepository); ok {
		reportDelete(diags, state.describe(), r.store.DeleteDeployKey(ctx, state.placedOn(repo)))
	}
}

func (r *deployKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := importIdentity[deployKeyIdentity](ctx, r.providerType, req, diags)
	if !ok {
		return
	}
	key, _ := parseSelector(identity.Fingerprint.ValueString())
	if spelled, placed, ok := r.importPlaced(ctx, diags, req.ID, forge.RepoRef{ID: identity.RepositoryID.ValueInt64()}, key); ok {
		state := deployKeyModel{sshKeyModel: importedSSHKey(placed.DeployKey), Forge: r.plannedForge()}
		state.Repository = types.StringValue(spelled)
		state.take(placed)
		save(ctx, diags, &resp.State, resp.Identity, state)
	}
}
