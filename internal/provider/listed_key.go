package provider

import (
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

var (
	listedKeySchema = storedKeySchema.and(facts{
		"id":           text("The key's numeric id, as a string."),
		"title":        text("The key's name."),
		"key":          text("The public key, as the forge holds it. If it cannot be parsed, what would be computed from it is null."),
		"expires_at":   text("When the key stops working, in RFC 3339, or null.").on(forge.KeyExpiry),
		"last_used_at": text("When the key was last used, in RFC 3339. Null if it never was, or the server does not say."),
		"usage_type":   text("What the key may be used for.").on(forge.KeyUsageType),
	})
)

func newListedKey(key forge.DeployKey) listedKey {
	return listedKey{
		sshFacts: newSSHFacts(key.Key), ID: idValue(key.ID), DeployKeyID: types.Int64Value(key.ID),
		Title: types.StringValue(key.Title), Key: types.StringValue(key.Text), UsageType: textOrNull(key.UsageType),
		CreatedAt: timeOrNull(key.CreatedAt), ExpiresAt: timeOrNull(key.ExpiresAt), LastUsedAt: timeOrNull(key.LastUsedAt),
	}
}
