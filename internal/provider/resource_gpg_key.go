package provider

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

var _ interface {
	managedResource
	resource.ResourceWithMoveState
} = (*gpgKeyResource)(nil)

var armoredPath = path.Root("armored_public_key")

type gpgKeyResource struct{ resourceBase }

func newGPGKeyResource() resource.Resource {
	return &gpgKeyResource{resourceBase{providerType{name: "gpg_key"}}}
}

type gpgKeyModel struct {
	gpgFacts
	ID        types.String `tfsdk:"id"`
	Armored   types.String `tfsdk:"armored_public_key"`
	Name      types.String `tfsdk:"name"`
	UserID    types.Int64  `tfsdk:"user_id"`
	AccountID types.Int64  `tfsdk:"account_id"`
	CreatedAt types.String `tfsdk:"created_at"`
	Forge     types.String `tfsdk:"forge"`
}

type gpgKeyIdentity struct {
	Fingerprint types.String `tfsdk:"fingerprint"`
	UserID      types.Int64  `tfsdk:"user_id"`
}

func (m gpgKeyModel) identity() gpgKeyIdentity {
	return gpgKeyIdentity{Fingerprint: m.Fingerprint, UserID: m.UserID}
}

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

// take records the upload. A name cannot change under one id, so a server that reports none keeps ours.
func (m *gpgKeyModel) take(key forge.GPGKey) {
	if !known(m.Name) || known(m.ID) && !m.ID.Equal(idValue(key.ID)) || key.Name != "" && !keys.SameTitle(m.Name.ValueString(), key.Name) {
		m.Name = textOrNull(key.Name)
	}
	m.ID, m.CreatedAt = idValue(key.ID), timeOrNull(key.UploadedAt)
}

// holds reports whether state describes this very key, whatever its armor.
func (m gpgKeyModel) holds(ctx context.Context, diags *diag.Diagnostics, key gpgkey.Key) bool {
	stored, err := gpgkey.Parse(m.Armored.ValueString())
	if err != nil || !stored.Bare() {
		return err == nil && stored.Same(key)
	}
	// Of an old GitHub upload only the key packets are left, and what GitHub had read from the rest.
	facts := newGPGFacts(ctx, diags, key)
	sameSubkeys := slices.EqualFunc(stored.Subkeys, key.Subkeys, func(a, b gpgkey.Part) bool { return a.Fingerprint == b.Fingerprint })
	return stored.Fingerprint == key.Fingerprint && sameSubkeys &&
		(key.Bare() || facts.ExpiresAt.Equal(m.ExpiresAt) && facts.Revoked.Equal(m.Revoked) && facts.Emails.Equal(m.Emails))
}

func (*gpgKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "A GPG key on a GitHub or GitLab account, for verifying signed commits. It is immutable: a real change to any argument replaces it. Destroy deletes the key and never revokes it, so commits stay verified.",
		Attributes: storedGPGSchema.and(facts{
			"account_id": number("The id of the user who has the key. With another user's token the key is not taken for deleted."),
			"forge":      forgeFact,
		}).forResource(map[string]schema.Attribute{
			"armored_public_key": schema.StringAttribute{
				Required: true, Validators: []validator.String{textValidator(validateGPGKey)},
				MarkdownDescription: "The output of `gpg --armor --export`. A new subkey, identity, expiry or revocation forces replacement; other armor, a photo or other people's signatures do not.",
			},
			"name":    schema.StringAttribute{Optional: true, Computed: true, Validators: validTitle, MarkdownDescription: onlyWith(forge.GPGKeyNames, "A name for the key. A change forces replacement.")},
			"user_id": schema.Int64Attribute{Optional: true, Validators: validID, MarkdownDescription: onlyWith(forge.UsersByID, "The user to give the key to, which takes an administrator's token. Defaults to the token's user. A change forces replacement.")},
		}),
	}
}

func (*gpgKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{
		"fingerprint": identityschema.StringAttribute{RequiredForImport: true, Description: "The key's fingerprint."},
		"user_id":     identityschema.Int64Attribute{OptionalForImport: true, Description: "The GitLab user who has the key, if it is not the token's."},
	}
}

func (r *gpgKeyResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := startPlan[gpgKeyModel](ctx, req, diags)
	if !ok || p.state != nil && !r.fits(diags, p.state.Forge) {
		return
	}
	r.requireForge(diags, forge.GPGKeyNames, "name", p.config.Name)
	r.requireForge(diags, forge.UsersByID, "user_id", p.config.UserID)
	key, err := gpgkey.Parse(p.config.Armored.ValueString())
	parsed := err == nil // Validation has refused a known key that does not parse.

	if p.state == nil {
		r.requireCredentials(diags)
		p.plan.Forge = r.plannedForge()
		if parsed {
			p.plan.gpgFacts = newGPGFacts(ctx, diags, key)
		}
		if parsed && key.Bare() {
			diags.AddAttributeError(armoredPath, problemGPGKey, "This key has no identity, so no forge takes it as an upload. Export the whole key with `gpg --armor --export "+key.Fingerprint+"`.")
		}
		diags.Append(resp.Plan.Set(ctx, p.plan)...)
		return
	}

	state := *p.state
	// The state of integrations/github has no name. Until a refresh can check it, take the configured one.
	if state.justMoved() && known(p.config.Name) {
		state.Name = p.config.Name
	}
	renamed := p.config.Name.IsUnknown() || known(p.config.Name) && !keys.SameTitle(p.config.Name.ValueString(), state.Name.ValueString())
	resp.RequiresReplace = slices.Concat(
		pathIf(!parsed || !state.holds(ctx, diags, key), armoredPath),
		pathIf(renamed, path.Root("name")),
		pathIf(!p.config.UserID.Equal(state.UserID), path.Root("user_id")),
	)
	if len(resp.RequiresReplace) == 0 {
		diags.Append(resp.Plan.Set(ctx, state)...)
	}
}

