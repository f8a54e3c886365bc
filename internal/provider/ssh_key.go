package provider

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

// githubLeastRSABits is the smallest RSA key that GitHub takes as a new upload.
const githubLeastRSABits = 3072

var (
	keyPath       = path.Root("key")
	titlePath     = path.Root("title")
	expiresAtPath = path.Root("expires_at")
)

// sshFacts is what can be computed from an SSH key alone.
type sshFacts struct {
	FingerprintSHA256 types.String `tfsdk:"fingerprint_sha256"`
	FingerprintMD5    types.String `tfsdk:"fingerprint_md5"`
	Algorithm         types.String `tfsdk:"algorithm"`
	Bits              types.Int64  `tfsdk:"bits"`
}

var sshFactsSchema = facts{
	"fingerprint_sha256": text("The fingerprint as `ssh-keygen -l` prints it, starting with `SHA256:`."),
	"fingerprint_md5":    text("The MD5 fingerprint, as hex pairs with colons."),
	"algorithm":          text("The key's OpenSSH type, such as `ssh-ed25519` or `ssh-rsa`."),
	"bits":               number("The key's size."),
}

func newSSHFacts(key sshkey.Key) sshFacts {
	return sshFacts{
		FingerprintSHA256: textOrNull(key.Fingerprint), FingerprintMD5: textOrNull(key.FingerprintMD5),
		Algorithm: textOrNull(key.Algorithm), Bits: numberOrNull(int64(key.Bits)),
	}
}

// sshKeyModel is the part of a model that describes a deploy key, wherever it is enabled.
type sshKeyModel struct {
	sshFacts
	DeployKeyID types.Int64       `tfsdk:"deploy_key_id"`
	Key         types.String      `tfsdk:"key"`
	Title       types.String      `tfsdk:"title"`
	ExpiresAt   timetypes.RFC3339 `tfsdk:"expires_at"`
	CreatedAt   types.String      `tfsdk:"created_at"`
}

var storedKeySchema = sshFactsSchema.and(facts{
	"deploy_key_id": number("The forge's id for the key."),
	"created_at":    text("When the forge received the key, in RFC 3339."),
})

const (
	aboutSSHKey       = "The public key, in the OpenSSH, RFC 4716 or PEM format. Another key forces replacement; another comment, format or spacing does not."
	aboutDefaultTitle = "Defaults to the key's comment, else its fingerprint; an existing GitLab key keeps its own."
)

func titleArgument(onChange string) schema.Attribute {
	return schema.StringAttribute{Optional: true, Computed: true, Validators: validTitle, MarkdownDescription: "The key's name. " + aboutDefaultTitle + " " + onChange}
}

func expiresAtArgument(onChange string) schema.Attribute {
	return schema.StringAttribute{Optional: true, CustomType: timetypes.RFC3339Type{}, MarkdownDescription: onlyWith(forge.KeyExpiry, "When the key stops working, in RFC 3339. "+onChange)}
}

func readOnlyArgument(onChange string) schema.Attribute {
	return schema.BoolAttribute{Optional: true, Computed: true, Default: booldefault.StaticBool(true), MarkdownDescription: "Set to false to let the key push. Defaults to true. " + onChange}
}

// refresh takes the forge's values, and keeps the user's spelling of those that are the same.
func (m *sshKeyModel) refresh(key forge.DeployKey) {
	m.sshFacts, m.DeployKeyID, m.CreatedAt = newSSHFacts(key.Key), types.Int64Value(key.ID), timeOrNull(key.CreatedAt)
	if !known(m.Title) || !keys.SameTitle(m.Title.ValueString(), key.Title) {
		m.Title = types.StringValue(key.Title)
	}
	if !keys.SameInstant(m.expiry(), key.ExpiresAt) {
		m.ExpiresAt = timetypes.RFC3339{StringValue: timeOrNull(key.ExpiresAt)}
	}
}

func importedSSHKey(key forge.DeployKey) sshKeyModel {
	m := sshKeyModel{Key: types.StringValue(key.Text)}
	m.refresh(key)
	return m
}

func (m sshKeyModel) expiry() time.Time { return instantOf(m.ExpiresAt.ValueString()) }

func (m sshKeyModel) selector() keys.Selector {
	return keys.Selector{ID: m.DeployKeyID.ValueInt64(), Fingerprint: m.FingerprintSHA256.ValueString()}
}

// stored is the key as state last saw it.
func (m sshKeyModel) stored() forge.DeployKey {
	return forge.DeployKey{
		ID: m.DeployKeyID.ValueInt64(), Title: m.Title.ValueString(), CreatedAt: instantOf(m.CreatedAt.ValueString()), ExpiresAt: m.expiry(),
		Key: sshkey.Key{
			Fingerprint: m.FingerprintSHA256.ValueString(), FingerprintMD5: m.FingerprintMD5.ValueString(),
			Algorithm: m.Algorithm.ValueString(), Bits: int(m.Bits.ValueInt64()),
		},
	}
}

func (m sshKeyModel) wanted(key sshkey.Key) keys.Wanted {
	return keys.Wanted{Key: key, Title: m.Title.ValueString(), ExpiresAt: m.expiry()}
}

