package accountkey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

// listedGPGKey is a GPG key in a data source.
type listedGPGKey struct {
	gpgDetails
	ID             types.String `tfsdk:"id"`
	Name           types.String `tfsdk:"name"`
	Armored        types.String `tfsdk:"armored_public_key"`
	CreatedAt      types.String `tfsdk:"created_at"`
	VerifiedEmails types.List   `tfsdk:"verified_emails"`
}

var listedGPGSchema = storedGPGSchema.With(base.Outputs{
	"name":               base.Text("The key's name.").OnlyWith(forge.GPGKeyNames),
	"armored_public_key": base.Text("The key as it was uploaded. GitHub has not kept it for some old keys, and Gitea and Forgejo do not show a private user's."),
	"verified_emails":    base.Texts("Those of the key's addresses that the user has verified.").OnlyWith(forge.GPGVerifiedEmails),
})

const aboutUsername = "The user whose keys to read; on GitLab a number is a user's id. Defaults to the token's user. On GitHub and GitLab a named user's keys need no credentials."

// listGPGKeys reads the keys of a data source's user.
func listGPGKeys(ctx context.Context, t base.Type, diags *diag.Diagnostics, username types.String) (forge.Account, []listedGPGKey, bool) {
	if !t.Ready(diags, base.AnyForge) {
		return forge.Account{}, nil, false
	}
	account := t.Account(username)
	listed, err := t.Store.GPGKeys(ctx, account)
	if err != nil {
		base.Report(diags, fmt.Sprintf("list the GPG keys of %s", account), err)
	}
	return account, base.Convert(t.Store.CompleteGPGKeys(ctx, account, listed...), func(key forge.GPGKey) listedGPGKey {
		return listedGPGKey{
			gpgDetails: newGPGDetails(ctx, diags, key.Key), ID: base.IDValue(key.ID), Name: base.TextOrNull(key.Name), Armored: base.TextOrNull(key.Text),
			CreatedAt: base.TimeOrNull(key.UploadedAt), VerifiedEmails: base.TextsOrNull(key.VerifiedEmails),
		}
	}), err == nil
}
