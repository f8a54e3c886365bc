package sharedkey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-framework/types/basetypes"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var sharedProjectType = schema.NestedAttributeObject{
	Attributes: base.Outputs{
		"repository_id":   base.RepositoryIDOutput,
		"repository_path": base.Text("The configured name in full, or null for an id."),
	}.ForResource(map[string]schema.Attribute{"read_only": base.ReadOnlyArgument("It changes in place.")}),
}

type sharedProject struct {
	ReadOnly     types.Bool   `tfsdk:"read_only"`
	RepositoryID types.Int64  `tfsdk:"repository_id"`
	Path         types.String `tfsdk:"repository_path"`
}

// entries gives an entry that is wholly unknown as one whose attributes all are.
func (m sharedKeyModel) entries(ctx context.Context, diags *diag.Diagnostics) map[string]sharedProject {
	entries := map[string]sharedProject{}
	for name, element := range m.Repositories.Elements() {
		entry := sharedProject{ReadOnly: types.BoolUnknown(), RepositoryID: types.Int64Unknown(), Path: types.StringUnknown()}
		if object, _ := element.(types.Object); base.Known(object) {
			diags.Append(object.As(ctx, &entry, basetypes.ObjectAsOptions{})...)
		}
		entries[name] = entry
	}
	return entries
}

func (m *sharedKeyModel) setEntries(ctx context.Context, diags *diag.Diagnostics, entries map[string]sharedProject) {
	var problems diag.Diagnostics
	m.Repositories, problems = types.MapValueFrom(ctx, sharedProjectType.Type(), entries)
	diags.Append(problems...)
}

// pathOf is the repository_path of a project. One that is given by its number has none.
func pathOf(repo forge.RepoRef) types.String {
	if _, numbered := forge.ParseID(repo.Path); numbered {
		return types.StringNull()
	}
	return base.TextOrNull(repo.Path)
}

// record stores the outcome of a write or an import.
func (m *sharedKeyModel) record(ctx context.Context, diags *diag.Diagnostics, shared keys.Shared) {
	m.Refresh(shared.DeployKey)
	m.ID = base.IDValue(shared.ID)
	entries := map[string]sharedProject{}
	for name, access := range shared.Projects {
		entries[name] = sharedProject{ReadOnly: types.BoolValue(access.ReadOnly), RepositoryID: types.Int64Value(access.Repo.ID), Path: pathOf(access.Repo)}
	}
	m.setEntries(ctx, diags, entries)
}

// recordGone keeps in state, with a null read_only, the projects that lack the key and whose names are
// taken. Private data would not do: the delete of a tainted resource gets none.
func (m *sharedKeyModel) recordGone(ctx context.Context, diags *diag.Diagnostics, projects change.Projects) {
	entries := m.entries(ctx, diags)
	recorded := map[int64]bool{}
	for _, entry := range entries {
		recorded[entry.RepositoryID.ValueInt64()] = true
	}
	for name, project := range projects {
		if _, named := entries[name]; project.Gone && !named && !recorded[project.ID] {
			entries[name] = sharedProject{ReadOnly: types.BoolNull(), RepositoryID: types.Int64Value(project.ID), Path: pathOf(project.Ref())}
		}
	}
	m.setEntries(ctx, diags, entries)
}

// tracked returns the projects in state, with the standings that the findings remember.
func (r *sharedKeyResource) tracked(ctx context.Context, diags *diag.Diagnostics, state sharedKeyModel, findings base.Findings) change.Projects {
	projects := change.Projects{}
	for name, entry := range state.entries(ctx, diags) {
		repo := change.Repository{ID: entry.RepositoryID.ValueInt64(), Server: state.Server.ValueString(), Name: name, Path: entry.Path.ValueString()}
		if repo.Path == "" {
			// State of version 0.1.0 has only the name, which may no longer be complete.
			repo.Path = r.Track(change.Target{Name: name}, forge.RepoRef{}).Path
		}
		project := change.Project{Repository: repo, ReadOnly: entry.ReadOnly.ValueBool(), Gone: entry.ReadOnly.IsNull()}
		if found := findings.Projects[name]; found.ID == repo.ID {
			project.Repository, project.Standing = r.Recall(repo, found.Standing), found.Standing
		}
		projects[name] = project
	}
	return projects
}

// held returns the key on those of the projects that have it.
func held(state sharedKeyModel, projects change.Projects) keys.Shared {
	shared := keys.Shared{DeployKey: state.Stored(), Projects: keys.Projects{}}
	for name, project := range projects {
		if !project.Gone {
			shared.Projects[name] = keys.Access{Repo: project.Ref(), ReadOnly: project.ReadOnly}
		}
	}
	return shared
}

// wanted reads the projects of a plan. Those whose ids it has cost no look-up.
func (r *sharedKeyResource) wanted(ctx context.Context, diags *diag.Diagnostics, plan sharedKeyModel) (keys.Projects, bool) {
	projects := keys.Projects{}
	for name, entry := range plan.entries(ctx, diags) {
		repo := forge.RepoRef{ID: entry.RepositoryID.ValueInt64(), Path: entry.Path.ValueString()}
		if repo.ID == 0 {
			repo, _ = r.ReadRepository(diags, base.RepositoriesPath.AtMapKey(name), name)
		} else {
			repo.Path = repo.String()
		}
		projects[name] = keys.Access{Repo: repo, ReadOnly: entry.ReadOnly.ValueBool()}
	}
	return projects, !diags.HasError()
}
