package accountkey

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// sshImportID is "[USER:]KEY[:USAGE]".
type sshImportID struct {
	user string
	key  keys.Selector
	// only picks among the uploads of a key that has two.
	only forge.Usage
}

var sshImportForm = regexp.MustCompile(`^(?:([^:]+):)??((?:SHA256:)?[^:]+)(?::(auth|signing))?$`)

func parseSSHImportID(text string) (parsed sshImportID, err error) {
	match := sshImportForm.FindStringSubmatch(strings.TrimSpace(text))
	if match == nil {
		return parsed, base.ErrImportID
	}
	only, _ := forge.ParseUsage(match[3])
	parsed = sshImportID{user: match[1], only: cmp.Or(only, forge.AuthAndSigning)}
	parsed.key, err = base.ParseSelector(match[2])
	return parsed, err
}

// spell leaves out the user.
func (i sshImportID) spell(profile *forge.Profile) string {
	if i.only == forge.AuthAndSigning || !profile.Has(forge.SeparateSigningKeys) {
		return base.DescribeSelector(i.key)
	}
	return base.DescribeSelector(i.key) + ":" + i.only.String()
}

// matches takes a number for an id on the first list, unless the signing key alone is asked for.
func (i sshImportID) matches(profile *forge.Profile, uploads keys.Uploads) bool {
	return slices.ContainsFunc(uploads.For(i.only), func(upload forge.SSHKey) bool {
		if i.key.Fingerprint != "" {
			return upload.Key.Fingerprint == i.key.Fingerprint
		}
		return upload.ID == i.key.ID && profile.SSHKeyListFor(forge.Account{}, upload.Usage) == profile.SSHKeyListFor(forge.Account{}, i.only)
	})
}

// importedSSHKey is the state of a key that no configuration has spelled. It has no comment, because
// GitLab puts the user's name in its place.
func importedSSHKey(profile *forge.Profile, owner holder, uploads keys.Uploads) sshKeyModel {
	state := sshKeyModel{holder: owner, Key: types.StringValue(uploads[0].Key.OpenSSH)}
	state.record(profile, uploads)
	return state
}

func (r *sshKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := base.ImportIdentity[sshKeyIdentity](ctx, r.Type, req, diags)
	if !ok {
		return
	}
	wanted, idErr := parseSSHImportID(cmp.Or(req.ID, identity.Fingerprint.ValueString()))
	user, userErr := importedUser(r.Connection, wanted.user, identity.namedUser)
	if err := cmp.Or(idErr, userErr); err != nil {
		base.RefuseImportID(diags, "the key's fingerprint or the numeric id of a key that can log in, with `USER:` before it for another user, and `:auth` or `:signing` after it for one of two uploads", err)
		return
	}

	var listed []keys.Uploads
	var unread forge.Usage
	owner, err := newHolder(ctx, r.Connection, user)
	if err == nil {
		listed, unread, err = r.Store.ManageableSSHKeys(ctx, owner.account(), wanted.only)
	}
	matching := base.Matching(listed, func(uploads keys.Uploads) bool { return wanted.matches(r.Server.Forge, uploads) })
	if err != nil && (unread == 0 || len(matching) == 0) {
		base.Report(diags, fmt.Sprintf("list the SSH keys of %s", owner.account()), err)
		return
	}
	uploads, ok := base.Single(diags, matching, owner.account().String(), "this id or fingerprint")
	switch {
	case !ok:
	case uploads[0].Key.OpenSSH == "":
		diags.AddError(base.ProblemSSHKey, fmt.Sprintf("The forge's copy of SSH key %d cannot be parsed. Delete it there, and let this resource upload it again.", uploads[0].ID))
	default:
		base.Save(ctx, diags, &resp.State, resp.Identity, importedSSHKey(r.Server.Forge, owner, uploads))
	}
}

func (*sshKeyResource) MoveState(context.Context) []resource.StateMover {
	return base.Movers(map[string]base.OldResource{
		"github_user_ssh_key": {Kind: "github", NewestVersion: 1},
		"gitea_public_key":    {Kind: "gitea"},
		"forgejo_ssh_key":     {Kind: "forgejo"},
		"gitlab_user_sshkey":  {Kind: "gitlab"},
	}, func(_ context.Context, _ *diag.Diagnostics, old base.OldState) (sshKeyModel, error) {
		key := forge.IdentifyAccountKey(old.Key)
		if key.Fingerprint == "" {
			var err error
			if key, err = sshkey.Identify(old.Key); err != nil {
				return sshKeyModel{}, err
			}
		}
		owner, err := movedHolder(old)
		profile := forges.All.Named(string(old.Kind))
		// None of these types sends a usage, so the key has the forge's default: all that one upload can do.
		upload := forge.SSHKey{Usage: forge.Auth, DeployKey: forge.DeployKey{ID: old.KeyID, Title: old.Title, Key: key, ExpiresAt: base.InstantOf(old.ExpiresAt)}}
		if profile.Has(forge.KeyUsageType) {
			upload.Usage = forge.AuthAndSigning
		}
		return importedSSHKey(profile, owner, keys.Uploads{upload}), err
	})
}
