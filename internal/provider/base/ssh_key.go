package base

import (
	"fmt"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// The arguments of an SSH key.
var (
	KeyPath       = path.Root("key")
	TitlePath     = path.Root("title")
	ExpiresAtPath = path.Root("expires_at")
)

// SSHDetails is what can be computed from an SSH key alone.
type SSHDetails struct {
	FingerprintSHA256 types.String `tfsdk:"fingerprint_sha256"`
	FingerprintMD5    types.String `tfsdk:"fingerprint_md5"`
	Algorithm         types.String `tfsdk:"algorithm"`
	Bits              types.Int64  `tfsdk:"bits"`
}

// SSHDetailsSchema is the schema of SSHDetails.
var SSHDetailsSchema = Outputs{
	"fingerprint_sha256": Text("The fingerprint as `ssh-keygen -l` prints it, starting with `SHA256:`."),
	"fingerprint_md5":    Text("The MD5 fingerprint, as hex pairs with colons."),
	"algorithm":          Text("The key's OpenSSH type, such as `ssh-ed25519` or `ssh-rsa`."),
	"bits":               Number("The key's size."),
}

// NewSSHDetails gives nulls for a key that could not be parsed.
func NewSSHDetails(key sshkey.Key) SSHDetails {
	return SSHDetails{
		FingerprintSHA256: TextOrNull(key.Fingerprint), FingerprintMD5: TextOrNull(key.FingerprintMD5),
		Algorithm: TextOrNull(key.Algorithm), Bits: NumberOrNull(int64(key.Bits)),
	}
}

// SSHKeyModel is the part of a model that describes a deploy key, wherever it is enabled.
type SSHKeyModel struct {
	SSHDetails
	DeployKeyID types.Int64  `tfsdk:"deploy_key_id"`
	Key         types.String `tfsdk:"key"`
	Title       types.String `tfsdk:"title"`
	ExpiresAt   types.String `tfsdk:"expires_at"`
	CreatedAt   types.String `tfsdk:"created_at"`
}

// StoredKeySchema is the computed part of SSHKeyModel.
var StoredKeySchema = SSHDetailsSchema.With(Outputs{
	"deploy_key_id": Number("The forge's id for the key."),
	"created_at":    Text("When the forge received the key, in RFC 3339."),
})

// Descriptions that several resources share.
const (
	AboutSSHKey       = "The public key, in the OpenSSH, RFC 4716 or PEM format. Another key forces replacement; another comment, format or spacing does not."
	aboutDefaultTitle = "Defaults to the key's comment, else its fingerprint. An existing GitLab key keeps its own, and where titles are unique a comment that is in use gets the fingerprint added."
)

// TitleArgument is the schema of title. Its description ends in onChange.
func TitleArgument(onChange string) schema.Attribute {
	return schema.StringAttribute{Optional: true, Computed: true, Validators: ValidTitle, MarkdownDescription: "The key's name. " + aboutDefaultTitle + " " + onChange}
}

// ExpiresAtArgument is the schema of expires_at.
func ExpiresAtArgument(onChange string) schema.Attribute {
	return schema.StringAttribute{Optional: true, Validators: ValidTime, MarkdownDescription: OnlyWith(forge.KeyExpiry, "When the key stops working, in RFC 3339, such as `2030-01-31T00:00:00Z`. "+onChange)}
}

// ReadOnlyArgument is the schema of read_only.
func ReadOnlyArgument(onChange string) schema.Attribute {
	return schema.BoolAttribute{Optional: true, Computed: true, Default: booldefault.StaticBool(true), MarkdownDescription: "Set to false to let the key push. Defaults to true. " + onChange}
}

// Refresh takes the forge's values, and keeps the user's spelling of those that are the same.
func (m *SSHKeyModel) Refresh(key forge.DeployKey) {
	m.SSHDetails, m.DeployKeyID, m.CreatedAt = NewSSHDetails(key.Key), types.Int64Value(key.ID), TimeOrNull(key.CreatedAt)
	if !Known(m.Title) || !keys.SameTitle(m.Title.ValueString(), key.Title) {
		m.Title = types.StringValue(key.Title)
	}
	if !keys.SameInstant(m.expiry(), key.ExpiresAt) {
		m.ExpiresAt = TimeOrNull(key.ExpiresAt)
	}
}

// ImportedSSHKey is the state of a key that no configuration has spelled.
func ImportedSSHKey(key forge.DeployKey) SSHKeyModel {
	m := SSHKeyModel{Key: types.StringValue(key.Text)}
	m.Refresh(key)
	return m
}

func (m SSHKeyModel) expiry() time.Time { return InstantOf(m.ExpiresAt.ValueString()) }

// Selector picks the key that state tracks.
func (m SSHKeyModel) Selector() keys.Selector {
	return keys.Selector{ID: m.DeployKeyID.ValueInt64(), Fingerprint: m.FingerprintSHA256.ValueString()}
}

// Stored is the key as state last saw it.
func (m SSHKeyModel) Stored() forge.DeployKey {
	return forge.DeployKey{
		ID: m.DeployKeyID.ValueInt64(), Title: m.Title.ValueString(), CreatedAt: InstantOf(m.CreatedAt.ValueString()), ExpiresAt: m.expiry(),
		Key: sshkey.Key{
			Fingerprint: m.FingerprintSHA256.ValueString(), FingerprintMD5: m.FingerprintMD5.ValueString(),
			Algorithm: m.Algorithm.ValueString(), Bits: int(m.Bits.ValueInt64()),
		},
	}
}

// Wanted is the upload of a planned key.
func (m SSHKeyModel) Wanted(key sshkey.Key) keys.Wanted {
	return keys.Wanted{Key: key, Title: m.Title.ValueString(), ExpiresAt: m.expiry()}
}

// ParseSSHKey returns false, with no error, for a value that is null or not yet known.
func ParseSSHKey(diags *diag.Diagnostics, at path.Path, value types.String) (sshkey.Key, bool) {
	if !Known(value) {
		return sshkey.Key{}, false
	}
	key, err := sshkey.Parse(value.ValueString())
	if err != nil {
		Refuse(diags, at, ProblemSSHKey, err)
	}
	return key, err == nil
}

// WarnOfCondition reports what a refresh found that no apply can mend.
func WarnOfCondition(diags *diag.Diagnostics, object string, trackedID int64, key forge.DeployKey) {
	if key.Expired(time.Now()) {
		diags.AddWarning(ProblemExpired, fmt.Sprintf("%s expired at %s, and no longer works. It stays in state, because the forge still lists it. Rotate or remove it.",
			Capital(object), key.ExpiresAt.Format(time.RFC3339)))
	}
	if key.Disabled() {
		diags.AddWarning(ProblemDisabled, Capital(object)+" does not work, because the organisation or enterprise forbids deploy keys. It stays in state, and works again if the policy changes.")
	}
	WarnIfReadded(diags, object, trackedID, key.ID)
}

// WarnIfReadded warns of a key that has a new id.
func WarnIfReadded(diags *diag.Diagnostics, object string, trackedID, currentID int64) {
	if currentID != trackedID {
		diags.AddWarning(ProblemReadded, fmt.Sprintf("%s was removed and added again outside Terraform. It is the same key, so state follows it from id %d to id %d.", Capital(object), trackedID, currentID))
	}
}
