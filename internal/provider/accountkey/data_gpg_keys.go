package accountkey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ datasource.DataSourceWithConfigure = (*gpgKeysDataSource)(nil)

type gpgKeysDataSource struct{ base.DataSource }

// NewGPGKeysDataSource returns the data source gitkeys_gpg_keys.
func NewGPGKeysDataSource() datasource.DataSource {
	return &gpgKeysDataSource{base.DataSource{Type: base.Type{Name: "gpg_keys"}}}
}

type gpgKeysModel struct {
	Username types.String   `tfsdk:"username"`
	Keys     []listedGPGKey `tfsdk:"keys"`
}

var usernameToRead = schema.StringAttribute{Optional: true, Validators: base.ValidUsername, MarkdownDescription: aboutUsername}

func (*gpgKeysDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Every GPG key of a user.",
		Attributes: base.Outputs{"keys": base.Objects("The keys, by id.", listedGPGSchema)}.
			ForDataSource(map[string]schema.Attribute{"username": usernameToRead}),
	}
}

func (d *gpgKeysDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m gpgKeysModel
	if base.Failed(diags, req.Config.Get(ctx, &m)) {
		return
	}
	var ok bool
	if _, m.Keys, ok = listGPGKeys(ctx, d.Type, diags, m.Username); ok {
		diags.Append(resp.State.Set(ctx, m)...)
	}
}
