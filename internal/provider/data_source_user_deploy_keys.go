package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

var _ datasource.DataSourceWithConfigure = (*userKeysDataSource)(nil)

type userKeysDataSource struct{ dataSourceBase }

func newUserKeysDataSource() datasource.DataSource {
	return &userKeysDataSource{dataSourceBase{providerType{name: "user_deploy_keys", needs: forge.SharedKeys, instead: auditInstead}}}
}

type userKeysModel struct {
	Username types.String `tfsdk:"username"`
	Keys     []listedKey  `tfsdk:"keys"`
}

func (*userKeysDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "The deploy keys of the GitLab projects that both a user and the token's user maintain. GitLab does not say which project has which key.",
		Attributes: facts{"keys": objects("The keys, by id, each once.", listedKeySchema)}.forDataSource(map[string]schema.Attribute{
			"username": schema.StringAttribute{Optional: true, Validators: validUsername, MarkdownDescription: "The user's name or numeric id. Defaults to the token's user."},
		}),
	}
}

func (d *userKeysDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m userKeysModel
	if failed(diags, req.Config.Get(ctx, &m)) || !d.ready(diags, anyForge) {
		return
	}
	listed, err := d.store.UserDeployKeys(ctx, d.account(m.Username))
	if err != nil {
		report(diags, fmt.Sprintf("list the deploy keys of %s", d.account(m.Username)), err)
		return
	}
	m.Keys = convert(listed, newListedKey)
	diags.Append(resp.State.Set(ctx, m)...)
}
