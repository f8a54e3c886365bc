package accountkey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/attrs"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/client"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/collect"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/usermodel"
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

var listedGPGSchema = storedGPGSchema.With(attrs.ComputedMap{
	"name":               attrs.String("The key's name.").OnlyWith(forge.GPGKeyNames),
	"armored_public_key": attrs.String("The armored public key, as the forge returns it. GitHub has not kept it for some old keys. Gitea and Forgejo do not show it if the user or the server is private."),
	"verified_emails":    attrs.StringList("The key's email addresses that the user has verified.").OnlyWith(forge.GPGVerifiedEmails),
})

var gpgUsernameArgument = usermodel.NameArgument("On GitHub and GitLab, reading a named user's keys requires no credentials.")

// listGPGKeys reads the keys of a data source's user.
func listGPGKeys(ctx context.Context, c client.Client, diags *diag.Diagnostics, user usermodel.Arguments) (forge.Account, []listedGPGKey, bool) {
	if !c.Ready(diags) {
		return forge.Account{}, nil, false
	}
	account, ok := user.Account(ctx, c, diags)
	if !ok {
		return account, nil, false
	}
	listed, err := c.Snapshot.Reader.GPGKeys(ctx, account)
	if err == nil {
		listed, err = c.Snapshot.Reader.WithGPGText(ctx, account, listed...)
	}
	if err != nil {
		report.Error(diags, fmt.Sprintf("list the GPG keys of %s", account), err)
		return account, nil, false
	}
	return account, newListedGPGKeys(ctx, diags, listed), true
}

func newListedGPGKeys(ctx context.Context, diags *diag.Diagnostics, listed []forge.GPGKey) []listedGPGKey {
	return collect.Map(listed, func(key forge.GPGKey) listedGPGKey {
		return listedGPGKey{
			gpgDetails: newGPGDetails(ctx, diags, key.Key), ID: idOrNull(key.ID), Name: tfvalue.StringOrNull(key.Name), Armored: tfvalue.StringOrNull(key.Text),
			CreatedAt: tfvalue.TimeOrNull(key.UploadedAt), VerifiedEmails: tfvalue.StringListOrNull(key.VerifiedEmails),
		}
	})
}
