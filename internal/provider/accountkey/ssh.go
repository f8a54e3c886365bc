package accountkey

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ interface {
	base.ManagedResource
	resource.ResourceWithConfigValidators
	resource.ResourceWithMoveState
} = (*sshKeyResource)(nil)

var usagePath = path.Root("usage_type")

type sshKeyResource struct{ base.Resource }

// NewSSHKeyResource returns the resource gitkeys_ssh_key.
func NewSSHKeyResource() resource.Resource {
	return &sshKeyResource{base.Resource{Type: base.Type{Name: "ssh_key"}}}
}

// sshUploads says what a key is on its account, for the resource and the data source.
type sshUploads struct {
	UsageType    types.String `tfsdk:"usage_type"`
	SSHKeyID     types.Int64  `tfsdk:"ssh_key_id"`
	SigningKeyID types.Int64  `tfsdk:"signing_key_id"`
	CreatedAt    types.String `tfsdk:"created_at"`
}

var sshUploadsSchema = base.SSHDetailsSchema.With(base.Outputs{
	"ssh_key_id":     base.Number("The forge's id for the key. On GitHub it is that of the login key, and null for a key that only signs."),
	"signing_key_id": base.Number("The id of the signing key, which is an upload of its own, or null.").OnlyWith(forge.SeparateSigningKeys),
	"created_at":     base.Text("When the forge received the key, in RFC 3339. Of two uploads, the login key's counts."),
})

func newSSHUploads(profile *forge.Profile, uploads keys.Uploads) sshUploads {
	m := sshUploads{UsageType: types.StringValue(uploads.Usage().String()), CreatedAt: base.TimeOrNull(uploads[0].CreatedAt)}
	for _, upload := range uploads {
		if profile.SSHKeyListFor(forge.Account{}, upload.Usage).Signing {
			m.SigningKeyID = base.NumberOrNull(upload.ID)
		} else {
			m.SSHKeyID = base.NumberOrNull(upload.ID)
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
	holder
	sshUploads
	base.SSHDetails
	ID        types.String `tfsdk:"id"`
	Key       types.String `tfsdk:"key"`
	Title     types.String `tfsdk:"title"`
	ExpiresAt types.String `tfsdk:"expires_at"`
}

type sshKeyIdentity struct {
	namedUser
	Fingerprint types.String `tfsdk:"fingerprint_sha256"`
}

func (m sshKeyModel) Identity() sshKeyIdentity {
	return sshKeyIdentity{namedUser: m.namedUser, Fingerprint: m.FingerprintSHA256}
}

func (m sshKeyModel) describe() string {
	return fmt.Sprintf("SSH key %s (%s) of %s", m.FingerprintSHA256.ValueString(), m.Title, m.account())
}

// justMoved reports whether the state came from another provider and has not been refreshed.
func (m sshKeyModel) justMoved() bool { return m.Server.IsNull() }

// common is what the key shares with a deploy key, whose rules for spelling and planning it follows.
func (m sshKeyModel) common() base.SSHKeyModel {
	return base.SSHKeyModel{SSHDetails: m.SSHDetails, Key: m.Key, Title: m.Title, ExpiresAt: m.ExpiresAt, CreatedAt: m.CreatedAt}
}

func (m *sshKeyModel) setCommon(common base.SSHKeyModel) {
	m.SSHDetails, m.Key, m.Title, m.ExpiresAt, m.CreatedAt = common.SSHDetails, common.Key, common.Title, common.ExpiresAt, common.CreatedAt
}

// tracked has the uploads as state last saw them.
func (m sshKeyModel) tracked() keys.TrackedSSH {
	tracked := keys.TrackedSSH{Account: m.account(), HolderID: m.AccountID.ValueInt64()}
	add := func(id types.Int64, usage forge.Usage) {
		if upload := (forge.SSHKey{DeployKey: m.common().Stored(), Usage: usage}); !id.IsNull() {
			upload.ID = id.ValueInt64()
			tracked.Uploads = append(tracked.Uploads, upload)
		}
	}
	if m.SigningKeyID.IsNull() {
		add(m.SSHKeyID, m.usage())
	} else {
		add(m.SSHKeyID, forge.Auth)
		add(m.SigningKeyID, forge.Signing)
	}
	return tracked
}

// record stores the uploads, of which there is at least one. Two that were made by hand may have two
// titles, and either will do.
func (m *sshKeyModel) record(profile *forge.Profile, uploads keys.Uploads) {
	common := m.common()
	titled := slices.IndexFunc(uploads, func(upload forge.SSHKey) bool { return keys.SameTitle(upload.Title, m.Title.ValueString()) })
	common.Refresh(uploads[max(titled, 0)].DeployKey)
	m.setCommon(common)
	m.sshUploads = newSSHUploads(profile, uploads)
	if !base.Known(m.ID) {
		m.ID = types.StringValue(m.importID(m.FingerprintSHA256.ValueString()))
	}
}

func (*sshKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	const replaces = "A change forces replacement."
	resp.Schema = schema.Schema{
		MarkdownDescription: "An SSH key on an account, for logging in, for signing commits, or for both. A real change to an argument replaces it, except to `usage_type` on GitHub. " +
			"Destroy deletes the key and never revokes it.",
		Attributes: withHolder(sshUploadsSchema.With(base.Outputs{
			"id": base.Text("The fingerprint, with `USER:` before it if a user was named when the key entered state."),
		}), map[string]schema.Attribute{
			"key":        schema.StringAttribute{Required: true, Validators: base.ValidSSHKey, MarkdownDescription: base.AboutSSHKey},
			"title":      schema.StringAttribute{Optional: true, Computed: true, Validators: base.ValidTitle, MarkdownDescription: "The key's name. Defaults to the key's comment, else its fingerprint. Where titles are unique a comment that is in use gets the fingerprint added. " + replaces},
			"expires_at": base.ExpiresAtArgument(replaces),
			"usage_type": schema.StringAttribute{
				Optional: true, Computed: true, Validators: []validator.String{base.ParsedBy(base.ProblemUsage, forge.ParseUsage)},
				MarkdownDescription: "`auth` to log in, `signing` to sign commits, or `auth_and_signing`. Left out, a new key is `auth` and an existing one keeps its own. " +
					"On GitHub a change adds or removes only the upload concerned, and on GitLab it forces replacement. Gitea and Forgejo take only `auth`.",
			},
		}),
	}
}

func (*sshKeyResource) ConfigValidators(context.Context) []resource.ConfigValidator { return oneUser }

func (*sshKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = identityWithUser("fingerprint_sha256", base.FingerprintIdentity)
}
