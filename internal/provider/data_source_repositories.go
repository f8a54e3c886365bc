package provider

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
)

var _ datasource.DataSourceWithConfigure = (*repositoriesDataSource)(nil)

type repositoriesDataSource struct{ dataSourceBase }

func newRepositoriesDataSource() datasource.DataSource {
	return &repositoriesDataSource{dataSourceBase{providerType{name: "repositories"}}}
}

type repositoriesModel struct {
	Owner            types.String       `tfsdk:"owner"`
	IncludeArchived  types.Bool         `tfsdk:"include_archived"`
	IncludeSubgroups types.Bool         `tfsdk:"include_subgroups"`
	Topic            types.String       `tfsdk:"topic"`
	Repositories     []listedRepository `tfsdk:"repositories"`
	Paths            []string           `tfsdk:"paths"`
}

type listedRepository struct {
	listedProject
	Archived   bool         `tfsdk:"archived"`
	Visibility types.String `tfsdk:"visibility"`
	Topics     types.List   `tfsdk:"topics"`
	WebURL     types.String `tfsdk:"web_url"`
	SSHURL     types.String `tfsdk:"ssh_url"`
}

func (*repositoriesDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "The repositories of a GitHub organisation, a GitLab group or a user, as far as the token can see them. Projects that are only shared into a group are left out.",
		Attributes: facts{"repositories": objects("The repositories, by id.", listedProjectSchema.and(facts{
			"archived":   flag("Whether it is archived, or scheduled for deletion."),
			"visibility": text("`public`, `internal` or `private`."),
			"topics":     texts("Its topics."),
			"web_url":    text("Its web page."),
			"ssh_url":    text("The address that a deploy key clones."),
		}))}.forDataSource(map[string]schema.Attribute{
			"owner":             schema.StringAttribute{Required: true, Validators: validOwner, MarkdownDescription: "The organisation, user or group path."},
			"include_archived":  schema.BoolAttribute{Optional: true, MarkdownDescription: "Also list those that are archived or scheduled for deletion. Defaults to false."},
			"include_subgroups": schema.BoolAttribute{Optional: true, MarkdownDescription: onlyWith(forge.Subgroups, "Also list the projects of subgroups, at any depth. Defaults to false.")},
			"topic":             schema.StringAttribute{Optional: true, Validators: []validator.String{stringvalidator.LengthAtLeast(1)}, MarkdownDescription: "List only those with this topic."},
			"paths":             schema.SetAttribute{Computed: true, ElementType: types.StringType, MarkdownDescription: "Their paths, ready for `for_each`."},
		}),
	}
}

func (d *repositoriesDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m repositoriesModel
	if failed(diags, req.Config.Get(ctx, &m)) || !d.ready(diags, anyForge) {
		return
	}
	if m.IncludeSubgroups.ValueBool() {
		d.requireForge(diags, forge.Subgroups, "include_subgroups", m.IncludeSubgroups)
	}
	repos, ok := listRepositories(ctx, d.connection, diags, m.Owner, m.IncludeSubgroups.ValueBool())
	if !ok {
		return
	}
	repos = matching(repos, func(repo forge.Repository) bool {
		hasTopic := slices.ContainsFunc(repo.Topics, func(topic string) bool { return strings.EqualFold(topic, m.Topic.ValueString()) })
		return (m.Topic.IsNull() || hasTopic) && (!repo.Archived || m.IncludeArchived.ValueBool())
	})
	m.Paths = convert(repos, func(repo forge.Repository) string { return repo.Path })
	m.Repositories = convert(repos, func(repo forge.Repository) listedRepository {
		return listedRepository{
			listedProject: newListedProject(repo.RepoRef), Archived: repo.Archived, Visibility: textOrNull(repo.Visibility),
			Topics: textList(repo.Topics), WebURL: textOrNull(repo.WebURL), SSHURL: textOrNull(repo.SSHURL),
		}
	})
	diags.Append(resp.State.Set(ctx, m)...)
}

func listRepositories(ctx context.Context, c connection, diags *diag.Diagnostics, argument types.String, subgroups bool) ([]forge.Repository, bool) {
	owner, err := c.server.Forge.ParseOwner(argument.ValueString())
	if err != nil {
		refuse(diags, path.Root("owner"), problemName, err)
	}
	if diags.HasError() {
		return nil, false
	}
	repos, err := c.store.Repositories(ctx, owner, subgroups)
	if err != nil {
		report(diags, "list the repositories of "+owner, err)
	}
	return repos, err == nil
}
