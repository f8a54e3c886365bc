package base

import (
	"context"
	"fmt"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-timetypes/timetypes"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// AdvisedRSABits is the smallest RSA key that GitHub takes as a new upload.
const AdvisedRSABits = 3072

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

var SSHDetailsSchema = Outputs{
	"fingerprint_sha256": Text("The fingerprint as `ssh-keygen -l` prints it, starting with `SHA256:`."),
	"fingerprint_md5":    Text("The MD5 fingerprint, as hex pairs with colons."),
	"algorithm":          Text("The key's OpenSSH type, such as `ssh-ed25519` or `ssh-rsa`."),
	"bits":               Number("The key's size."),
}

func NewSSHDetails(key sshkey.Key) SSHDetails {
	return SSHDetails{
		FingerprintSHA256: TextOrNull(key.Fingerprint), FingerprintMD5: TextOrNull(key.FingerprintMD5),
		Algorithm: TextOrNull(key.Algorithm), Bits: NumberOrNull(int64(key.Bits)),
	}
}

// SSHKeyModel is the part of a model that describes a deploy key, wherever it is enabled.
type SSHKeyModel struct {
	SSHDetails
	DeployKeyID types.Int64       `tfsdk:"deploy_key_id"`
	Key         types.String      `tfsdk:"key"`
	Title       types.String      `tfsdk:"title"`
	ExpiresAt   timetypes.RFC3339 `tfsdk:"expires_at"`
	CreatedAt   types.String      `tfsdk:"created_at"`
}

var StoredKeySchema = SSHDetailsSchema.With(Outputs{
	"deploy_key_id": Number("The forge's id for the key."),
	"created_at":    Text("When the forge received the key, in RFC 3339."),
})

const (
	AboutSSHKey       = "The public key, in the OpenSSH, RFC 4716 or PEM format. Another key forces replacement; another comment, format or spacing does not."
	aboutDefaultTitle = "Defaults to the key's comment, else its fingerprint; an existing GitLab key keeps its own."
)

func TitleArgument(onChange string) schema.Attribute {
	return schema.StringAttribute{Optional: true, Computed: true, Validators: ValidTitle, MarkdownDescription: "The key's name. " + aboutDefaultTitle + " " + onChange}
}

func ExpiresAtArgument(onChange string) schema.Attribute {
	return schema.StringAttribute{Optional: true, CustomType: timetypes.RFC3339Type{}, MarkdownDescription: OnlyWith(forge.KeyExpiry, "When the key stops working, in RFC 3339. "+onChange)}
}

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
		m.ExpiresAt = timetypes.RFC3339{StringValue: TimeOrNull(key.ExpiresAt)}
	}
}

func ImportedSSHKey(key forge.DeployKey) SSHKeyModel {
	m := SSHKeyModel{Key: types.StringValue(key.Text)}
	m.Refresh(key)
	return m
}

func (m SSHKeyModel) expiry() time.Time { return InstantOf(m.ExpiresAt.ValueString()) }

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

// sshKeyChanges says which arguments really differ from state. An unknown one may, so it counts.
type sshKeyChanges struct{ Key, Title, Expiry bool }

// ChangesFrom is called on the configuration, where a title that is left out is null.
func (m SSHKeyModel) ChangesFrom(state SSHKeyModel) sshKeyChanges {
	changes := sshKeyChanges{
		Key:    m.Key.IsUnknown() || m.Key.IsNull() != state.Key.IsNull(),
		Title:  m.Title.IsUnknown() || Known(m.Title) && !keys.SameTitle(m.Title.ValueString(), state.Title.ValueString()),
		Expiry: m.ExpiresAt.IsUnknown() || m.ExpiresAt.IsNull() != state.ExpiresAt.IsNull() || !keys.SameInstant(m.expiry(), state.expiry()),
	}
	if Known(m.Key) && !changes.Key && !m.Key.Equal(state.Key) {
		key, _ := sshkey.Parse(m.Key.ValueString())
		changes.Key = key.Fingerprint != state.FingerprintSHA256.ValueString()
	}
	return changes
}

