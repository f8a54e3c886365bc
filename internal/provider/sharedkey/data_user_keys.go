package sharedkey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ datasource.DataSourceWithConfigure = (*userKeysDataSource)(nil)

type userKeysDataSource struct{ base.DataSource }

// NewUserKeysDataSource returns the data source gitkeys_user_deploy_keys.
func NewUserKeysDataSource() datasource.DataSource {
	return &userKeysDataSource{base.DataSource{Type: base.Type{Name: "user_deploy_keys", Needs: forge.SharedKeys, Instead: auditInstead}}}
}

type userKeysModel struct {
	Username types.String     `tfsdk:"username"`
	Keys     []base.ListedKey `tfsdk:"keys"`
}

func (*userKeysDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "The deploy keys of the GitLab projects that both a user and the token's user maintain. GitLab does not say which project has which key.",
		Attributes: base.Outputs{"keys": base.Objects("The keys, by id, each once.", base.ListedKeySchema)}.ForDataSource(map[string]schema.Attribute{
			"username": schema.StringAttribute{Optional: true, Validators: base.ValidUsername, MarkdownDescription: "The user's name or numeric id. Defaults to the token's user."},
		}),
	}
}

func (d *userKeysDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m userKeysModel
	if base.Failed(diags, req.Config.Get(ctx, &m)) || !d.Ready(diags, base.AnyForge) {
		return
	}
	listed, err := d.Store.UserDeployKeys(ctx, d.Account(m.Username))
	if err != nil {
		base.Report(diags, fmt.Sprintf("list the deploy keys of %s", d.Account(m.Username)), err)
		return
	}
	m.Keys = base.Convert(listed, base.NewListedKey)
	diags.Append(resp.State.Set(ctx, m)...)
}
