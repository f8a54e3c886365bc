package accountkey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/list/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var (
	_ list.ListResourceWithConfigure = (*gpgKeyResource)(nil)
	_ list.ListResourceWithConfigure = (*sshKeyResource)(nil)
)

// NewGPGKeyList returns the list resource gitkeys_gpg_key.
func NewGPGKeyList() list.ListResource {
	return &gpgKeyResource{base.Resource{Type: base.Type{Name: "gpg_key"}}}
}

// NewSSHKeyList returns the list resource gitkeys_ssh_key.
func NewSSHKeyList() list.ListResource {
	return &sshKeyResource{base.Resource{Type: base.Type{Name: "ssh_key"}}}
}

// userToList is the schema of a namedUser in a list block.
func userToList(description string) schema.Schema {
	const about = "Managing another user's keys than the token's, the default, takes an administrator's token."
	return schema.Schema{MarkdownDescription: description, Attributes: map[string]schema.Attribute{
		"user_id": schema.Int64Attribute{Optional: true, Validators: base.ValidID, MarkdownDescription: base.OnlyWith(forge.UsersByID, "The id of the user who has the keys. "+about)},
		"username": schema.StringAttribute{
			Optional: true, Validators: append([]validator.String{stringvalidator.ConflictsWith(path.MatchRoot("user_id"))}, base.ValidUsername...),
			MarkdownDescription: base.OnlyWith(forge.UsersByName, "The name of the user who has the keys, in place of `user_id`. "+about),
		},
	}}
}

// holderToList spells the user as an import would.
func holderToList(ctx context.Context, c base.Connection, user namedUser, listing *base.Listing) (holder, bool) {
	if user.requireFeatures(c, &listing.Diagnostics); listing.Ended() {
		return holder{}, false
	}
	owner, err := newHolder(ctx, c, nameUser(user.named()))
	if err != nil {
		base.Report(&listing.Diagnostics, fmt.Sprintf("look up %s", user.named()), err)
	}
	return owner, err == nil
}

func (*gpgKeyResource) ListResourceConfigSchema(_ context.Context, _ list.ListResourceSchemaRequest, resp *list.ListResourceSchemaResponse) {
	resp.Schema = userToList("Finds the GPG keys of an account, to import them.")
}

func (r *gpgKeyResource) List(ctx context.Context, req list.ListRequest, stream *list.ListResultsStream) {
	base.Stream(ctx, r.Type, req, stream, path.Root("name"), r.list)
}

func (r *gpgKeyResource) list(ctx context.Context, user namedUser, listing *base.Listing) {
	owner, ok := holderToList(ctx, r.Connection, user, listing)
	if !ok {
		return
	}
	listed, err := r.Store.GPGKeys(ctx, owner.account())
	if err != nil {
		base.Report(&listing.Diagnostics, fmt.Sprintf("list the GPG keys of %s", owner.account()), err)
		return
	}
	for _, key := range r.Store.CompleteGPGKeys(ctx, owner.account(), listed...) {
		switch object := fmt.Sprintf("GPG key %d of %s", key.ID, owner.account()); {
		case key.Key.Armored == "":
			listing.LeaveOut(object, "it cannot be parsed")
		case len(base.Matching(listed, gpgImportID{name: key.Key.Fingerprint}.matches)) > 1:
			listing.LeaveOut(object, "another upload has its fingerprint, so no identity tells them apart. Import it by its id")
		default:
			base.AddListed(ctx, listing, fmt.Sprintf("GPG key %s", key.Key.Fingerprint), importedGPGKey(ctx, &listing.Diagnostics, owner, key))
		}
	}
}

func (*sshKeyResource) ListResourceConfigSchema(_ context.Context, _ list.ListResourceSchemaRequest, resp *list.ListResourceSchemaResponse) {
	resp.Schema = userToList("Finds the SSH keys of an account, to import them. A key that both logs in and signs is found once.")
}

func (r *sshKeyResource) List(ctx context.Context, req list.ListRequest, stream *list.ListResultsStream) {
	base.Stream(ctx, r.Type, req, stream, base.TitlePath, r.list)
}

func (r *sshKeyResource) list(ctx context.Context, user namedUser, listing *base.Listing) {
	owner, ok := holderToList(ctx, r.Connection, user, listing)
	if !ok {
		return
	}
	switch listed, unread, err := r.Store.ManageableSSHKeys(ctx, owner.account(), forge.AuthAndSigning); {
	case err != nil && len(listed) == 0:
		base.Report(&listing.Diagnostics, fmt.Sprintf("list the SSH keys of %s", owner.account()), err)
	case err != nil:
		listing.Miss(fmt.Sprintf("the `%s` keys of %s", unread, owner.account()), err)
		fallthrough
	default:
		for _, uploads := range listed {
			if key := uploads[0]; key.Key.OpenSSH == "" {
				listing.LeaveOut(fmt.Sprintf("SSH key %d (%q) of %s", key.ID, key.Title, owner.account()), "it cannot be parsed")
			} else {
				base.AddListed(ctx, listing, fmt.Sprintf("SSH key %s (%q)", key.Key.Fingerprint, key.Title), importedSSHKey(r.Server.Forge, owner, uploads))
			}
		}
	}
}
