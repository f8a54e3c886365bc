package sharedkey

import (
	"cmp"
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ datasource.DataSourceWithConfigure = (*instanceKeysDataSource)(nil)

type instanceKeysDataSource struct{ base.DataSource }

// NewInstanceKeysDataSource returns the data source gitkeys_instance_deploy_keys.
func NewInstanceKeysDataSource() datasource.DataSource {
	return &instanceKeysDataSource{base.DataSource{Type: base.Type{Name: "instance_deploy_keys", Needs: forge.SharedKeys, Instead: auditInstead}}}
}

const auditInstead = "To list the keys of an organisation's or a user's repositories, use gitkeys_deploy_key_audit."

type instanceKeysModel struct {
	Public types.Bool          `tfsdk:"public"`
	Keys   []listedInstanceKey `tfsdk:"keys"`
}

type listedInstanceKey struct {
	base.ListedKey
	Writes []base.ListedRepository `tfsdk:"projects_with_write_access"`
	Reads  []base.ListedRepository `tfsdk:"projects_with_readonly_access"`
}

func listProjects(repos []forge.RepoRef) []base.ListedRepository {
	if repos == nil {
		return nil
	}
	return base.Convert(slices.SortedFunc(slices.Values(repos), func(a, b forge.RepoRef) int { return cmp.Compare(a.ID, b.ID) }), base.NewListedRepository)
}

func (*instanceKeysDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Every deploy key of a self-managed GitLab, with the projects that have it. It takes an administrator's token.",
		Attributes: base.Outputs{"keys": base.Objects("The keys, by id.", base.ListedKeySchema.With(base.Outputs{
			"projects_with_write_access":    base.Objects("The projects that the key can push to, by id.", base.ListedRepositorySchema),
			"projects_with_readonly_access": base.Objects("The projects that the key can only read, by id. Null before version 16.0.", base.ListedRepositorySchema),
		}))}.ForDataSource(map[string]schema.Attribute{
			"public": schema.BoolAttribute{Optional: true, MarkdownDescription: "List only the public keys. Defaults to false, which lists all."},
		}),
	}
}

func (d *instanceKeysDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m instanceKeysModel
	if base.Failed(diags, req.Config.Get(ctx, &m)) || !d.Ready(diags, base.AnyForge) {
		return
	}
	listed, err := d.Store.InstanceDeployKeys(ctx, m.Public.ValueBool())
	if err != nil {
		base.Report(diags, "list the instance's deploy keys", err)
		return
	}
	m.Keys = base.Convert(listed, func(key forge.InstanceDeployKey) listedInstanceKey {
		return listedInstanceKey{ListedKey: base.NewListedKey(key.DeployKey), Writes: listProjects(key.Writes), Reads: listProjects(key.Reads)}
	})
	diags.Append(resp.State.Set(ctx, m)...)
}