// parseSSHKey returns false, with no error, for a value that is null or not yet known.
func parseSSHKey(diags *diag.Diagnostics, at path.Path, value types.String) (sshkey.Key, bool) {
	if !known(value) {
		return sshkey.Key{}, false
	}
	key, err := sshkey.Parse(value.ValueString())
	if err != nil {
		refuse(diags, at, problemSSHKey, err)
	}
	return key, err == nil
}

// sshKeyChanges says which arguments really differ from state. An unknown one may, so it counts.
type sshKeyChanges struct{ key, title, expiry bool }

// changesFrom is called on the configuration, where a title that is left out is null.
func (m sshKeyModel) changesFrom(state sshKeyModel) sshKeyChanges {
	changes := sshKeyChanges{
		key:    m.Key.IsUnknown() || m.Key.IsNull() != state.Key.IsNull(),
		title:  m.Title.IsUnknown() || known(m.Title) && !keys.SameTitle(m.Title.ValueString(), state.Title.ValueString()),
		expiry: m.ExpiresAt.IsUnknown() || m.ExpiresAt.IsNull() != state.ExpiresAt.IsNull() || !keys.SameInstant(m.expiry(), state.expiry()),
	}
	if known(m.Key) && !changes.key && !m.Key.Equal(state.Key) {
		key, _ := sshkey.Parse(m.Key.ValueString())
		changes.key = key.Fingerprint != state.FingerprintSHA256.ValueString()
	}
	return changes
}

// pathIf helps to list the arguments that force replacement.
func pathIf(changed bool, at path.Path) path.Paths {
	if changed {
		return path.Paths{at}
	}
	return nil
}

// checkExpiry fails a plan that would upload what GitLab refuses.
func (m sshKeyModel) checkExpiry(diags *diag.Diagnostics, replacing bool) {
	if !known(m.ExpiresAt) || m.expiry().After(time.Now()) {
		return
	}
	detail := "GitLab refuses a key that has expired already. Set a time in the future."
	if replacing {
		diags.AddAttributeError(expiresAtPath, problemIrreversible, "This change replaces the key, but its `expires_at` is in the past. "+detail)
	} else {
		diags.AddAttributeError(expiresAtPath, problemPastExpiry, detail)
	}
}

// checkGitLabReplacement is for a key that state has on ownLinks projects. A key that is on more
// outlives its replacement, and keeps its title and expiry.
func (c connection) checkGitLabReplacement(ctx context.Context, diags *diag.Diagnostics, config, state sshKeyModel, changes sshKeyChanges, ownLinks int) {
	config.checkExpiry(diags, true)
	if c.pending() || changes.key || config.Key.IsNull() || !changes.title && !changes.expiry {
		return
	}
	links, err := c.store.Links(ctx, state.FingerprintSHA256.ValueString())
	if err == nil && len(links) > ownLinks {
		diags.AddError(problemIrreversible, fmt.Sprintf(
			"Key %s is on %d projects, and GitLab keeps one title and one expiry for all of them. This change would take it off here, and then fail to put it back with other values.\n\n"+
				"Keep the title %q and the expiry, or change the key too. gitkeys_shared_deploy_key manages one key on many projects as a whole.",
			state.FingerprintSHA256.ValueString(), len(links), state.Title.ValueString()))
	}
}

func isShortRSA(key sshkey.Key) bool {
	return key.Algorithm == sshkey.RSA && key.Bits < githubLeastRSABits
}

func warnIfShortRSA(diags *diag.Diagnostics, at path.Path, key sshkey.Key) {
	if isShortRSA(key) {
		diags.AddAttributeWarning(at, problemShortKey, fmt.Sprintf(
			"This RSA key has %d bits. GitHub refuses new keys under %d, and a GitLab server may too. Make a new key with `ssh-keygen -t ed25519`.", key.Bits, githubLeastRSABits))
	}
}

func warnBranchRules(diags *diag.Diagnostics, object, instead string) {
	diags.AddWarning(problemBranchRules, paragraphs(fmt.Sprintf(
		"This plan replaces %s. GitLab deletes a key with its last project, and with it the protected-branch and protected-tag rules that name it.", object), instead))
}

// warnOfCondition reports what a refresh found that no apply can mend.
func warnOfCondition(diags *diag.Diagnostics, object string, trackedID int64, key forge.DeployKey) {
	if key.Expired(time.Now()) {
		diags.AddWarning(problemExpired, fmt.Sprintf("%s expired at %s, and no longer works. It stays in state, because GitLab still lists it. Rotate or remove it.",
			capital(object), key.ExpiresAt.Format(time.RFC3339)))
	}
	if key.Disabled() {
		diags.AddWarning(problemDisabled, capital(object)+" does not work, because the organisation or enterprise forbids deploy keys. It stays in state, and works again if the policy changes.")
	}
	warnIfReadded(diags, object, trackedID, key.ID)
}

func warnIfReadded(diags *diag.Diagnostics, object string, trackedID, currentID int64) {
	if currentID != trackedID {
		diags.AddWarning(problemReadded, fmt.Sprintf("%s was removed and added again outside Terraform. It is the same key, so state follows it from id %d to id %d.", capital(object), trackedID, currentID))
	}
}
