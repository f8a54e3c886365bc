package provider

import (
	"cmp"
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

var _ datasource.DataSourceWithConfigure = (*instanceKeysDataSource)(nil)

type instanceKeysDataSource struct{ dataSourceBase }

func newInstanceKeysDataSource() datasource.DataSource {
	return &instanceKeysDataSource{dataSourceBase{providerType{name: "instance_deploy_keys", needs: forge.SharedKeys, instead: auditInstead}}}
}

const auditInstead = "To list the keys of an organisation's or a user's repositories, use gitkeys_deploy_key_audit."

type instanceKeysModel struct {
	Public types.Bool          `tfsdk:"public"`
	Keys   []listedInstanceKey `tfsdk:"keys"`
}

type listedInstanceKey struct {
	listedKey
	Writes []listedProject `tfsdk:"projects_with_write_access"`
	Reads  []listedProject `tfsdk:"projects_with_readonly_access"`
}

func listProjects(repos []forge.RepoRef) []listedProject {
	if repos == nil {
		return nil
	}
	return convert(slices.SortedFunc(slices.Values(repos), func(a, b forge.RepoRef) int { return cmp.Compare(a.ID, b.ID) }), newListedProject)
}

func (*instanceKeysDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Every deploy key of a self-managed GitLab, with the projects that have it. It takes an administrator's token.",
		Attributes: facts{"keys": objects("The keys, by id.", listedKeySchema.and(facts{
			"projects_with_write_access":    objects("The projects that the key can push to, by id.", listedProjectSchema),
			"projects_with_readonly_access": objects("The projects that the key can only read, by id. Null before version 16.0.", listedProjectSchema),
		}))}.forDataSource(map[string]schema.Attribute{
			"public": schema.BoolAttribute{Optional: true, MarkdownDescription: "List only the public keys. Defaults to false, which lists all."},
		}),
	}
}

func (d *instanceKeysDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m instanceKeysModel
	if failed(diags, req.Config.Get(ctx, &m)) || !d.ready(diags, anyForge) {
		return
	}
	listed, err := d.store.InstanceDeployKeys(ctx, m.Public.ValueBool())
	if err != nil {
		report(diags, "list the instance's deploy keys", err)
		return
	}
	m.Keys = convert(listed, func(key forge.InstanceDeployKey) listedInstanceKey {
		return listedInstanceKey{listedKey: newListedKey(key.DeployKey), Writes: listProjects(key.Writes), Reads: listProjects(key.Reads)}
	})
	diags.Append(resp.State.Set(ctx, m)...)
}
