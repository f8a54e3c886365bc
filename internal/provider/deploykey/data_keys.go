package deploykey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ datasource.DataSourceWithConfigure = (*deployKeysDataSource)(nil)

type deployKeysDataSource struct{ base.DataSource }

// NewDeployKeysDataSource returns the data source gitkeys_deploy_keys.
func NewDeployKeysDataSource() datasource.DataSource {
	return &deployKeysDataSource{base.DataSource{Type: base.Type{Name: "deploy_keys"}}}
}

type deployKeysModel struct {
	Repository types.String    `tfsdk:"repository"`
	Keys       []repositoryKey `tfsdk:"keys"`
}

var repositoryToRead = schema.StringAttribute{Required: true, Validators: base.ValidRepository, MarkdownDescription: base.AboutRepository}

func (*deployKeysDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Every deploy key of a GitHub or GitLab repository.",
		Attributes: base.Outputs{"keys": base.Objects("The keys, by id.", repositoryKeySchema)}.
			ForDataSource(map[string]schema.Attribute{"repository": repositoryToRead}),
	}
}

func (d *deployKeysDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m deployKeysModel
	if base.Failed(diags, req.Config.Get(ctx, &m)) {
		return
	}
	var ok bool
	if m.Keys, ok = listDeployKeys(ctx, d.Type, diags, m.Repository); ok {
		diags.Append(resp.State.Set(ctx, m)...)
	}
}
