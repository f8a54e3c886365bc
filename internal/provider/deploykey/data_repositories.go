package deploykey

import (
	"context"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ datasource.DataSourceWithConfigure = (*repositoriesDataSource)(nil)

type repositoriesDataSource struct{ base.DataSource }

// NewRepositoriesDataSource returns the data source gitkeys_repositories.
func NewRepositoriesDataSource() datasource.DataSource {
	return &repositoriesDataSource{base.DataSource{Type: base.Type{Name: "repositories"}}}
}

type repositoriesModel struct {
	Owner            types.String      `tfsdk:"owner"`
	IncludeArchived  types.Bool        `tfsdk:"include_archived"`
	IncludeSubgroups types.Bool        `tfsdk:"include_subgroups"`
	Topic            types.String      `tfsdk:"topic"`
	Repositories     []repositoryEntry `tfsdk:"repositories"`
	Paths            []string          `tfsdk:"paths"`
	IDs              map[string]int64  `tfsdk:"ids"`
}

type repositoryEntry struct {
	base.ListedRepository
	Archived   bool         `tfsdk:"archived"`
	Visibility types.String `tfsdk:"visibility"`
	Topics     types.List   `tfsdk:"topics"`
	WebURL     types.String `tfsdk:"web_url"`
	SSHURL     types.String `tfsdk:"ssh_url"`
}

func (*repositoriesDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "The repositories of a GitHub organisation, a GitLab group or a user, as far as the token can see them. Projects that are only shared into a group are left out.",
		Attributes: base.Outputs{"repositories": base.Objects("The repositories, by id.", base.ListedRepositorySchema.With(base.Outputs{
			"archived":   base.Flag("Whether it is archived, or scheduled for deletion."),
			"visibility": base.Text("`public`, `internal` or `private`."),
			"topics":     base.Texts("Its topics."),
			"web_url":    base.Text("Its web page."),
			"ssh_url":    base.Text("The address that a deploy key clones."),
		}))}.ForDataSource(map[string]schema.Attribute{
			"owner":             schema.StringAttribute{Required: true, Validators: base.ValidOwner, MarkdownDescription: "The organisation, user or group path."},
			"include_archived":  schema.BoolAttribute{Optional: true, MarkdownDescription: "Also list those that are archived or scheduled for deletion. Defaults to false."},
			"include_subgroups": schema.BoolAttribute{Optional: true, MarkdownDescription: base.OnlyWith(forge.Subgroups, "Also list the projects of subgroups, at any depth. Defaults to false.")},
			"topic":             schema.StringAttribute{Optional: true, Validators: []validator.String{stringvalidator.LengthAtLeast(1)}, MarkdownDescription: "List only those with this topic."},
			"ids":               schema.MapAttribute{Computed: true, ElementType: types.Int64Type, MarkdownDescription: "Their ids by path, for `repository_id`. A rename changes a path and never an id."},
			"paths":             schema.SetAttribute{Computed: true, ElementType: types.StringType, MarkdownDescription: "Their paths, ready for `for_each`."},
		}),
	}
}

func (d *repositoriesDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m repositoriesModel
	if base.Failed(diags, req.Config.Get(ctx, &m)) || !d.Ready(diags, base.AnyForge) {
		return
	}
	if m.IncludeSubgroups.ValueBool() {
		d.RequireFeature(diags, forge.Subgroups, "include_subgroups", m.IncludeSubgroups)
	}
	repos, ok := listRepositories(ctx, d.Connection, diags, m.Owner, m.IncludeSubgroups.ValueBool())
	if !ok {
		return
	}
	repos = base.Matching(repos, func(repo forge.Repository) bool {
		hasTopic := slices.ContainsFunc(repo.Topics, func(topic string) bool { return strings.EqualFold(topic, m.Topic.ValueString()) })
		return (m.Topic.IsNull() || hasTopic) && (!repo.Archived || m.IncludeArchived.ValueBool())
	})
	m.Paths = base.Convert(repos, func(repo forge.Repository) string { return repo.Path })
	m.IDs = map[string]int64{}
	for _, repo := range repos {
		m.IDs[repo.Path] = repo.ID
	}
	m.Repositories = base.Convert(repos, func(repo forge.Repository) repositoryEntry {
		return repositoryEntry{
			ListedRepository: base.NewListedRepository(repo.RepoRef), Archived: repo.Archived, Visibility: base.TextOrNull(repo.Visibility),
			Topics: base.TextList(repo.Topics), WebURL: base.TextOrNull(repo.WebURL), SSHURL: base.TextOrNull(repo.SSHURL),
		}
	})
	diags.Append(resp.State.Set(ctx, m)...)
}

func listRepositories(ctx context.Context, c base.Connection, diags *diag.Diagnostics, argument types.String, subgroups bool) ([]forge.Repository, bool) {
	owner, err := c.Server.Forge.ParseOwner(argument.ValueString())
	if err != nil {
		base.Refuse(diags, path.Root("owner"), base.ProblemName, err)
	}
	if diags.HasError() {
		return nil, false
	}
	repos, err := c.Store.Repositories(ctx, owner, subgroups)
	if err != nil {
		base.Report(diags, "list the repositories of "+owner, err)
	}
	return repos, err == nil
}