func (r *gpgKeyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan gpgKeyModel
	if failed(diags, req.Plan.Get(ctx, &plan)) || !r.ready(diags, anyForge) {
		return
	}
	wanted, err := gpgkey.Parse(plan.Armored.ValueString())
	if err != nil {
		refuse(diags, armoredPath, problemGPGKey, err)
		return
	}
	plan.gpgFacts, plan.Forge = newGPGFacts(ctx, diags, wanted), r.plannedForge()

	var key forge.GPGKey
	holder, err := r.store.Holder(ctx, plan.account())
	if err == nil {
		key, err = r.store.CreateGPGKey(ctx, plan.account(), wanted, plan.Name.ValueString())
	}
	if err != nil {
		r.reportCreate(diags, "add "+plan.describe(), err, func(exists *keys.ExistsError) string {
			return strings.TrimPrefix(fmt.Sprintf("%d:%d", plan.UserID.ValueInt64(), exists.KeyID), "0:")
		})
		return
	}
	plan.take(key)
	plan.AccountID = numberOrNull(holder)
	save(ctx, diags, &resp.State, resp.Identity, plan)
}

func (r *gpgKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state gpgKeyModel
	if failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	keepIdentity(ctx, diags, resp.Identity, state.identity())
	if r.pending() || !r.fits(diags, state.Forge) {
		return
	}

	key, err := r.store.FindGPGKey(ctx, state.tracked())
	if err == nil && state.justMoved() {
		var holder int64
		holder, err = r.store.Holder(ctx, state.account())
		state.AccountID = numberOrNull(holder)
	}
	if err != nil {
		if reportRefresh(diags, state.describe(), err) {
			resp.State.RemoveResource(ctx)
		}
		return
	}
	warnIfReadded(diags, state.describe(), state.tracked().ID, key.ID)
	state.take(key)
	// GitLab's web page can change a key's text under the same id.
	if !key.Key.Bare() && !state.holds(ctx, diags, key.Key) {
		state.Armored, state.gpgFacts = types.StringValue(key.Key.Armored), newGPGFacts(ctx, diags, key.Key)
	}
	diags.Append(resp.State.Set(ctx, state)...)
}

// Update only completes moved state, and sends nothing; see ModifyPlan.
func (*gpgKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	savePlan[gpgKeyModel](ctx, req, resp)
}

func (r *gpgKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state gpgKeyModel
	if !failed(diags, req.State.Get(ctx, &state)) && r.ready(diags, state.Forge) {
		reportDelete(diags, state.describe(), r.store.DeleteGPGKey(ctx, state.tracked()))
	}
}

func (r *gpgKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := importIdentity[gpgKeyIdentity](ctx, r.providerType, req, diags)
	if !ok {
		return
	}
	wanted, err := parseGPGImportID(cmp.Or(req.ID, identity.Fingerprint.ValueString()))
	if err != nil {
		refuseImportID(diags, "the key's numeric id, key id or fingerprint, with `USER_ID:` before it for another GitLab user", err)
		return
	}
	wanted.account.ID = cmp.Or(wanted.account.ID, identity.UserID.ValueInt64())

	var holder int64
	listed, err := r.store.GPGKeys(ctx, wanted.account)
	if err == nil {
		holder, err = r.store.Holder(ctx, wanted.account)
	}
	if err != nil {
		report(diags, fmt.Sprintf("list the GPG keys of %s", wanted.account), err)
		return
	}
	key, ok := only(diags, matching(listed, wanted.matches), wanted.account.String(), "this id or fingerprint")
	if !ok {
		return
	}
	if key.Key.Armored == "" {
		diags.AddError(problemGPGKey, fmt.Sprintf("The forge's copy of GPG key %d cannot be parsed. Delete it there, and let this resource upload it again.", key.ID))
		return
	}
	state := gpgKeyModel{
		gpgFacts: newGPGFacts(ctx, diags, key.Key), Armored: types.StringValue(key.Key.Armored),
		UserID: numberOrNull(wanted.account.ID), AccountID: numberOrNull(holder), Forge: r.plannedForge(),
	}
	state.take(key)
	save(ctx, diags, &resp.State, resp.Identity, state)
}
