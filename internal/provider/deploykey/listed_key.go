package deploykey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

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

// listDeployKeys reads the keys of a data source's repository.
func listDeployKeys(ctx context.Context, t base.Type, diags *diag.Diagnostics, repository types.String) ([]repositoryKey, bool) {
	if !t.Ready(diags, base.AnyForge) {
		return nil, false
	}
	repo, ok := t.Locate(diags, base.RepositoryPath, repository.ValueString())
	if !ok {
		return nil, false
	}
	listed, err := t.Store.DeployKeys(ctx, repo)
	if err != nil {
		base.Report(diags, fmt.Sprintf("list the deploy keys of %s", repo), err)
	}
	return base.Convert(listed, func(key forge.DeployKey) repositoryKey { return newRepositoryKey(repo, key) }), err == nil
}
