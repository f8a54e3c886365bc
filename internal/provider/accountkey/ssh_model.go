package accountkey

import (
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/attrs"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/keymodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/replacement"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
)

var usagePath = path.Root("usage_type")

// sshUploads says what a key is on its account, for the resource and the data source.
type sshUploads struct {
	UsageType    types.String `tfsdk:"usage_type"`
	SSHKeyID     types.Int64  `tfsdk:"ssh_key_id"`
	SigningKeyID types.Int64  `tfsdk:"signing_key_id"`
	CreatedAt    types.String `tfsdk:"created_at"`
}

var sshUploadsSchema = keymodel.SSHDetailsSchema.With(attrs.ComputedMap{
	"ssh_key_id":     attrs.Int64("The forge's id for the key. On GitHub this is the id of the login key, and is null for a key that only signs."),
	"signing_key_id": attrs.Int64("The id of the signing key, which is stored separately from the login key. Null if the key does not sign.").OnlyWith(forge.SeparateSigningKeys),
	"created_at":     attrs.String("When the forge received the key, in RFC 3339 format. For a GitHub key that both logs in and signs, this is the time of the login key."),
})

func newSSHUploads(profile *forge.Profile, uploads keys.Uploads) sshUploads {
	m := sshUploads{UsageType: types.StringValue(uploads.Usage().String()), CreatedAt: tfvalue.TimeOrNull(uploads[0].CreatedAt)}
	for _, upload := range uploads {
		if profile.SSHKeyListFor(forge.Account{}, upload.Usage).Signing {
			m.SigningKeyID = tfvalue.Int64OrNull(upload.ID)
		} else {
			m.SSHKeyID = tfvalue.Int64OrNull(upload.ID)
		}
	}
	return m
}

// usage is zero for null and unknown.
func (m sshUploads) usage() forge.Usage {
	usage, _ := forge.ParseUsage(m.UsageType.ValueString())
	return usage
}

type sshKeyModel struct {
	keyOwner
	sshUploads
	keymodel.SSHDetails
	keymodel.WriteOnly
	ID        types.String `tfsdk:"id"`
	Key       types.String `tfsdk:"key"`
	Title     types.String `tfsdk:"title"`
	ExpiresAt types.String `tfsdk:"expires_at"`
}

type sshKeyIdentity struct {
	userArguments
	Fingerprint types.String `tfsdk:"fingerprint_sha256"`
}

func (m sshKeyModel) Identity() sshKeyIdentity {
	return sshKeyIdentity{userArguments: m.userArguments, Fingerprint: m.FingerprintSHA256}
}

func (m sshKeyModel) describe() string {
	return fmt.Sprintf("SSH key %s (%s) of %s", m.FingerprintSHA256.ValueString(), m.Title, m.account())
}

// justMoved reports whether the state came from another provider and has not been refreshed.
func (m sshKeyModel) justMoved() bool { return m.Server.IsNull() }

// common is what the key shares with a deploy key, whose rules for spelling and planning it follows.
func (m sshKeyModel) common() keymodel.SSHKeyWO {
	key := keymodel.SSHKey{SSHDetails: m.SSHDetails, Key: m.Key, Title: m.Title, ExpiresAt: m.ExpiresAt, CreatedAt: m.CreatedAt}
	return keymodel.SSHKeyWO{SSHKey: key, WriteOnly: m.WriteOnly}
}

func (m *sshKeyModel) setCommon(common keymodel.SSHKeyWO) {
	m.WriteOnly = common.WriteOnly
	m.SSHDetails = common.SSHDetails
	m.Key = common.Key
	m.Title = common.Title
	m.ExpiresAt = common.ExpiresAt
	m.CreatedAt = common.CreatedAt
}

// prior has the uploads as state last saw them.
func (m sshKeyModel) prior() keys.PriorSSHKey {
	prior := keys.PriorSSHKey{User: m.priorUser()}
	add := func(id types.Int64, usage forge.Usage) {
		if id.IsNull() {
			return
		}
		upload := forge.SSHKey{DeployKey: m.common().ToAPI(), Usage: usage}
		upload.ID = id.ValueInt64()
		prior.Uploads = append(prior.Uploads, upload)
	}
	if m.SigningKeyID.IsNull() {
		add(m.SSHKeyID, m.usage())
	} else {
		add(m.SSHKeyID, forge.Auth)
		add(m.SigningKeyID, forge.Signing)
	}
	return prior
}

// fromAPI stores the uploads, of which there is at least one. Two that were made by hand may have two
// titles, and either will do.
func (m *sshKeyModel) fromAPI(profile *forge.Profile, uploads keys.Uploads) {
	common := m.common()
	titled := slices.IndexFunc(uploads, func(upload forge.SSHKey) bool { return keys.SameTitle(upload.Title, m.Title.ValueString()) })
	common.FromAPI(uploads[max(titled, 0)].DeployKey)
	m.setCommon(common)
	m.sshUploads = newSSHUploads(profile, uploads)
	if !tfvalue.Known(m.ID) {
		m.ID = types.StringValue(m.importID(m.FingerprintSHA256.ValueString()))
	}
}

var sshGuard = replacement.Guard[change.PriorSSHKey, change.NextSSHKey]{
	CheckReplacement: (*change.Checker).CheckSSHReplacement,
	CheckDestroy:     (*change.Checker).CheckSSHDestroy,
	BeforeDelete:     (*change.Checker).RememberSSHKey,
}

// priorSSHKey describes a key in state to sshGuard.
func priorSSHKey(state sshKeyModel) change.PriorSSHKey {
	return change.PriorSSHKey{PriorKey: keymodel.Prior(state.common().SSHKey), Usage: state.usage(), Account: state.account(), OwnerID: state.AccountID.ValueInt64()}
}

// nextSSHKey describes a configured key to sshGuard.
func nextSSHKey(config sshKeyModel) change.NextSSHKey {
	return change.NextSSHKey{
		NextKey:      config.common().Next(nil),
		User:         config.configured(),
		Usage:        config.usage(),
		UsageUnknown: config.UsageType.IsUnknown(),
	}
}
