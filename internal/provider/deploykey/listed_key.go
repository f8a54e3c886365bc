package deploykey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework-validators/datasourcevalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

// repositoryKey is a listedKey with its standing on one repository.
type repositoryKey struct {
	base.ListedKey
	ReadOnly types.Bool   `tfsdk:"read_only"`
	AddedBy  types.String `tfsdk:"added_by"`
	Verified types.Bool   `tfsdk:"verified"`
	Enabled  types.Bool   `tfsdk:"enabled"`
}

var repositoryKeySchema = base.ListedKeySchema.With(base.Outputs{
	"id":        base.Text("`REPOSITORY:KEY_ID`, which is the key's import id."),
	"read_only": base.Flag("False if the key can push."),
	"added_by":  base.Text("The login of the user who added the key.").OnlyWith(forge.KeyProvenance),
	"verified":  base.Flag("Whether the key has been verified.").OnlyWith(forge.KeyProvenance),
	"enabled":   base.Flag("False if the organisation or enterprise forbids deploy keys.").OnlyWith(forge.KeyPolicy),
})

func newRepositoryKey(repo forge.RepoRef, key forge.DeployKey) repositoryKey {
	listed := repositoryKey{
		ListedKey: base.NewListedKey(key), ReadOnly: types.BoolValue(key.ReadOnly), AddedBy: base.TextOrNull(key.AddedBy),
		Verified: types.BoolPointerValue(key.Verified), Enabled: types.BoolPointerValue(key.Enabled),
	}
	listed.ID = types.StringValue(base.KeyOn(repo, key.ID))
	return listed
}

// repositoryToRead is the arguments by which a data source names its repository.
type repositoryToRead struct {
	Repository   types.String `tfsdk:"repository"`
	RepositoryID types.Int64  `tfsdk:"repository_id"`
}

func (m repositoryToRead) target() change.Target {
	return change.Target{Name: m.Repository.ValueString(), ID: m.RepositoryID.ValueInt64()}
}

var (
	repositoryArgument                              = schema.StringAttribute{Optional: true, Validators: base.ValidRepository, MarkdownDescription: base.AboutRepository + " Set this or `repository_id`."}
	repositoryIDArgument                            = schema.Int64Attribute{Optional: true, Validators: base.ValidID, MarkdownDescription: "The repository's numeric id, in place of `repository`."}
	needsOneRepository   datasource.ConfigValidator = datasourcevalidator.ExactlyOneOf(path.MatchRoot("repository"), path.MatchRoot("repository_id"))
)

// listDeployKeys reads the keys of a data source's repository.
func listDeployKeys(ctx context.Context, t base.Type, diags *diag.Diagnostics, m repositoryToRead) (repo forge.RepoRef, keys []repositoryKey, ok bool) {
	if !t.Ready(diags, base.AnyForge) {
		return repo, nil, false
	}
	if repo, ok = t.ReadTarget(diags, m.target()); !ok {
		return repo, nil, false
	}
	listed, err := t.Store.DeployKeys(ctx, repo)
	// A key's id is its import id, in which not every forge takes a number for the repository.
	if err == nil && repo.Path == "" && !t.Has(forge.NumericNames) {
		repo, err = t.Store.Resolve(ctx, repo)
	}
	if err != nil {
		base.Report(diags, fmt.Sprintf("list the deploy keys of %s", repo), err)
	}
	return repo, base.Convert(listed, func(key forge.DeployKey) repositoryKey { return newRepositoryKey(repo, key) }), err == nil
}
