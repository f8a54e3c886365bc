package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// listedGPGKey is a GPG key in a data source.
type listedGPGKey struct {
	gpgFacts
	ID             types.String `tfsdk:"id"`
	Name           types.String `tfsdk:"name"`
	Armored        types.String `tfsdk:"armored_public_key"`
	CreatedAt      types.String `tfsdk:"created_at"`
	VerifiedEmails types.List   `tfsdk:"verified_emails"`
}

var listedGPGSchema = storedGPGSchema.and(facts{
	"name":               text("The key's name.").on(forge.GPGKeyNames),
	"armored_public_key": text("The key as it was uploaded. GitHub has not kept it for some old keys."),
	"verified_emails":    texts("Those of the key's addresses that the user has verified.").on(forge.GPGVerifiedEmails),
})

const aboutUsername = "The user whose keys to read; on GitLab a number is a user's id. Defaults to the token's user. A named user's keys need no credentials."

// listGPGKeys reads the keys of a data source's user.
func listGPGKeys(ctx context.Context, t providerType, diags *diag.Diagnostics, username types.String) (forge.Account, []listedGPGKey, bool) {
	if !t.ready(diags, anyForge) {
		return forge.Account{}, nil, false
	}
	account := t.account(username)
	listed, err := t.store.GPGKeys(ctx, account)
	if err != nil {
		report(diags, fmt.Sprintf("list the GPG keys of %s", account), err)
	}
	return account, convert(listed, func(key forge.GPGKey) listedGPGKey {
		return listedGPGKey{
			gpgFacts: newGPGFacts(ctx, diags, key.Key), ID: idValue(key.ID), Name: textOrNull(key.Name), Armored: textOrNull(key.Text),
			CreatedAt: timeOrNull(key.UploadedAt), VerifiedEmails: textsOrNull(key.VerifiedEmails),
		}
	}), err == nil
}
