package accountkey

import (
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/attrs"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/client"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/keymodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/lifecycle"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

var _ interface {
	lifecycle.Resource
	resource.ResourceWithConfigValidators
	resource.ResourceWithMoveState
} = (*sshKeyResource)(nil)

const sshKeyType = "gitkeys_ssh_key"

type sshKeyResource struct{ client client.Client }

// NewSSHKeyResource returns the resource gitkeys_ssh_key.
func NewSSHKeyResource() resource.Resource { return &sshKeyResource{} }

func (*sshKeyResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = sshKeyType
}

func (r *sshKeyResource) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	r.client = client.From(req.ProviderData)
}

func (*sshKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	const replaces = "A change forces replacement."
	resp.Schema = schema.Schema{
		MarkdownDescription: "An SSH key on an account, for logging in, for signing commits, or for both. A different key, title, expiry or user replaces it, and so does a different `usage_type` on GitLab. A new comment for the same key does not, nor does a user's new name. " +
			"Destroy removes the key from the account. It does not use GitLab's Revoke, which would mark signed commits as unverified.",
		Attributes: withOwner(sshUploadsSchema.With(attrs.ComputedMap{
			"id": attrs.String("The fingerprint, prefixed with `USER:` if `username` or `user_id` was set when the key was created or imported."),
		}), map[string]schema.Attribute{
			"key":            keymodel.KeyArgument,
			"key_wo":         keymodel.KeyWOArgument,
			"key_wo_version": keymodel.KeyWOVersionArgument,
			"title":          schema.StringAttribute{Optional: true, Computed: true, Validators: attrs.ValidTitle, MarkdownDescription: "The key's name. Defaults to the key's comment, or to its fingerprint if it has no comment. " + keymodel.AboutUniqueTitles + " " + replaces},
			"expires_at":     keymodel.ExpiresAtArgument(replaces),
			"usage_type": schema.StringAttribute{
				Optional: true, Computed: true, Validators: []validator.String{attrs.ParsedBy(problem.InvalidUsage, forge.ParseUsage)},
				MarkdownDescription: "What the key may be used for: `auth` to log in, `signing` to sign commits, or `auth_and_signing`. If it is not set, a new key is `auth` and an existing key keeps its usage. " +
					"GitHub stores a login key and a signing key as two separate uploads, and a change adds or removes only the one concerned. On GitLab a change forces replacement. Gitea and Forgejo accept only `auth`.",
			},
		}),
	}
}

func (*sshKeyResource) ConfigValidators(context.Context) []resource.ConfigValidator {
	return slices.Concat(oneUser, keymodel.NeedsKeyOrKeyWO)
}

func (*sshKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = identityWithUser("fingerprint_sha256", attrs.FingerprintIdentity)
}
