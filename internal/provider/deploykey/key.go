package deploykey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ interface {
	base.ManagedResource
	resource.ResourceWithConfigValidators
	resource.ResourceWithMoveState
} = (*deployKeyResource)(nil)

var keyWOPath = path.Root("key_wo")

type deployKeyResource struct{ base.Resource }

// NewDeployKeyResource returns the resource gitkeys_deploy_key.
func NewDeployKeyResource() resource.Resource { return newDeployKeyResource() }

func newDeployKeyResource() *deployKeyResource {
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

func (m deployKeyModel) madeFor() types.String { return m.Forge }

func (m deployKeyModel) stored() forge.DeployKey {
	key := m.Stored()
	key.ReadOnly = m.ReadOnly.ValueBool()
	return key
}

func (m *deployKeyModel) recordKey(key forge.DeployKey) {
	m.Refresh(key)
	m.ReadOnly = types.BoolValue(key.ReadOnly)
}

// keyArgument is called on the configuration, the only place that has a write-only value.
func (m deployKeyModel) keyArgument() (path.Path, types.String) {
	if m.KeyWO.IsNull() {
		return base.KeyPath, m.Key
	}
	return keyWOPath, m.KeyWO
}

func (*deployKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	const replaces = "A change forces replacement."
	resp.Schema = schema.Schema{
		MarkdownDescription: "An SSH key with access to one repository. It is immutable: a real change to any argument replaces it, and another spelling of the same value changes nothing.",
		Attributes: base.RepositoryAttributes(base.StoredKeySchema.With(base.Outputs{
			"id":    base.Text("`REPOSITORY:KEY_ID`, with the path that the repository had when the key entered state."),
			"forge": base.ForgeOutput,
		}), map[string]schema.Attribute{
			"key": schema.StringAttribute{Optional: true, Validators: base.ValidSSHKey, MarkdownDescription: base.AboutSSHKey + " Set this or `key_wo`."},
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
		base.NeedsRepository,
		base.ExactlyOneOf("key", "key_wo"),
		base.RequiredTogether("key_wo", "key_wo_version"),
	}
}

func (*deployKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"repository_id": base.RepositoryIdentity, "fingerprint_sha256": base.FingerprintIdentity}
}

func (r *deployKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := base.ImportIdentity[deployKeyIdentity](ctx, r.Type, req, diags)
	if !ok {
		return
	}
	key, _ := base.ParseSelector(identity.Fingerprint.ValueString())
	if on, placed, ok := r.ImportPlaced(ctx, diags, req.ID, forge.RepoRef{ID: identity.RepositoryID.ValueInt64()}, key); ok {
		base.Save(ctx, diags, &resp.State, resp.Identity, r.imported(on, placed.DeployKey))
	}
}

func (r *deployKeyResource) imported(on base.OnRepository, key forge.DeployKey) deployKeyModel {
	return deployKeyModel{OnRepository: on, SSHKeyModel: base.ImportedSSHKey(key), ReadOnly: types.BoolValue(key.ReadOnly), Forge: r.PlannedForge()}
}
