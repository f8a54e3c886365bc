package accountkey

import (
	"cmp"
	"context"

	"github.com/hashicorp/terraform-plugin-framework-validators/datasourcevalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

var _ datasource.DataSourceWithConfigure = (*gpgKeyDataSource)(nil)

type gpgKeyDataSource struct{ base.DataSource }

// NewGPGKeyDataSource returns the data source gitkeys_gpg_key.
func NewGPGKeyDataSource() datasource.DataSource {
	return &gpgKeyDataSource{base.DataSource{Type: base.Type{Name: "gpg_key"}}}
}

type oneGPGKeyModel struct {
	listedGPGKey
	Username types.String `tfsdk:"username"`
}

func (*gpgKeyDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "One GPG key of a user, picked by exactly one of its id, key id and fingerprint. No match is an error.",
		Attributes: listedGPGSchema.ForDataSource(map[string]schema.Attribute{
			"username":    usernameToRead,
			"id":          schema.StringAttribute{Optional: true, Computed: true, MarkdownDescription: "The forge's numeric id for the key."},
			"key_id":      schema.StringAttribute{Optional: true, Computed: true, Validators: base.ValidGPGName, MarkdownDescription: "The primary key's long id: 16 hex digits."},
			"fingerprint": schema.StringAttribute{Optional: true, Computed: true, Validators: base.ValidGPGName, MarkdownDescription: "The primary key's fingerprint."},
		}),
	}
}

func (*gpgKeyDataSource) ConfigValidators(context.Context) []datasource.ConfigValidator {
	return []datasource.ConfigValidator{
		datasourcevalidator.ExactlyOneOf(path.MatchRoot("id"), path.MatchRoot("key_id"), path.MatchRoot("fingerprint")),
	}
}

func (d *gpgKeyDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var config oneGPGKeyModel
	if base.Failed(diags, req.Config.Get(ctx, &config)) {
		return
	}
	account, listed, ok := listGPGKeys(ctx, d.Type, diags, config.Username)
	if !ok {
		return
	}

	wanted, matches := "the id "+config.ID.String(), func(key listedGPGKey) bool { return key.ID.Equal(config.ID) }
	if name, err := gpgkey.ParseName(cmp.Or(config.KeyID, config.Fingerprint).ValueString()); err == nil {
		wanted, matches = "the key id or fingerprint "+name, func(key listedGPGKey) bool {
			return key.KeyID.ValueString() == name || key.Fingerprint.ValueString() == name
		}
	}
	if key, ok := base.Single(diags, base.Matching(listed, matches), account.String(), wanted); ok {
		key.KeyID, key.Fingerprint = cmp.Or(config.KeyID, key.KeyID), cmp.Or(config.Fingerprint, key.Fingerprint)
		diags.Append(resp.State.Set(ctx, oneGPGKeyModel{listedGPGKey: key, Username: config.Username})...)
	}
}
