package accountkey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

var _ interface {
	base.ManagedResource
	resource.ResourceWithConfigValidators
	resource.ResourceWithMoveState
} = (*gpgKeyResource)(nil)

var armoredPath = path.Root("armored_public_key")

type gpgKeyResource struct{ base.Resource }

// NewGPGKeyResource returns the resource gitkeys_gpg_key.
func NewGPGKeyResource() resource.Resource {
	return &gpgKeyResource{base.Resource{Type: base.Type{Name: "gpg_key"}}}
}

type gpgKeyModel struct {
	holder
	gpgDetails
	ID        types.String `tfsdk:"id"`
	Armored   types.String `tfsdk:"armored_public_key"`
	Name      types.String `tfsdk:"name"`
	CreatedAt types.String `tfsdk:"created_at"`
}

func (m gpgKeyModel) describe() string {
	return fmt.Sprintf("GPG key %s of %s", m.Fingerprint.ValueString(), m.account())
}

// justMoved reports whether the state came from another provider and has not been refreshed.
func (m gpgKeyModel) justMoved() bool { return m.CreatedAt.IsNull() }

func (m gpgKeyModel) tracked() keys.TrackedGPG {
	id, _ := forge.ParseID(m.ID.ValueString())
	return keys.TrackedGPG{Selector: keys.Selector{ID: id, Fingerprint: m.Fingerprint.ValueString()}, Account: m.account(), HolderID: m.AccountID.ValueInt64()}
}

// record stores the upload. A name cannot change under one id, so a server that reports none keeps ours.
func (m *gpgKeyModel) record(key forge.GPGKey) {
	if !base.Known(m.Name) || base.Known(m.ID) && !m.ID.Equal(base.IDValue(key.ID)) || key.Name != "" && !keys.SameTitle(m.Name.ValueString(), key.Name) {
		m.Name = base.TextOrNull(key.Name)
	}
	m.ID, m.CreatedAt = base.IDValue(key.ID), base.TimeOrNull(key.UploadedAt)
}

func (*gpgKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "A GPG key on an account, for verifying signed commits. It is immutable: a real change to any argument replaces it. Destroy deletes the key and never revokes it, so commits stay verified.",
		Attributes: withHolder(storedGPGSchema, map[string]schema.Attribute{
			"armored_public_key": schema.StringAttribute{
				Required: true, Validators: []validator.String{base.TextValidator(validateGPGKey)},
				MarkdownDescription: "The output of `gpg --armor --export`. A new subkey, identity, expiry or revocation forces replacement; other armor, a photo or other people's signatures do not.",
			},
			"name": schema.StringAttribute{Optional: true, Computed: true, Validators: base.ValidTitle, MarkdownDescription: base.OnlyWith(forge.GPGKeyNames, "A name for the key. A change forces replacement.")},
		}),
	}
}

func (*gpgKeyResource) ConfigValidators(context.Context) []resource.ConfigValidator { return oneUser }

func (r *gpgKeyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan gpgKeyModel
	if base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	wanted, err := gpgkey.Parse(plan.Armored.ValueString())
	if err != nil {
		base.Refuse(diags, armoredPath, base.ProblemGPGKey, err)
		return
	}
	plan.gpgDetails = newGPGDetails(ctx, diags, wanted)

	var key forge.GPGKey
	if plan.holder, err = newHolder(ctx, r.Connection, plan.namedUser); err == nil {
		key, err = r.Store.CreateGPGKey(ctx, plan.account(), wanted, plan.Name.ValueString())
	}
	if err != nil {
		r.ReportCreate(diags, "add "+plan.describe(), err, func(exists *keys.ExistsError) string {
			return plan.importID(strconv.FormatInt(exists.KeyID, 10))
		})
		return
	}
	plan.record(key)
	base.Save(ctx, diags, &resp.State, resp.Identity, plan)
}

func (r *gpgKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state gpgKeyModel
	if base.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	base.KeepIdentity(ctx, diags, resp.Identity, state.Identity())
	if !r.StartRefresh(diags, state.Forge) {
		return
	}

	key, err := r.find(ctx, state)
	if err == nil && state.justMoved() {
		err = state.completeMoved(ctx, r.Connection)
	}
	if !state.refreshHolder(ctx, r.Connection, resp, state.describe(), state.justMoved(), err) {
		return
	}
	base.WarnIfReadded(diags, state.describe(), state.tracked().ID, key.ID)
	named, rewritten := state.Name, r.refreshText(ctx, diags, &state, key)
	state.record(key)
	if rewritten || !named.Equal(state.Name) {
		base.NoteDrift(ctx, resp)
	}
	diags.Append(resp.State.Set(ctx, state)...)
}

// find returns keys.ErrGone only from the right server.
func (r *gpgKeyResource) find(ctx context.Context, state gpgKeyModel) (forge.GPGKey, error) {
	key, err := r.Store.FindGPGKey(ctx, state.tracked())
	return key, r.ProveByKey(state.Server.ValueString(), state.tracked().ID, key.ID, err)
}

// Update changes only the state; see ModifyPlan.
func (*gpgKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	if _, plan, ok := base.StartUpdate[gpgKeyModel](ctx, req, resp); ok {
		base.SaveUpdate(ctx, resp, plan)
	}
}

func (r *gpgKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state gpgKeyModel
	if base.Failed(diags, req.State.Get(ctx, &state)) || !r.Ready(diags, state.Forge) || !gpgGuard.AllowsDelete(ctx, r.Connection, resp, state.describe(), state.outgoing()) {
		return
	}
	var err error
	if state.Server.ValueString() != r.Address() {
		_, err = r.find(ctx, state)
	}
	if err == nil || errors.Is(err, keys.ErrGone) {
		err = r.Store.DeleteGPGKey(ctx, state.tracked())
	}
	base.ReportDelete(diags, state.describe(), err)
}

func (r *gpgKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := base.ImportIdentity[gpgKeyIdentity](ctx, r.Type, req, diags)
	if !ok {
		return
	}
	wanted, idErr := parseGPGImportID(cmp.Or(req.ID, identity.Fingerprint.ValueString()))
	user, userErr := importedUser(r.Connection, wanted.user, identity.namedUser)
	if err := cmp.Or(idErr, userErr); err != nil {
		base.RefuseImportID(diags, "the key's numeric id, key id or fingerprint, with `USER:` before it for another user", err)
		return
	}

	var listed []forge.GPGKey
	owner, err := newHolder(ctx, r.Connection, user)
	if err == nil {
		listed, err = r.Store.GPGKeys(ctx, owner.account())
	}
	if err != nil {
		base.Report(diags, fmt.Sprintf("list the GPG keys of %s", owner.account()), err)
		return
	}
	key, ok := base.Single(diags, base.Matching(listed, wanted.matches), owner.account().String(), "this id or fingerprint")
	if !ok {
		return
	}
	if key = r.Store.CompleteGPGKeys(ctx, owner.account(), key)[0]; key.Key.Armored == "" {
		diags.AddError(base.ProblemGPGKey, fmt.Sprintf("The forge's copy of GPG key %d cannot be parsed. Delete it there, and let this resource upload it again.", key.ID))
		return
	}
	base.Save(ctx, diags, &resp.State, resp.Identity, importedGPGKey(ctx, diags, owner, key))
}

func importedGPGKey(ctx context.Context, diags *diag.Diagnostics, owner holder, key forge.GPGKey) gpgKeyModel {
	state := gpgKeyModel{holder: owner}
	state.recordText(ctx, diags, key.Key)
	state.record(key)
	return state
}
