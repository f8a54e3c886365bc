package sharedkey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

var _ interface {
	base.ManagedResource
	resource.ResourceWithConfigValidators
	resource.ResourceWithMoveState
} = (*grantResource)(nil)

// oneKeyEach is what the user of another forge is told in place of shared keys.
const oneKeyEach = "Use gitkeys_deploy_key, with a resource for each repository."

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

func (m grantModel) stored() forge.DeployKey {
	return forge.DeployKey{
		ID: m.DeployKeyID.ValueInt64(), Title: m.Title.ValueString(), ReadOnly: m.ReadOnly.ValueBool(),
		Key: sshkey.Key{Fingerprint: m.FingerprintSHA256.ValueString()},
	}
}

func (m *grantModel) recordKey(key forge.DeployKey) {
	m.SSHDetails, m.ReadOnly = base.NewSSHDetails(key.Key), types.BoolValue(key.ReadOnly)
	m.Title, m.Key = base.TextOrNull(key.Title), base.TextOrNull(key.Text)
}

func (*grantResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Gives an existing GitLab deploy key, private or public, access to one more project. Destroy takes that access away; GitLab deletes a private key with its last project.",
		Attributes: base.RepositoryAttributes(base.SSHDetailsSchema.With(base.Outputs{
			"id":    base.Text("`REPOSITORY:KEY_ID`."),
			"title": base.Text("The key's name."),
			"key":   base.Text("The public key, as the forge holds it."),
		}), map[string]schema.Attribute{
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

func (*grantResource) ConfigValidators(context.Context) []resource.ConfigValidator {
	return []resource.ConfigValidator{base.NeedsRepository}
}

func (r *grantResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan grantModel
	if base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	repo, ok := r.ReadTarget(diags, plan.Target())
	if !ok {
		return
	}
	task := fmt.Sprintf("grant deploy key %d its access to %s", plan.DeployKeyID.ValueInt64(), repo)
	placed, err := r.Store.Grant(ctx, repo, plan.DeployKeyID.ValueInt64(), plan.ReadOnly.ValueBool())
	if placed.ID == 0 {
		r.ReportCreate(diags, task, err, base.DeployKeyImportID)
		return
	}
	plan.OnRepository = r.NewOnRepository(plan.Target(), placed.Repo, placed.ID)
	plan.recordKey(placed.DeployKey)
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
	if !r.StartRefresh(diags, base.AnyForge) {
		return
	}
	object := state.describe()
	seen, found := r.RefreshOn(ctx, resp, &state.OnRepository, object, state.stored())
	if !found {
		return
	}
	// The id is this resource's argument, so only an edit can follow a key that was made anew.
	if seen.ID != state.DeployKeyID.ValueInt64() {
		findings := base.ReadFindings(ctx, resp.Private)
		findings.ReaddedAs = seen.ID
		findings.Save(ctx, diags, resp.Private)
		diags.AddWarning(base.ProblemReadded, fmt.Sprintf("The key of %s was deleted, and the same key now has access as key %d. The grant goes on managing that access. Set `deploy_key_id` to the new id.", object, seen.ID))
	}
	base.WarnOfCondition(diags, "the key of "+object, seen.ID, seen)
	state.recordKey(seen)
	diags.Append(resp.State.Set(ctx, state)...)
}

func (r *grantResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	state, plan, ok := base.StartUpdate[grantModel](ctx, req, resp)
	if !ok || !r.Ready(diags, base.AnyForge) {
		return
	}
	tracked, ok := r.Tracked(ctx, diags, state.OnRepository, req.Private)
	if !ok {
		return
	}
	if restores := plan.Title.IsUnknown(); restores || !plan.ReadOnly.Equal(state.ReadOnly) {
		placed := r.setAccess(ctx, diags, tracked, state, plan.ReadOnly.ValueBool())
		if placed.ID == 0 {
			return
		}
		if plan.ReadOnly = types.BoolValue(placed.ReadOnly); restores {
			plan.Title = base.TextOrNull(placed.Title)
		}
	}
	base.SettleFindings(ctx, resp, state.OnRepository, plan.OnRepository)
	base.SaveUpdate(ctx, resp, plan)
}

func (r *grantResource) setAccess(ctx context.Context, diags *diag.Diagnostics, tracked change.Repository, state grantModel, readOnly bool) (placed keys.Placed) {
	key := state.stored()
	err := r.ProveServerOf(ctx, key, tracked)
	if err == nil {
		placed, err = r.Store.SetAccess(ctx, tracked.Ref(), keys.Selector{ID: key.ID, Fingerprint: key.Key.Fingerprint}, readOnly)
	}
	if err != nil {
		base.Report(diags, "change the access of "+state.describe(), err)
	}
	return placed
}

func (r *grantResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state grantModel
	if base.Failed(diags, req.State.Get(ctx, &state)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	tracked, ok := r.Tracked(ctx, diags, state.OnRepository, req.Private)
	if !ok {
		return
	}
	release, err := r.Store.HoldLinks(ctx, state.DeployKeyID.ValueInt64())
	if err == nil {
		defer release()
		if grantGuard.AllowsDelete(ctx, r.Connection, resp, state.describe(), state.outgoing(tracked)) {
			err = r.DeleteKey(ctx, tracked, state.stored())
		}
	}
	base.ReportDelete(diags, state.describe(), err)
}

func (r *grantResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := base.ImportIdentity[grantIdentity](ctx, r.Type, req, diags)
	if !ok {
		return
	}
	repo, key := forge.RepoRef{ID: identity.RepositoryID.ValueInt64()}, keys.Selector{ID: identity.DeployKeyID.ValueInt64()}
	if on, placed, ok := r.ImportPlaced(ctx, diags, req.ID, repo, key); ok {
		state := grantModel{OnRepository: on, DeployKeyID: types.Int64Value(placed.ID)}
		state.recordKey(placed.DeployKey)
		base.Save(ctx, diags, &resp.State, resp.Identity, state)
	}
}
