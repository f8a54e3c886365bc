package base

import (
	"fmt"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// SSHKeyChanges says which arguments really differ from state. An unknown one may, so it counts.
type SSHKeyChanges struct{ Key, Title, Expiry bool }

// ChangesFrom is called on the configuration, where a title that is left out is null.
func (m SSHKeyModel) ChangesFrom(state SSHKeyModel) SSHKeyChanges {
	changes := SSHKeyChanges{
		Key:    m.Key.IsUnknown() || m.Key.IsNull() != state.Key.IsNull(),
		Title:  m.Title.IsUnknown() || Known(m.Title) && !keys.SameTitle(m.Title.ValueString(), state.Title.ValueString()),
		Expiry: m.ExpiresAt.IsUnknown() || m.ExpiresAt.IsNull() != state.ExpiresAt.IsNull() || !keys.SameInstant(m.expiry(), state.expiry()),
	}
	if Known(m.Key) && !changes.Key && !m.Key.Equal(state.Key) {
		key, _ := sshkey.Identify(m.Key.ValueString())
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

// PlanNew is called on the configuration of a key that is to be created. It returns the plan, and the
// key, which is zero while it is unknown.
func (m SSHKeyModel) PlanNew(diags *diag.Diagnostics) (SSHKeyModel, sshkey.Key) {
	planned := m.ToBeUploaded()
	key, known := ParseSSHKey(diags, KeyPath, m.Key)
	if known {
		planned.SSHDetails = NewSSHDetails(key)
		WarnIfShortRSA(diags, KeyPath, key)
	}
	// This is no error, because the CLI plans the configuration before a destroy too.
	if Known(m.ExpiresAt) && !m.expiry().After(time.Now()) {
		diags.AddAttributeWarning(ExpiresAtPath, ProblemPastExpiry, "The forge takes no key that has expired already, so the apply will fail. Set a time in the future.")
	}
	return planned, key
}

// ToBeUploaded is called on a configuration, and leaves unknown what it does not set.
func (m SSHKeyModel) ToBeUploaded() SSHKeyModel {
	m.SSHDetails, m.DeployKeyID, m.CreatedAt = UnknownSSHDetails, types.Int64Unknown(), types.StringUnknown()
	if m.Title.IsNull() {
		m.Title = types.StringUnknown()
	}
	return m
}

// UnknownSSHDetails are those of a key that is known only after apply.
var UnknownSSHDetails = SSHDetails{FingerprintSHA256: types.StringUnknown(), FingerprintMD5: types.StringUnknown(), Algorithm: types.StringUnknown(), Bits: types.Int64Unknown()}

// Outgoing is called on state.
func (m SSHKeyModel) Outgoing(findings Findings, repositories ...change.Repository) change.Outgoing {
	stored := m.Stored()
	return change.Outgoing{Key: change.Summarize(stored.Key), KeyID: stored.ID, Title: stored.Title, ExpiresAt: stored.ExpiresAt, Repositories: repositories, Disabled: findings.Disabled}
}

// Incoming is called on the configuration.
func (m SSHKeyModel) Incoming(text types.String, destinations []change.Destination) change.Incoming {
	key, _ := sshkey.Identify(text.ValueString()) // Validation has refused a known key that does not parse.
	return change.Incoming{
		Destinations: destinations, Key: change.Summarize(key),
		Title: m.Title.ValueString(), TitleUnknown: m.Title.IsUnknown(), ExpiresAt: m.expiry(), ExpiryUnknown: m.ExpiresAt.IsUnknown(),
	}
}

// DriftedTo reports whether the forge's key has another title or expiry than state.
func (m SSHKeyModel) DriftedTo(key forge.DeployKey) bool {
	return !keys.SameTitle(m.Title.ValueString(), key.Title) || !keys.SameInstant(m.expiry(), key.ExpiresAt)
}

// WarnIfShortRSA warns of a new key that some forge would refuse.
func WarnIfShortRSA(diags *diag.Diagnostics, at path.Path, key sshkey.Key) {
	const advisedBits = 3072
	if key.Algorithm == sshkey.RSA && key.Bits < advisedBits {
		diags.AddAttributeWarning(at, ProblemShortKey, fmt.Sprintf(
			"This RSA key has %d bits, and many servers refuse new keys under %d. Make a new key with `ssh-keygen -t ed25519`.", key.Bits, advisedBits))
	}
}

// ReadOnlyOr gives read_only its default.
func ReadOnlyOr(configured types.Bool) types.Bool {
	if configured.IsNull() {
		return types.BoolValue(true)
	}
	return configured
}
