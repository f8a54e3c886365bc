package sharedkey

import (
	"cmp"
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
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
	ID     types.String `tfsdk:"id"`
	Server types.String `tfsdk:"server"`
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
		Attributes: base.StoredKeySchema.With(base.Outputs{"id": base.Text("The key's numeric id."), "server": base.ServerOutput}).ForResource(map[string]schema.Attribute{
			"key":        schema.StringAttribute{Required: true, Validators: base.ValidSSHKey, MarkdownDescription: base.AboutSSHKey},
			"title":      base.TitleArgument("It changes in place once a project has the key."),
			"expires_at": base.ExpiresAtArgument("It can change only together with `key`."),
		}),
	}
}

func (*instanceKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"fingerprint_sha256": base.FingerprintIdentity}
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
	if !r.StartRefresh(diags, base.AnyForge) {
		return
	}
	switch key, err := r.find(ctx, state); {
	case err == nil:
		base.WarnOfCondition(diags, state.describe(), state.DeployKeyID.ValueInt64(), key.DeployKey)
		if state.DriftedTo(key.DeployKey) {
			base.NoteDrift(ctx, resp)
		}
		state.record(key.DeployKey)
		state.Server = r.PlannedServer()
		diags.Append(resp.State.Set(ctx, state)...)
	case base.ReportRefresh(diags, state.describe(), err):
		resp.State.RemoveResource(ctx)
	}
}

// find returns keys.ErrGone only from the right server.
func (r *instanceKeyResource) find(ctx context.Context, state instanceKeyModel) (forge.InstanceDeployKey, error) {
	key, err := r.Store.FindInstanceKey(ctx, state.Selector())
	return key, r.ProveByKey(state.Server.ValueString(), state.DeployKeyID.ValueInt64(), key.ID, err)
}

func (r *instanceKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	state, plan, ok := base.StartUpdate[instanceKeyModel](ctx, req, resp)
	if !ok || !r.Ready(diags, base.AnyForge) {
		return
	}
	if plan.ChangesFrom(state.SSHKeyModel).Expiry {
		diags.AddAttributeError(base.ExpiresAtPath, base.ProblemUnsupported, expiryIsFixed)
		return
	}
	_, err := r.find(ctx, state)
	if err == nil {
		err = r.Store.RenameInstanceKey(ctx, plan.Selector(), plan.Title.ValueString())
	}
	if err != nil {
		base.Report(diags, "rename instance deploy key "+plan.ID.ValueString(), err)
		return
	}
	base.Findings{}.Save(ctx, diags, resp.Private)
	base.SaveUpdate(ctx, resp, plan)
}

func (r *instanceKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state instanceKeyModel
	if !base.Failed(diags, req.State.Get(ctx, &state)) && r.Ready(diags, base.AnyForge) {
		diags.AddWarning(base.ProblemInstanceStays, fmt.Sprintf(
			"GitLab's API cannot delete %s. It has left the state, but still has access to the projects that enabled it, and any Maintainer can enable it on more.\n\nDelete it at %s/admin/deploy_keys.",
			state.describe(), cmp.Or(state.Server.ValueString(), r.Address())))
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
	base.Save(ctx, diags, &resp.State, resp.Identity, instanceKeyModel{SSHKeyModel: base.ImportedSSHKey(key.DeployKey), ID: base.IDValue(key.ID), Server: r.PlannedServer()})
}
