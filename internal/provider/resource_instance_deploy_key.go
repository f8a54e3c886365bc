package provider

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
)

var _ managedResource = (*instanceKeyResource)(nil)

type instanceKeyResource struct{ resourceBase }

func newInstanceKeyResource() resource.Resource {
	return &instanceKeyResource{resourceBase{providerType{name: "instance_deploy_key", needs: forge.SharedKeys, instead: oneKeyEach}}}
}

type instanceKeyModel struct {
	sshKeyModel
	ID types.String `tfsdk:"id"`
}

func (m instanceKeyModel) identity() keyIdentity {
	return keyIdentity{Fingerprint: m.FingerprintSHA256}
}

func (m instanceKeyModel) describe() string {
	return fmt.Sprintf("instance deploy key %s (%s)", m.ID.ValueString(), m.Title)
}

func (m *instanceKeyModel) take(key forge.DeployKey) {
	m.refresh(key)
	m.ID = idValue(key.ID)
}

func (*instanceKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "A public deploy key that any Maintainer of a self-managed GitLab may enable. It takes an administrator's token and GitLab 17.5. GitLab's API cannot delete one: destroy only forgets it, with a warning, and a later create adopts it.",
		Attributes: storedKeySchema.and(facts{"id": text("The key's numeric id.")}).forResource(map[string]schema.Attribute{
			"key":        schema.StringAttribute{Required: true, Validators: validSSHKey, MarkdownDescription: aboutSSHKey},
			"title":      titleArgument("It changes in place once a project has the key."),
			"expires_at": expiresAtArgument("It can change only together with `key`."),
		}),
	}
}

func (*instanceKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"fingerprint_sha256": fingerprintIdentity}
}

func (r *instanceKeyResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := startPlan[instanceKeyModel](ctx, req, diags)
	if !ok || !r.fits(diags, anyForge) {
		return
	}
	if p.state == nil {
		r.planCreate(ctx, diags, &p)
		diags.Append(resp.Plan.Set(ctx, p.plan)...)
		return
	}

	state := *p.state
	switch changes := p.config.changesFrom(state.sshKeyModel); {
	case changes.key:
		resp.RequiresReplace = path.Paths{keyPath}
		return
	case changes.expiry:
		diags.AddAttributeError(expiresAtPath, problemUnsupported, "GitLab can neither change an instance key's expiry nor delete the key through its API. Keep the expiry, or change `key` too.")
	case changes.title:
		if !r.pending() && known(p.config.Title) {
			if _, err := r.store.RenameRoute(ctx, state.selector()); err != nil {
				report(diags, "plan the new title of "+state.describe(), err)
			}
		}
		state.Title = p.config.Title
	}
	diags.Append(resp.Plan.Set(ctx, state)...)
}

// planCreate reads the instance's keys, to fail early where the server, the token or a key that
// would be adopted rules the create out.
func (r *instanceKeyResource) planCreate(ctx context.Context, diags *diag.Diagnostics, p *planning[instanceKeyModel]) {
	key, parsed := parseSSHKey(diags, keyPath, p.config.Key)
	if parsed {
		p.plan.sshFacts = newSSHFacts(key)
		warnIfShortRSA(diags, keyPath, key)
	}
	if r.pending() {
		return
	}
	existing, err := r.store.FindInstanceKey(ctx, keys.Selector{Fingerprint: key.Fingerprint})
	if errors.Is(err, keys.ErrGone) {
		p.config.checkExpiry(diags, false)
		return
	}
	if err == nil && !p.config.ExpiresAt.IsUnknown() {
		err = p.config.wanted(key).Conflict(existing.DeployKey)
	}
	if err != nil {
		report(diags, "plan this instance deploy key", err)
	}
}

func (r *instanceKeyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan instanceKeyModel
	if failed(diags, req.Plan.Get(ctx, &plan)) || !r.ready(diags, anyForge) {
		return
	}
	wanted, ok := parseSSHKey(diags, keyPath, plan.Key)
	if !ok {
		return
	}
	key, adopted, err := r.store.CreateInstanceKey(ctx, plan.wanted(wanted))
	if err != nil {
		report(diags, "add instance deploy key "+wanted.Fingerprint, err)
		return
	}
	plan.take(key)
	save(ctx, diags, &resp.State, resp.Identity, plan)
	if adopted {
		diags.AddWarning(problemAdopted, capital(plan.describe())+" was there already, and is now in state. The projects that had it still do.")
	}
}

func (r *instanceKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state instanceKeyModel
	if failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	keepIdentity(ctx, diags, resp.Identity, state.identity())
	if r.pending() || !r.fits(diags, anyForge) {
		return
	}
	switch key, err := r.store.FindInstanceKey(ctx, state.selector()); {
	case err == nil:
		warnOfCondition(diags, state.describe(), state.DeployKeyID.ValueInt64(), key.DeployKey)
		state.take(key.DeployKey)
		diags.Append(resp.State.Set(ctx, state)...)
	case reportRefresh(diags, state.describe(), err):
		resp.State.RemoveResource(ctx)
	}
}

func (r *instanceKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	var plan instanceKeyModel
	if failed(diags, req.Plan.Get(ctx, &plan)) || !r.ready(diags, anyForge) {
		return
	}
	if err := r.store.RenameInstanceKey(ctx, plan.selector(), plan.Title.ValueString()); err != nil {
		report(diags, "rename instance deploy key "+plan.ID.ValueString(), err)
		return
	}
	saveUpdate(ctx, resp, plan)
}

func (r *instanceKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state instanceKeyModel
	if !failed(diags, req.State.Get(ctx, &state)) && r.ready(diags, anyForge) {
		diags.AddWarning(problemInstanceStays, fmt.Sprintf(
			"GitLab's API cannot delete %s. It has left the state, but still has access to the projects that enabled it, and any Maintainer can enable it on more.\n\nDelete it at %s/admin/deploy_keys.",
			state.describe(), r.server.Web))
	}
}

func (r *instanceKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := importIdentity[keyIdentity](ctx, r.providerType, req, diags)
	if !ok {
		return
	}
	wanted, err := parseSelector(cmp.Or(req.ID, identity.Fingerprint.ValueString()))
	if err != nil {
		refuseImportID(diags, "the key's numeric id or its SHA-256 fingerprint", err)
		return
	}
	key, err := r.store.FindInstanceKey(ctx, wanted)
	if err != nil {
		report(diags, "import instance deploy key "+describeSelector(wanted), err)
		return
	}
	save(ctx, diags, &resp.State, resp.Identity, instanceKeyModel{sshKeyModel: importedSSHKey(key.DeployKey), ID: idValue(key.ID)})
}