// PathIf helps to list the arguments that force replacement.
func PathIf(changed bool, at path.Path) path.Paths {
	if changed {
		return path.Paths{at}
	}
	return nil
}

// CheckExpiry fails a plan that would upload what GitLab refuses.
func (m SSHKeyModel) CheckExpiry(diags *diag.Diagnostics, replacing bool) {
	if !Known(m.ExpiresAt) || m.expiry().After(time.Now()) {
		return
	}
	detail := "GitLab refuses a key that has expired already. Set a time in the future."
	if replacing {
		diags.AddAttributeError(ExpiresAtPath, ProblemIrreversible, "This change replaces the key, but its `expires_at` is in the past. "+detail)
	} else {
		diags.AddAttributeError(ExpiresAtPath, ProblemPastExpiry, detail)
	}
}

// CheckGitLabReplacement is for a key that state has on ownLinks projects. A key that is on more
// outlives its replacement, and keeps its title and expiry.
func (c Connection) CheckGitLabReplacement(ctx context.Context, diags *diag.Diagnostics, config, state SSHKeyModel, changes sshKeyChanges, ownLinks int) {
	config.CheckExpiry(diags, true)
	if c.Pending() || changes.Key || config.Key.IsNull() || !changes.Title && !changes.Expiry {
		return
	}
	links, err := c.Store.Links(ctx, state.FingerprintSHA256.ValueString())
	if err == nil && len(links) > ownLinks {
		diags.AddError(ProblemIrreversible, fmt.Sprintf(
			"Key %s is on %d projects, and GitLab keeps one title and one expiry for all of them. This change would take it off here, and then fail to put it back with other values.\n\n"+
				"Keep the title %q and the expiry, or change the key too. gitkeys_shared_deploy_key manages one key on many projects as a whole.",
			state.FingerprintSHA256.ValueString(), len(links), state.Title.ValueString()))
	}
}

func isShortRSA(key sshkey.Key) bool {
	return key.Algorithm == sshkey.RSA && key.Bits < AdvisedRSABits
}

func WarnIfShortRSA(diags *diag.Diagnostics, at path.Path, key sshkey.Key) {
	if isShortRSA(key) {
		diags.AddAttributeWarning(at, ProblemShortKey, fmt.Sprintf(
			"This RSA key has %d bits. GitHub refuses new keys under %d, and a GitLab server may too. Make a new key with `ssh-keygen -t ed25519`.", key.Bits, AdvisedRSABits))
	}
}

func WarnBranchRules(diags *diag.Diagnostics, object, instead string) {
	diags.AddWarning(ProblemBranchRules, Paragraphs(fmt.Sprintf(
		"This plan replaces %s. GitLab deletes a key with its last project, and with it the protected-branch and protected-tag rules that name it.", object), instead))
}

// WarnOfCondition reports what a refresh found that no apply can mend.
func WarnOfCondition(diags *diag.Diagnostics, object string, trackedID int64, key forge.DeployKey) {
	if key.Expired(time.Now()) {
		diags.AddWarning(ProblemExpired, fmt.Sprintf("%s expired at %s, and no longer works. It stays in state, because GitLab still lists it. Rotate or remove it.",
			Capital(object), key.ExpiresAt.Format(time.RFC3339)))
	}
	if key.Disabled() {
		diags.AddWarning(ProblemDisabled, Capital(object)+" does not work, because the organisation or enterprise forbids deploy keys. It stays in state, and works again if the policy changes.")
	}
	WarnIfReadded(diags, object, trackedID, key.ID)
}

func WarnIfReadded(diags *diag.Diagnostics, object string, trackedID, currentID int64) {
	if currentID != trackedID {
		diags.AddWarning(ProblemReadded, fmt.Sprintf("%s was removed and added again outside Terraform. It is the same key, so state follows it from id %d to id %d.", Capital(object), trackedID, currentID))
	}
}
