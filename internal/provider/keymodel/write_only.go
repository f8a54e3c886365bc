package keymodel

import (
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/attrs"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// The arguments that give a key in place of KeyPath.
var (
	KeyWOPath        = path.Root("key_wo")
	KeyWOVersionPath = path.Root("key_wo_version")
)

// The schemas of the arguments that give the key of an SSHKeyWO.
var (
	KeyArgument   = schema.StringAttribute{Optional: true, Validators: attrs.ValidSSHKey, MarkdownDescription: About + " Set this or `key_wo`."}
	KeyWOArgument = schema.StringAttribute{
		Optional: true, WriteOnly: true, Validators: attrs.ValidSSHKey,
		MarkdownDescription: "The public key, as a write-only argument that accepts an ephemeral value. The provider uploads it only when it creates the key, and does not store it in state. It must be a valid public key in every plan. Requires `key_wo_version`.",
	}
	KeyWOVersionArgument = schema.Int64Attribute{Optional: true, MarkdownDescription: "Change this number to replace the key with the current value of `key_wo`."}
)

// NeedsKeyOrKeyWO demands `key`, or `key_wo` together with its version.
var NeedsKeyOrKeyWO = []resource.ConfigValidator{attrs.ExactlyOneOf("key", "key_wo"), attrs.RequiredTogether("key_wo", "key_wo_version")}

// WriteOnly is the arguments that give a key whose text stays out of state. Only a configuration has KeyWO.
type WriteOnly struct {
	KeyWO        types.String `tfsdk:"key_wo"`
	KeyWOVersion types.Int64  `tfsdk:"key_wo_version"`
}

// SSHKeyWO is an SSHKey that may be given in `key_wo`. Its methods extend the functions of the same names.
type SSHKeyWO struct {
	SSHKey
	WriteOnly
}

// ConfiguredKey returns whichever of `key` and `key_wo` a configuration sets.
func (m SSHKeyWO) ConfiguredKey() (path.Path, types.String) {
	if m.KeyWO.IsNull() {
		return KeyPath, m.Key
	}
	return KeyWOPath, m.KeyWO
}

// HasKeyOf reports whether state is known to have the key that a configuration gives.
func (m SSHKeyWO) HasKeyOf(config SSHKeyWO) bool {
	_, text := config.ConfiguredKey()
	key, err := sshkey.Identify(text.ValueString())
	return err == nil && key.Fingerprint == m.FingerprintSHA256.ValueString()
}

// WithKeyArgumentOf lets the key in state pass between `key` and `key_wo`, as it does after an import.
func (m SSHKeyWO) WithKeyArgumentOf(config SSHKeyWO) SSHKeyWO {
	switchesArgument := config.Key.IsNull() != m.Key.IsNull() && !config.KeyWOVersion.IsUnknown()
	if switchesArgument && m.HasKeyOf(config) {
		m.Key = config.Key
		m.KeyWOVersion = config.KeyWOVersion
	}
	return m
}

// ChangedArguments compares state with a configuration. The version stands in for a write-only key.
func (m SSHKeyWO) ChangedArguments(config SSHKeyWO) path.Paths {
	changed := ChangedArguments(m.SSHKey, config.SSHKey)
	if !config.KeyWOVersion.Equal(m.KeyWOVersion) {
		changed.Append(KeyWOVersionPath)
	}
	return changed
}

// PlanCreate returns the zero key for `key_wo`. An ephemeral key is generated again for the apply, so
// nothing about this one may enter the plan.
func (m SSHKeyWO) PlanCreate(diags *diag.Diagnostics, server forge.Server) (SSHKeyWO, sshkey.Key) {
	if ephemeral, known := Parse(diags, KeyWOPath, m.KeyWO); known {
		warnIfShortRSA(diags, server, KeyWOPath, ephemeral)
	}
	planned := m.ToBeUploaded()
	var key sshkey.Key
	planned.SSHKey, key = PlanCreate(diags, server, m.SSHKey)
	return planned, key
}

// ToBeUploaded drops the write-only value.
func (m SSHKeyWO) ToBeUploaded() SSHKeyWO {
	return SSHKeyWO{SSHKey: ToBeUploaded(m.SSHKey), WriteOnly: WriteOnly{KeyWOVersion: m.KeyWOVersion}}
}

// Next describes the key of either argument.
func (m SSHKeyWO) Next(destinations []change.Destination) change.NextKey {
	_, m.Key = m.ConfiguredKey()
	next := Next(m.SSHKey, destinations)
	next.Ephemeral = !m.KeyWO.IsNull()
	return next
}
