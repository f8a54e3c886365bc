package accountkey

import (
	"context"
	"fmt"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// gpgPartDetails describes a primary key or a subkey.
type gpgPartDetails struct {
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

// gpgDetails is what can be computed from a GPG key alone.
type gpgDetails struct {
	gpgPartDetails
	Emails  types.List `tfsdk:"emails"`
	Subkeys types.List `tfsdk:"subkeys"`
}

var (
	gpgPartSchema = base.Outputs{
		"key_id":              base.Text("The long key id: 16 upper-case hex digits."),
		"fingerprint":         base.Text("The fingerprint, in upper-case hex."),
		"can_sign":            base.Flag("Whether this key itself, not a subkey of it, may sign."),
		"can_certify":         base.Flag("Whether this key itself may certify other keys."),
		"can_encrypt_comms":   base.Flag("Whether this key itself may encrypt messages."),
		"can_encrypt_storage": base.Flag("Whether this key itself may encrypt stored data."),
		"key_created_at":      base.Text("When the key was generated, in RFC 3339."),
		"expires_at":          base.Text("When the key expires, in RFC 3339, or null."),
		"revoked":             base.Flag("Whether the key is revoked."),
	}
	gpgDetailsSchema = gpgPartSchema.With(base.Outputs{
		"emails":  base.Texts("The addresses of the identities that are not revoked, sorted."),
		"subkeys": base.Objects("The subkeys, oldest first.", gpgPartSchema),
	})
	storedGPGSchema = gpgDetailsSchema.With(base.Outputs{
		"id":         base.Text("The forge's numeric id for the key."),
		"created_at": base.Text("When the forge received the key, in RFC 3339."),
	})
)

func newGPGPartDetails(part gpgkey.Part) gpgPartDetails {
	return gpgPartDetails{
		KeyID: base.TextOrNull(part.KeyID), Fingerprint: base.TextOrNull(part.Fingerprint),
		CanSign: types.BoolValue(part.CanSign), CanCertify: types.BoolValue(part.CanCertify),
		CanEncryptComms: types.BoolValue(part.CanEncryptComms), CanEncryptStorage: types.BoolValue(part.CanEncryptStorage),
		KeyCreatedAt: base.TimeOrNull(part.CreatedAt), ExpiresAt: base.TimeOrNull(part.ExpiresAt), Revoked: types.BoolValue(part.Revoked),
	}
}

// newGPGDetails gives nulls for a key that could not be parsed.
func newGPGDetails(ctx context.Context, diags *diag.Diagnostics, key gpgkey.Key) gpgDetails {
	if key.KeyID == "" {
		return gpgDetails{Emails: base.TextsOrNull(nil), Subkeys: types.ListNull(gpgPartSchema.ObjectType())}
	}
	subkeys, problems := types.ListValueFrom(ctx, gpgPartSchema.ObjectType(), base.Convert(key.Subkeys, newGPGPartDetails))
	diags.Append(problems...)
	return gpgDetails{gpgPartDetails: newGPGPartDetails(key.Part), Emails: base.TextList(key.Emails), Subkeys: subkeys}
}

func validateGPGKey(diags *diag.Diagnostics, at path.Path, text string) {
	key, err := gpgkey.Parse(text)
	switch {
	case err != nil:
		base.Refuse(diags, at, base.ProblemGPGKey, err)
	case key.Revoked:
		diags.AddAttributeWarning(at, base.ProblemExpired, fmt.Sprintf("GPG key %s is revoked, so new signatures by it will not verify. Make a new key.", key.Fingerprint))
	case key.Expired(time.Now()):
		diags.AddAttributeWarning(at, base.ProblemExpired, fmt.Sprintf("GPG key %s expired on %s, so new signatures by it will not verify. Extend it with `gpg --quick-set-expire`, and export it again.",
			key.Fingerprint, key.ExpiresAt.Format(time.DateOnly)))
	}
}
