package sharedkey

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ base.ManagedResource = (*instanceKeyResource)(nil)

type instanceKeyResource struct{ base.Resource }

// NewInstanceKeyResource returns the resource gitkeys_instance_deploy_key.
func NewInstanceKeyResource() resource.Resource {
	return &instanceKeyResource{base.Resource{Type: base.Type{Name: "instance_deploy_key", Needs: forge.SharedKeys, Instead: oneKeyEach}}}
}

type instanceKeyModel struct {
	base.SSHKeyModel
	ID types.String `tfsdk:"id"`
}

func (m instanceKeyModel) Identity() base.KeyIdentity {
	return base.KeyIdentity{Fingerprint: m.FingerprintSHA256}
}

func (m instanceKeyModel) describe() string {
	return fmt.Sprintf("instance deploy key %s (%s)", m.ID.ValueString(), m.Title)
}

func (m *instanceKeyModel) record(key forge.DeployKey) {
	m.Refresh(key)
	m.ID = base.IDValue(key.ID)
}

func (*instanceKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "A public deploy key that any Maintainer of a self-managed GitLab may enable. It takes an administrator's token and GitLab 17.5. GitLab's API cannot delete one: destroy only forgets it, with a warning, and a later create adopts it.",
		Attributes: base.StoredKeySchema.With(base.Outputs{"id": base.Text("The key's numeric id.")}).ForResource(map[string]schema.Attribute{
			"key":        schema.StringAttribute{Required: true, Validators: base.ValidSSHKey, MarkdownDescription: base.AboutSSHKey},
			"title":      base.TitleArgument("It changes in place once a project has the key."),
			"expires_at": base.ExpiresAtArgument("It can change only together with `key`."),
		}),
	}
}

func (*instanceKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"fingerprint_sha256": base.FingerprintIdentity}
}

func (r *instanceKeyResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := base.StartPlan[instanceKeyModel](ctx, req, diags)
	if !ok || !r.BelongsHere(diags, base.AnyForge) {
		return
	}
	if p.State == nil {
		r.planCreate(ctx, diags, &p)
		diags.Append(resp.Plan.Set(ctx, p.Plan)...)
		return
	}

	state := *p.State
	switch changes := p.Config.ChangesFrom(state.SSHKeyModel); {
	case changes.Key:
		resp.RequiresReplace = path.Paths{base.KeyPath}
		return
	case changes.Expiry:
		diags.AddAttributeError(base.ExpiresAtPath, base.ProblemUnsupported, "GitLab can neither change an instance key's expiry nor delete the key through its API. Keep the expiry, or change `key` too.")
	case changes.Title:
		if !r.Pending() && base.Known(p.Config.Title) {
			if _, err := r.Store.RenameRoute(ctx, state.Selector()); err != nil {
				base.Report(diags, "plan the new title of "+state.describe(), err)
			}
		}
		state.Title = p.Config.Title
	}
	diags.Append(resp.Plan.Set(ctx, state)...)
}

// planCreate reads the instance's keys, to fail early where the server, the token or a key that
// would be adopted rules the create out.
func (r *instanceKeyResource) planCreate(ctx context.Context, diags *diag.Diagnostics, p *base.Planning[instanceKeyModel]) {
	key, parsed := base.ParseSSHKey(diags, base.KeyPath, p.Config.Key)
	if parsed {
		p.Plan.SSHDetails = base.NewSSHDetails(key)
		base.WarnIfShortRSA(diags, base.KeyPath, key)
	}
	if r.Pending() {
		return
	}
	existing, err := r.Store.FindInstanceKey(ctx, keys.Selector{Fingerprint: key.Fingerprint})
	if errors.Is(err, keys.ErrGone) {
		p.Config.CheckExpiry(diags, false)
		return
	}
	if err == nil && !p.Config.ExpiresAt.IsUnknown() {
		err = p.Config.Wanted(key).Conflict(existing.DeployKey)
	}
	if err != nil {
		base.Report(diags, "plan this instance deploy key", err)
	}
}

func (r *instanceKeyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan instanceKeyModel
	if base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	wanted, ok := base.ParseSSHKey(diags, base.KeyPath, plan.Key)
	if !ok {
		return
	}
	key, adopted, err := r.Store.CreateInstanceKey(ctx, plan.Wanted(wanted))
	if err != nil {
		base.Report(diags, "add instance deploy key "+wanted.Fingerprint, err)
		return
	}
	plan.record(key)
	base.Save(ctx, diags, &resp.State, resp.Identity, plan)
	if adopted {
		diags.AddWarning(base.ProblemAdopted, base.Capital(plan.describe())+" was there already, and is now in state. The projects that had it still do.")
	}
}

func (r *instanceKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state instanceKeyModel
	if base.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	base.KeepIdentity(ctx, diags, resp.Identity, state.Identity())
	if r.Pending() || !r.BelongsHere(diags, base.AnyForge) {
		return
	}
	switch key, err := r.Store.FindInstanceKey(ctx, state.Selector()); {
	case err == nil:
		base.WarnOfCondition(diags, state.describe(), state.DeployKeyID.ValueInt64(), key.DeployKey)
		state.record(key.DeployKey)
		diags.Append(resp.State.Set(ctx, state)...)
	case base.ReportRefresh(diags, state.describe(), err):
		resp.State.RemoveResource(ctx)
	}
}

func (r *instanceKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	var plan instanceKeyModel
	if base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	if err := r.Store.RenameInstanceKey(ctx, plan.Selector(), plan.Title.ValueString()); err != nil {
		base.Report(diags, "rename instance deploy key "+plan.ID.ValueString(), err)
		return
	}
	base.SaveUpdate(ctx, resp, plan)
}

func (r *instanceKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state instanceKeyModel
	if !base.Failed(diags, req.State.Get(ctx, &state)) && r.Ready(diags, base.AnyForge) {
		diags.AddWarning(base.ProblemInstanceStays, fmt.Sprintf(
			"GitLab's API cannot delete %s. It has left the state, but still has access to the projects that enabled it, and any Maintainer can enable it on more.\n\nDelete it at %s/admin/deploy_keys.",
			state.describe(), r.Server.Web))
	}
}

func (r *instanceKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := base.ImportIdentity[base.KeyIdentity](ctx, r.Type, req, diags)
	if !ok {
		return
	}
	wanted, err := base.ParseSelector(cmp.Or(req.ID, identity.Fingerprint.ValueString()))
	if err != nil {
		base.RefuseImportID(diags, "the key's numeric id or its SHA-256 fingerprint", err)
		return
	}
	key, err := r.Store.FindInstanceKey(ctx, wanted)
	if err != nil {
		base.Report(diags, "import instance deploy key "+base.DescribeSelector(wanted), err)
		return
	}
	base.Save(ctx, diags, &resp.State, resp.Identity, instanceKeyModel{SSHKeyModel: base.ImportedSSHKey(key.DeployKey), ID: base.IDValue(key.ID)})
}
