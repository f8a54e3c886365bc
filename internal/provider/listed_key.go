package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// listedKey is a deploy key in a data source. What the forge does not report is null.
type listedKey struct {
	sshFacts
	ID          types.String `tfsdk:"id"`
	DeployKeyID types.Int64  `tfsdk:"deploy_key_id"`
	Title       types.String `tfsdk:"title"`
	Key         types.String `tfsdk:"key"`
	CreatedAt   types.String `tfsdk:"created_at"`
	ExpiresAt   types.String `tfsdk:"expires_at"`
	LastUsedAt  types.String `tfsdk:"last_used_at"`
	UsageType   types.String `tfsdk:"usage_type"`
}

// repositoryKey is a listedKey with its standing on one repository.
type repositoryKey struct {
	listedKey
	ReadOnly types.Bool   `tfsdk:"read_only"`
	AddedBy  types.String `tfsdk:"added_by"`
	Verified types.Bool   `tfsdk:"verified"`
	Enabled  types.Bool   `tfsdk:"enabled"`
}

var (
	listedKeySchema = storedKeySchema.and(facts{
		"id":           text("The key's numeric id, as a string."),
		"title":        text("The key's name."),
		"key":          text("The public key, as the forge holds it. If it cannot be parsed, what would be computed from it is null."),
		"expires_at":   text("When the key stops working, in RFC 3339, or null.").on(gitlabOnly),
		"last_used_at": text("When the key was last used, in RFC 3339. Null if it never was, or the server does not say."),
		"usage_type":   text("What the key may be used for.").on(gitlabOnly),
	})
	repositoryKeySchema = listedKeySchema.and(facts{
		"id":        text("`REPOSITORY:KEY_ID`, which is the key's import id."),
		"read_only": flag("False if the key can push."),
		"added_by":  text("The login of the user who added the key.").on(githubOnly),
		"verified":  flag("Whether the key has been verified.").on(githubOnly),
		"enabled":   flag("False if the organisation or enterprise forbids deploy keys.").on(githubOnly),
	})
)

func newListedKey(key forge.DeployKey) listedKey {
	return listedKey{
		sshFacts: newSSHFacts(key.Key), ID: idValue(key.ID), DeployKeyID: types.Int64Value(key.ID),
		Title: types.StringValue(key.Title), Key: types.StringValue(key.Text), UsageType: textOrNull(key.UsageType),
		CreatedAt: timeOrNull(key.CreatedAt), ExpiresAt: timeOrNull(key.ExpiresAt), LastUsedAt: timeOrNull(key.LastUsedAt),
	}
}

func newRepositoryKey(repo forge.RepoRef, key forge.DeployKey) repositoryKey {
	listed := repositoryKey{
		listedKey: newListedKey(key), ReadOnly: types.BoolValue(key.ReadOnly), AddedBy: textOrNull(key.AddedBy),
		Verified: types.BoolPointerValue(key.Verified), Enabled: types.BoolPointerValue(key.Enabled),
	}
	listed.ID = types.StringValue(keyOn(repo, key.ID))
	return listed
}

// listDeployKeys reads the keys of a data source's repository.
func (t providerType) listDeployKeys(ctx context.Context, diags *diag.Diagnostics, repository types.String) ([]repositoryKey, bool) {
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
	"name":               text("The key's name.").on(githubOnly),
	"armored_public_key": text("The key as it was uploaded. GitHub has not kept it for some old keys."),
	"verified_emails":    texts("Those of the key's addresses that the user has verified.").on(githubOnly),
})

const aboutUsername = "The user whose keys to read; on GitLab a number is a user's id. Defaults to the token's user. A named user's keys need no credentials."

// listGPGKeys reads the keys of a data source's user.
func (t providerType) listGPGKeys(ctx context.Context, diags *diag.Diagnostics, username types.String) (forge.Account, []listedGPGKey, bool) {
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

// account reads a validated username. Null is the token's user.
func (c connection) account(username types.String) forge.Account {
	account, _ := forge.ParseAccount(c.server.Kind, username.ValueString())
	return account
}
