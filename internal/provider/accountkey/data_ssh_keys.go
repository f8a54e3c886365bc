package accountkey

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keyfile"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/attrs"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/client"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/collect"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/keymodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/usermodel"
)

var _ datasource.DataSourceWithConfigure = (*sshKeysDataSource)(nil)

type sshKeysDataSource struct{ client client.Client }

// NewSSHKeysDataSource returns the data source gitkeys_ssh_keys.
func NewSSHKeysDataSource() datasource.DataSource { return &sshKeysDataSource{} }

func (*sshKeysDataSource) Metadata(_ context.Context, _ datasource.MetadataRequest, resp *datasource.MetadataResponse) {
	resp.TypeName = "gitkeys_ssh_keys"
}

func (d *sshKeysDataSource) Configure(_ context.Context, req datasource.ConfigureRequest, _ *datasource.ConfigureResponse) {
	d.client = client.From(req.ProviderData)
}

type sshKeysModel struct {
	usermodel.Arguments
	Keys           []listedSSHKey `tfsdk:"keys"`
	AuthorizedKeys types.String   `tfsdk:"authorized_keys"`
	AllowedSigners types.String   `tfsdk:"allowed_signers"`
}

// listedSSHKey is an account's key in a data source. What the forge does not report is null.
type listedSSHKey struct {
	sshUploads
	keymodel.SSHDetails
	ID         types.String `tfsdk:"id"`
	Key        types.String `tfsdk:"key"`
	Title      types.String `tfsdk:"title"`
	ExpiresAt  types.String `tfsdk:"expires_at"`
	LastUsedAt types.String `tfsdk:"last_used_at"`
	Verified   types.Bool   `tfsdk:"verified"`
}

var listedSSHSchema = sshUploadsSchema.With(attrs.ComputedMap{
	"id":           attrs.String("The value of `ssh_key_id` as a string, or of `signing_key_id` if the key only signs."),
	"key":          attrs.String("The public key, as the forge stores it, with any comment. If it cannot be parsed, the attributes that are computed from it are null."),
	"title":        attrs.String("The key's name. GitHub shows the titles of login keys only to `gitkeys_ssh_keys` with no `username`."),
	"usage_type":   attrs.String("What the key may be used for: `auth`, `signing` or `auth_and_signing`."),
	"expires_at":   attrs.String("When the key expires, in RFC 3339 format. Null if it does not expire.").OnlyWith(forge.KeyExpiry),
	"last_used_at": attrs.String("When the key was last used, in RFC 3339 format. Null if it was never used, or if the server does not report use."),
	"verified":     attrs.Bool("Whether the key is approved for use. Set only for the authenticated user's login keys.").OnlyWith(forge.KeyProvenance),
})

func (*sshKeysDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Every SSH key of a user, for logging in or for signing.",
		Attributes: attrs.ComputedMap{
			"keys":            attrs.ObjectList("The keys, sorted by id and listed once each. On GitHub, keys that only sign come last.", listedSSHSchema),
			"authorized_keys": attrs.String(aboutAuthorizedKeys + "Each line has only the key's type and body, with no comment or title. A key that cannot be parsed is left out, with a warning."),
			"allowed_signers": attrs.String(aboutAllowedSigners + "Null, with a warning, if `username` is not set and the token is not allowed to look up the user's name."),
		}.ForDataSource(map[string]schema.Attribute{
			"username": usermodel.NameArgument("Reading a public user's keys requires no credentials, though Gitea and Forgejo then show no ids, titles or times."),
			"user_id":  usermodel.IDArgument,
		}),
	}
}

func (d *sshKeysDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m sshKeysModel
	if report.Failed(diags, req.Config.Get(ctx, &m)) || !d.client.Ready(diags) {
		return
	}
	account, ok := m.Account(ctx, d.client, diags)
	if !ok {
		return
	}
	listed, err := d.client.Snapshot.Reader.SSHKeys(ctx, account)
	if err != nil {
		report.Error(diags, fmt.Sprintf("list the SSH keys of %s", account), err)
		return
	}
	warnOfUnparsedSSHKeys(diags, account, "keys", listed)
	uploads := slices.Concat(listed...)
	m.Keys = newListedSSHKeys(d.client.Server.Forge, listed)
	m.AuthorizedKeys = authorizedKeys(diags, account, keyfile.User{Keys: uploads})
	m.AllowedSigners = d.allowedSigners(ctx, diags, account, uploads)
	diags.Append(resp.State.Set(ctx, m)...)
}

// allowedSigners looks up the username only if a key needs it as its principal.
func (d *sshKeysDataSource) allowedSigners(ctx context.Context, diags *diag.Diagnostics, account forge.Account, uploads keys.Uploads) types.String {
	profile := d.client.Server.Forge
	if !slices.ContainsFunc(uploads, func(key forge.SSHKey) bool { return profile.PossibleUsage(key).Has(forge.Signing) }) {
		return types.StringValue("")
	}
	name, err := d.client.Snapshot.Reader.Username(ctx, account)
	switch {
	case err != nil:
		report.Error(diags, fmt.Sprintf("look up the name of %s", account), err)
	case name == "":
		diags.AddWarning(problem.LeftOut, fmt.Sprintf("`allowed_signers` is null, because it needs the name of %s, which %s does not show to this token. Set `username`, or use a token that may read users.", account, profile))
	default:
		return allowedSigners(diags, profile, keyfile.User{Name: name, Keys: uploads})
	}
	return types.StringNull()
}

func newListedSSHKeys(profile *forge.Profile, listed []keys.Uploads) []listedSSHKey {
	return collect.Map(listed, func(uploads keys.Uploads) listedSSHKey {
		first := uploads[0]
		return listedSSHKey{
			sshUploads: newSSHUploads(profile, uploads), SSHDetails: keymodel.NewSSHDetails(first.Key),
			ID: idOrNull(first.ID), Key: types.StringValue(first.Text), Title: tfvalue.StringOrNull(first.Title),
			ExpiresAt: tfvalue.TimeOrNull(first.ExpiresAt), LastUsedAt: tfvalue.TimeOrNull(first.LastUsedAt), Verified: types.BoolPointerValue(first.Verified),
		}
	})
}

// idOrNull is for a key from outside the API, which has no id.
func idOrNull(id int64) types.String {
	if id == 0 {
		return types.StringNull()
	}
	return tfvalue.ID(id)
}
