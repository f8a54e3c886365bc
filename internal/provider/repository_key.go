package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// repositoryKey is a listedKey with its standing on one repository.
type repositoryKey struct {
	listedKey
	ReadOnly types.Bool   `tfsdk:"read_only"`
	AddedBy  types.String `tfsdk:"added_by"`
	Verified types.Bool   `tfsdk:"verified"`
	Enabled  types.Bool   `tfsdk:"enabled"`
}

var repositoryKeySchema = listedKeySchema.and(facts{
	"id":        text("`REPOSITORY:KEY_ID`, which is the key's import id."),
	"read_only": flag("False if the key can push."),
	"added_by":  text("The login of the user who added the key.").on(forge.KeyProvenance),
	"verified":  flag("Whether the key has been verified.").on(forge.KeyProvenance),
	"enabled":   flag("False if the organisation or enterprise forbids deploy keys.").on(forge.KeyPolicy),
})

func newRepositoryKey(repo forge.RepoRef, key forge.DeployKey) repositoryKey {
	listed := repositoryKey{
		listedKey: newListedKey(key), ReadOnly: types.BoolValue(key.ReadOnly), AddedBy: textOrNull(key.AddedBy),
		Verified: types.BoolPointerValue(key.Verified), Enabled: types.BoolPointerValue(key.Enabled),
	}
	listed.ID = types.StringValue(keyOn(repo, key.ID))
	return listed
}

// listDeployKeys reads the keys of a data source's repository.
func listDeployKeys(ctx context.Context, t providerType, diags *diag.Diagnostics, repository types.String) ([]repositoryKey, bool) {
	if !t.ready(diags, anyForge) {
		return nil, false
	}
	repo, ok := t.locate(diags, repositoryPath, repository.ValueString())
	if !ok {
		return nil, false
	}
	listed, err := t.store.DeployKeys(ctx, repo)
	if err != nil {
		report(diags, fmt.Sprintf("list the deploy keys of %s", repo), err)
	}
	return convert(listed, func(key forge.DeployKey) repositoryKey { return newRepositoryKey(repo, key) }), err == nil
}
