package accountkey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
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
	resource.ResourceWithMoveState
} = (*gpgKeyResource)(nil)

var armoredPath = path.Root("armored_public_key")

type gpgKeyResource struct{ base.Resource }

// NewGPGKeyResource returns the resource gitkeys_gpg_key.
func NewGPGKeyResource() resource.Resource {
	return &gpgKeyResource{base.Resource{Type: base.Type{Name: "gpg_key"}}}
}

type gpgKeyModel struct {
	gpgDetails
	ID        types.String `tfsdk:"id"`
	Armored   types.String `tfsdk:"armored_public_key"`
	Name      types.String `tfsdk:"name"`
	UserID    types.Int64  `tfsdk:"user_id"`
	AccountID types.Int64  `tfsdk:"account_id"`
	CreatedAt types.String `tfsdk:"created_at"`
	Forge     types.String `tfsdk:"forge"`
	Server    types.String `tfsdk:"server"`
}

type gpgKeyIdentity struct {
	Fingerprint types.String `tfsdk:"fingerprint"`
	UserID      types.Int64  `tfsdk:"user_id"`
}

func (m gpgKeyModel) Identity() gpgKeyIdentity {
	return gpgKeyIdentity{Fingerprint: m.Fingerprint, UserID: m.UserID}
}

func (m gpgKeyModel) madeFor() types.String { return m.Forge }

func (m gpgKeyModel) account() forge.Account { return forge.Account{ID: m.UserID.ValueInt64()} }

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
		Attributes: storedGPGSchema.With(base.Outputs{
			"account_id": base.Number("The id of the user who has the key. With another user's token the key is not taken for deleted."),
			"forge":      base.ForgeOutput,
			"server":     base.ServerOutput,
		}).ForResource(map[string]schema.Attribute{
			"armored_public_key": schema.StringAttribute{
				Required: true, Validators: []validator.String{base.TextValidator(validateGPGKey)},
				MarkdownDescription: "The output of `gpg --armor --export`. A new subkey, identity, expiry or revocation forces replacement; other armor, a photo or other people's signatures do not.",
			},
			"name":    schema.StringAttribute{Optional: true, Computed: true, Validators: base.ValidTitle, MarkdownDescription: base.OnlyWith(forge.GPGKeyNames, "A name for the key. A change forces replacement.")},
			"user_id": schema.Int64Attribute{Optional: true, Validators: base.ValidID, MarkdownDescription: base.OnlyWith(forge.UsersByID, "The user to give the key to, which for another user takes an administrator's token. Defaults to the token's user. Another user forces replacement.")},
		}),
	}
}

func (*gpgKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{
		"fingerprint": identityschema.StringAttribute{RequiredForImport: true, Description: "The key's fingerprint."},
		"user_id":     identityschema.Int64Attribute{OptionalForImport: true, Description: "The GitLab user who has the key, if it is not the token's."},
	}
}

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
	plan.gpgDetails, plan.Forge = newGPGDetails(ctx, diags, wanted), r.PlannedForge()

	var key forge.GPGKey
	account := plan.account()
	holder, err := r.Store.Holder(ctx, account)
	if err == nil {
		account, err = r.OwnAccount(ctx, account)
	}
	if err == nil {
		key, err = r.Store.CreateGPGKey(ctx, account, wanted, plan.Name.ValueString())
	}
	if err != nil {
		r.ReportCreate(diags, "add "+plan.describe(), err, func(exists *keys.ExistsError) string {
			return strings.TrimPrefix(fmt.Sprintf("%d:%d", plan.UserID.ValueInt64(), exists.KeyID), "0:")
		})
		return
	}
	plan.record(key)
	plan.AccountID = base.NumberOrNull(holder)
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
		var holder int64
		holder, err = r.Store.Holder(ctx, state.account())
		state.AccountID = base.NumberOrNull(holder)
	}
	if err != nil {
		if base.ReportRefresh(diags, state.describe(), err) {
			resp.State.RemoveResource(ctx)
		}
		return
	}
	base.WarnIfReadded(diags, state.describe(), state.tracked().ID, key.ID)
	named, rewritten := state.Name, r.refreshText(ctx, diags, &state, key)
	state.record(key)
	state.Server = r.PlannedServer()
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
	tracked := state.tracked()
	var err error
	if state.Server.ValueString() != r.Address() {
		_, err = r.find(ctx, state)
	}
	if err == nil || errors.Is(err, keys.ErrGone) {
		if tracked.Account, err = r.OwnAccount(ctx, tracked.Account); err == nil {
			err = r.Store.DeleteGPGKey(ctx, tracked)
		}
	}
	base.ReportDelete(diags, state.describe(), err)
}

func (r *gpgKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := base.ImportIdentity[gpgKeyIdentity](ctx, r.Type, req, diags)
	if !ok {
		return
	}
	wanted, err := parseGPGImportID(cmp.Or(req.ID, identity.Fingerprint.ValueString()))
	if err != nil {
		base.RefuseImportID(diags, "the key's numeric id, key id or fingerprint, with `USER_ID:` before it for another GitLab user", err)
		return
	}
	wanted.account.ID = cmp.Or(wanted.account.ID, identity.UserID.ValueInt64())

	var holder int64
	listed, err := r.Store.GPGKeys(ctx, wanted.account)
	if err == nil {
		holder, err = r.Store.Holder(ctx, wanted.account)
	}
	if err != nil {
		base.Report(diags, fmt.Sprintf("list the GPG keys of %s", wanted.account), err)
		return
	}
	key, ok := base.Single(diags, base.Matching(listed, wanted.matches), wanted.account.String(), "this id or fingerprint")
	if !ok {
		return
	}
	if key = r.Store.CompleteGPGKeys(ctx, wanted.account, key)[0]; key.Key.Armored == "" {
		diags.AddError(base.ProblemGPGKey, fmt.Sprintf("The forge's copy of GPG key %d cannot be parsed. Delete it there, and let this resource upload it again.", key.ID))
		return
	}
	state := gpgKeyModel{
		gpgDetails: newGPGDetails(ctx, diags, key.Key), Armored: types.StringValue(key.Key.Armored),
		UserID: base.NumberOrNull(wanted.account.ID), AccountID: base.NumberOrNull(holder), Forge: r.PlannedForge(), Server: r.PlannedServer(),
	}
	state.record(key)
	base.Save(ctx, diags, &resp.State, resp.Identity, state)
}
