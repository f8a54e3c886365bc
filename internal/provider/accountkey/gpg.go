package accountkey

import (
	"cmp"
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/attrs"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/client"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/collect"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/importer"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/keymodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/lifecycle"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/privatestate"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
)

var _ interface {
	lifecycle.Resource
	resource.ResourceWithConfigValidators
	resource.ResourceWithMoveState
} = (*gpgKeyResource)(nil)

const gpgKeyType = "gitkeys_gpg_key"

type gpgKeyResource struct{ client client.Client }

// NewGPGKeyResource returns the resource gitkeys_gpg_key.
func NewGPGKeyResource() resource.Resource { return &gpgKeyResource{} }

func (*gpgKeyResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = gpgKeyType
}

func (r *gpgKeyResource) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	r.client = client.From(req.ProviderData)
}

func (*gpgKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "A GPG key on an account, for verifying signed commits. The key cannot be updated in place, so a changed key, a different `name` or a different user replaces it. A user's new name does not. " +
			"Destroy removes the key from the account, and does not mark it as revoked. On GitHub and GitLab, commits that were verified stay verified, except on old versions of GitHub Enterprise Server. " +
			"On Gitea and Forgejo they become unverified.",
		Attributes: withOwner(storedGPGSchema, map[string]schema.Attribute{
			"armored_public_key": schema.StringAttribute{
				Required: true, Validators: []validator.String{attrs.StringValidator(validateGPGKey)},
				MarkdownDescription: "The output of `gpg --armor --export`. A new subkey, identity, expiry or revocation forces replacement. A change to the armor, a photo or other people's signatures does not.",
			},
			"name": schema.StringAttribute{Optional: true, Computed: true, Validators: attrs.ValidTitle, MarkdownDescription: attrs.OnlyWith(forge.GPGKeyNames, "A name for the key. A change forces replacement.")},
		}),
	}
}

func (*gpgKeyResource) ConfigValidators(context.Context) []resource.ConfigValidator { return oneUser }

func (r *gpgKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state gpgKeyModel
	if report.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	lifecycle.KeepIdentity(ctx, diags, resp.Identity, state.Identity())
	if !r.client.CheckForge(diags, state.Forge) || !r.client.StartRefresh() {
		return
	}

	loadSearchable(ctx, r.client.PlanChecker, req.Private)
	key, err := r.client.Snapshot.Reader.FindGPGKey(ctx, state.prior())
	if err == nil && state.justMoved() {
		err = state.lookUpAccountID(ctx, r.client)
	}
	if !state.keyOwner.refresh(ctx, r.client, resp, state.describe(), state.justMoved(), err) {
		return
	}
	keymodel.WarnIfReadded(diags, state.describe(), state.prior().ID, key.ID)

	priorName := state.Name
	textChanged := r.refreshText(ctx, diags, &state, key)
	if diags.HasError() {
		return
	}
	state.fromAPI(key)
	if textChanged || !priorName.Equal(state.Name) {
		privatestate.MarkDrifted(ctx, diags, resp.Private)
	}
	diags.Append(resp.State.Set(ctx, state)...)
}

func (r *gpgKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := importer.Start[gpgKeyIdentity](ctx, r.client, req, diags)
	if !ok {
		return
	}
	wanted, idErr := parseGPGImportID(cmp.Or(req.ID, identity.Fingerprint.ValueString()))
	user, userErr := importedUser(r.client, wanted.user, identity.userArguments)
	if err := cmp.Or(idErr, userErr); err != nil {
		importer.InvalidID(diags, "the key's numeric id, key id or fingerprint, with `USER:` before it for another user", err)
		return
	}

	var listed []forge.GPGKey
	owner, err := lookUpOwner(ctx, r.client, user)
	if err == nil {
		listed, err = r.client.Snapshot.Reader.GPGKeys(ctx, owner.account())
	}
	if err != nil {
		report.Error(diags, fmt.Sprintf("list the GPG keys of %s", owner.account()), err)
		return
	}
	key, ok := report.OnlyMatch(diags, collect.Filter(listed, wanted.matches), owner.account().String(), "this id or fingerprint")
	if !ok {
		return
	}
	whole, err := r.client.Snapshot.Reader.WithGPGText(ctx, owner.account(), key)
	if err != nil {
		report.Error(diags, fmt.Sprintf("import GPG key %d of %s", key.ID, owner.account()), err)
		return
	}
	key = whole[0]
	if key.Key.Armored == "" {
		diags.AddError(problem.InvalidGPGKey, fmt.Sprintf("The forge's copy of GPG key %d cannot be parsed. Delete it there, and let this resource upload it again.", key.ID))
		return
	}
	lifecycle.Save(ctx, diags, &resp.State, resp.Identity, importedGPGKey(ctx, diags, owner, key))
}
