package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

var _ datasource.DataSourceWithConfigure = (*deployKeysDataSource)(nil)

type deployKeysDataSource struct{ dataSourceBase }

func newDeployKeysDataSource() datasource.DataSource {
	return &deployKeysDataSource{dataSourceBase{providerType{name: "deploy_keys"}}}
}

type deployKeysModel struct {
	Repository types.String    `tfsdk:"repository"`
	Keys       []repositoryKey `tfsdk:"keys"`
}

var repositoryToRead = schema.StringAttribute{Required: true, Validators: validRepository, MarkdownDescription: aboutRepository}

func (*deployKeysDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Every deploy key of a GitHub or GitLab repository.",
		Attributes: facts{"keys": objects("The keys, by id.", repositoryKeySchema)}.
			forDataSource(map[string]schema.Attribute{"repository": repositoryToRead}),
	}
}

func (d *deployKeysDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m deployKeysModel
	if failed(diags, req.Config.Get(ctx, &m)) {
		return
	}
	var ok bool
	if m.Keys, ok = listDeployKeys(ctx, d.providerType, diags, m.Repository); ok {
		diags.Append(resp.State.Set(ctx, m)...)
	}
}
