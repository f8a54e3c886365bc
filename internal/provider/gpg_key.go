package provider

import (
	"context"
	"fmt"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// gpgPartFacts describes a primary key or a subkey.
type gpgPartFacts struct {
	KeyID             types.String `tfsdk:"key_id"`
	Fingerprint       types.String `tfsdk:"fingerprint"`
	CanSign           types.Bool   `tfsdk:"can_sign"`
	CanCertify        types.Bool   `tfsdk:"can_certify"`
	CanEncryptComms   types.Bool   `tfsdk:"can_encrypt_comms"`
	CanEncryptStorage types.Bool   `tfsdk:"can_encrypt_storage"`
	KeyCreatedAt      types.String `tfsdk:"key_created_at"`
	ExpiresAt         types.String `tfsdk:"expires_at"`
	Revoked           types.Bool   `tfsdk:"revoked"`
}

// gpgFacts is what can be computed from a GPG key alone.
type gpgFacts struct {
	gpgPartFacts
	Emails  types.List `tfsdk:"emails"`
	Subkeys types.List `tfsdk:"subkeys"`
}

var (
	gpgPartSchema = facts{
		"key_id":              text("The long key id: 16 upper-case hex digits."),
		"fingerprint":         text("The fingerprint, in upper-case hex."),
		"can_sign":            flag("Whether this key itself, not a subkey of it, may sign."),
		"can_certify":         flag("Whether this key itself may certify other keys."),
		"can_encrypt_comms":   flag("Whether this key itself may encrypt messages."),
		"can_encrypt_storage": flag("Whether this key itself may encrypt stored data."),
		"key_created_at":      text("When the key was generated, in RFC 3339."),
		"expires_at":          text("When the key expires, in RFC 3339, or null."),
		"revoked":             flag("Whether the key is revoked."),
	}
	gpgFactsSchema = gpgPartSchema.and(facts{
		"emails":  texts("The addresses of the identities that are not revoked, sorted."),
		"subkeys": objects("The subkeys, oldest first.", gpgPartSchema),
	})
	storedGPGSchema = gpgFactsSchema.and(facts{
		"id":         text("The forge's numeric id for the key."),
		"created_at": text("When the forge received the key, in RFC 3339."),
	})
)

func newGPGPartFacts(part gpgkey.Part) gpgPartFacts {
	return gpgPartFacts{
		KeyID: textOrNull(part.KeyID), Fingerprint: textOrNull(part.Fingerprint),
		CanSign: types.BoolValue(part.CanSign), CanCertify: types.BoolValue(part.CanCertify),
		CanEncryptComms: types.BoolValue(part.CanEncryptComms), CanEncryptStorage: types.BoolValue(part.CanEncryptStorage),
		KeyCreatedAt: timeOrNull(part.CreatedAt), ExpiresAt: timeOrNull(part.ExpiresAt), Revoked: types.BoolValue(part.Revoked),
	}
}

// newGPGFacts gives nulls for a key that could not be parsed.
func newGPGFacts(ctx context.Context, diags *diag.Diagnostics, key gpgkey.Key) gpgFacts {
	if key.KeyID == "" {
		return gpgFacts{Emails: textsOrNull(nil), Subkeys: types.ListNull(gpgPartSchema.objectType())}
	}
	subkeys, problems := types.ListValueFrom(ctx, gpgPartSchema.objectType(), convert(key.Subkeys, newGPGPartFacts))
	diags.Append(problems...)
	return gpgFacts{gpgPartFacts: newGPGPartFacts(key.Part), Emails: textList(key.Emails), Subkeys: subkeys}
}

func validateGPGKey(diags *diag.Diagnostics, at path.Path, text string) {
	key, err := gpgkey.Parse(text)
	switch {
	case err != nil:
		refuse(diags, at, problemGPGKey, err)
	case key.Revoked:
		diags.AddAttributeWarning(at, problemExpired, fmt.Sprintf("GPG key %s is revoked, so new signatures by it will not verify. Make a new key.", key.Fingerprint))
	case key.Expired(time.Now()):
		diags.AddAttributeWarning(at, problemExpired, fmt.Sprintf("GPG key %s expired on %s, so new signatures by it will not verify. Extend it with `gpg --quick-set-expire`, and export it again.",
			key.Fingerprint, key.ExpiresAt.Format(time.DateOnly)))
	}
}
