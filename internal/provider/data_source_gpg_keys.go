package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

var _ datasource.DataSourceWithConfigure = (*gpgKeysDataSource)(nil)

type gpgKeysDataSource struct{ dataSourceBase }

func newGPGKeysDataSource() datasource.DataSource {
	return &gpgKeysDataSource{dataSourceBase{providerType{name: "gpg_keys"}}}
}

type gpgKeysModel struct {
	Username types.String   `tfsdk:"username"`
	Keys     []listedGPGKey `tfsdk:"keys"`
}

var usernameToRead = schema.StringAttribute{Optional: true, Validators: validUsername, MarkdownDescription: aboutUsername}

func (*gpgKeysDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Every GPG key of a GitHub or GitLab user.",
		Attributes: facts{"keys": objects("The keys, by id.", listedGPGSchema)}.
			forDataSource(map[string]schema.Attribute{"username": usernameToRead}),
	}
}

func (d *gpgKeysDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m gpgKeysModel
	if failed(diags, req.Config.Get(ctx, &m)) {
		return
	}
	var ok bool
	if _, m.Keys, ok = listGPGKeys(ctx, d.providerType, diags, m.Username); ok {
		diags.Append(resp.State.Set(ctx, m)...)
	}
}
