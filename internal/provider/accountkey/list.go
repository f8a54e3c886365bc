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
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/attrs"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/client"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/collect"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/keymodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/listing"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
)

var (
	_ list.ListResourceWithConfigure = (*gpgKeyResource)(nil)
	_ list.ListResourceWithConfigure = (*sshKeyResource)(nil)
)

// NewGPGKeyList returns the list resource gitkeys_gpg_key.
func NewGPGKeyList() list.ListResource {
	return &gpgKeyResource{}
}

// NewSSHKeyList returns the list resource gitkeys_ssh_key.
func NewSSHKeyList() list.ListResource {
	return &sshKeyResource{}
}

// userToList is the schema of a userArguments in a list block.
func userToList(description string) schema.Schema {
	const about = "Defaults to the authenticated user. You can list another user's keys without an administrator's token, but you need one to change them."
	return schema.Schema{MarkdownDescription: description, Attributes: map[string]schema.Attribute{
		"user_id": schema.Int64Attribute{Optional: true, Validators: attrs.ValidID, MarkdownDescription: attrs.OnlyWith(forge.UsersByID, "The id of the user who has the keys. "+about)},
		"username": schema.StringAttribute{
			Optional: true, Validators: append([]validator.String{stringvalidator.ConflictsWith(path.MatchRoot("user_id"))}, attrs.ValidUsername...),
			MarkdownDescription: attrs.OnlyWith(forge.UsersByName, "The name of the user who has the keys, as an alternative to `user_id`. "+about),
		},
	}}
}

// ownerToList spells the user as an import would.
func ownerToList(ctx context.Context, c client.Client, user userArguments, results *listing.Results) (keyOwner, bool) {
	user.requireFeatures(c, &results.Diagnostics)
	if results.Ended() {
		return keyOwner{}, false
	}
	owner, err := lookUpOwner(ctx, c, newUserArguments(user.named()))
	if err != nil {
		report.Error(&results.Diagnostics, fmt.Sprintf("look up %s", user.named()), err)
	}
	return owner, err == nil
}

func (*gpgKeyResource) ListResourceConfigSchema(_ context.Context, _ list.ListResourceSchemaRequest, resp *list.ListResourceSchemaResponse) {
	resp.Schema = userToList("Finds the GPG keys of an account, to import them.")
}

func (r *gpgKeyResource) List(ctx context.Context, req list.ListRequest, stream *list.ListResultsStream) {
	listing.Stream(ctx, r.client, req, stream, path.Root("name"), r.list)
}

func (r *gpgKeyResource) list(ctx context.Context, user userArguments, results *listing.Results) {
	owner, ok := ownerToList(ctx, r.client, user, results)
	if !ok {
		return
	}
	listed, err := r.client.Snapshot.Reader.GPGKeys(ctx, owner.account())
	if err == nil {
		listed, err = r.client.Snapshot.Reader.WithGPGText(ctx, owner.account(), listed...)
	}
	if err != nil {
		report.Error(&results.Diagnostics, fmt.Sprintf("list the GPG keys of %s", owner.account()), err)
		return
	}
	for _, key := range listed {
		switch object := fmt.Sprintf("GPG key %d of %s", key.ID, owner.account()); {
		case key.Key.Armored == "":
			results.LeaveOut(object, "it cannot be parsed")
		case len(collect.Filter(listed, gpgImportID{name: key.Key.Fingerprint}.matches)) > 1:
			results.LeaveOut(object, "another key on the account has the same fingerprint, so a resource identity cannot tell them apart. Import it by its id")
		default:
			listing.Add(ctx, results, fmt.Sprintf("GPG key %s", key.Key.Fingerprint), importedGPGKey(ctx, &results.Diagnostics, owner, key))
		}
	}
}

func (*sshKeyResource) ListResourceConfigSchema(_ context.Context, _ list.ListResourceSchemaRequest, resp *list.ListResourceSchemaResponse) {
	resp.Schema = userToList("Finds the SSH keys of an account, to import them. A key that both logs in and signs is listed once.")
}

func (r *sshKeyResource) List(ctx context.Context, req list.ListRequest, stream *list.ListResultsStream) {
	listing.Stream(ctx, r.client, req, stream, keymodel.TitlePath, r.list)
}

func (r *sshKeyResource) list(ctx context.Context, user userArguments, results *listing.Results) {
	owner, ok := ownerToList(ctx, r.client, user, results)
	if !ok {
		return
	}
	listed, refused, err := r.client.Snapshot.Reader.ManageableSSHKeys(ctx, owner.account(), forge.AuthAndSigning)
	if err != nil && len(listed) == 0 {
		report.Error(&results.Diagnostics, fmt.Sprintf("list the SSH keys of %s", owner.account()), err)
		return
	}
	if err != nil {
		results.WarnUnread(fmt.Sprintf("the `%s` keys of %s", refused, owner.account()), err)
	}

	for _, uploads := range listed {
		key := uploads[0]
		if key.Key.OpenSSH == "" {
			results.LeaveOut(fmt.Sprintf("SSH key %d (%q) of %s", key.ID, key.Title, owner.account()), "it cannot be parsed")
			continue
		}
		listing.Add(ctx, results, fmt.Sprintf("SSH key %s (%q)", key.Key.Fingerprint, key.Title), importedSSHKey(r.client.Server.Forge, owner, uploads))
	}
}
