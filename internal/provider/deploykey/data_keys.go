package deploykey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ datasource.DataSourceWithConfigure = (*deployKeysDataSource)(nil)

type deployKeysDataSource struct{ base.DataSource }

// NewDeployKeysDataSource returns the data source gitkeys_deploy_keys.
func NewDeployKeysDataSource() datasource.DataSource {
	return &deployKeysDataSource{base.DataSource{Type: base.Type{Name: "deploy_keys"}}}
}

type deployKeysModel struct {
	repositoryToRead
	Keys []repositoryKey `tfsdk:"keys"`
}

func (*deployKeysDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Every deploy key of a repository.",
		Attributes: base.Outputs{"keys": base.Objects("The keys, by id.", repositoryKeySchema)}.
			ForDataSource(map[string]schema.Attribute{"repository": repositoryArgument, "repository_id": repositoryIDArgument}),
	}
}

func (*deployKeysDataSource) ConfigValidators(context.Context) []datasource.ConfigValidator {
	return []datasource.ConfigValidator{needsOneRepository}
}

func (d *deployKeysDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m deployKeysModel
	if base.Failed(diags, req.Config.Get(ctx, &m)) {
		return
	}
	var ok bool
	if _, m.Keys, ok = listDeployKeys(ctx, d.Type, diags, m.repositoryToRead); ok {
		diags.Append(resp.State.Set(ctx, m)...)
	}
}
