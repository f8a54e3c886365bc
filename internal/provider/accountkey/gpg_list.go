package accountkey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/list/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ list.ListResourceWithConfigure = (*gpgKeyResource)(nil)

// NewGPGKeyList returns the list resource gitkeys_gpg_key.
func NewGPGKeyList() list.ListResource {
	return &gpgKeyResource{base.Resource{Type: base.Type{Name: "gpg_key"}}}
}

type accountQuery struct {
	UserID types.Int64 `tfsdk:"user_id"`
}

func (*gpgKeyResource) ListResourceConfigSchema(_ context.Context, _ list.ListResourceSchemaRequest, resp *list.ListResourceSchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Finds the GPG keys of an account, to import them.",
		Attributes: map[string]schema.Attribute{
			"user_id": schema.Int64Attribute{Optional: true, Validators: base.ValidID, MarkdownDescription: base.OnlyWith(forge.UsersByID, "The user whose keys an administrator is to manage. Defaults to the token's user.")},
		},
	}
}

func (r *gpgKeyResource) List(ctx context.Context, req list.ListRequest, stream *list.ListResultsStream) {
	base.Stream(ctx, r.Type, req, stream, path.Root("name"), func(ctx context.Context, query accountQuery, listing *base.Listing) {
		if r.RequireFeature(&listing.Diagnostics, forge.UsersByID, "user_id", query.UserID); listing.Ended() {
			return
		}
		account := forge.Account{ID: query.UserID.ValueInt64()}
		listed, err := r.Store.GPGKeys(ctx, account)
		if err != nil {
			base.Report(&listing.Diagnostics, fmt.Sprintf("list the GPG keys of %s", account), err)
		}
		for _, key := range listed {
			if listing.Ended() {
				return
			}
			if key.Key.Fingerprint == "" {
				listing.LeaveOut(fmt.Sprintf("GPG key %d of %s", key.ID, account), "it cannot be parsed")
				continue
			}
			object := fmt.Sprintf("GPG key %d (%s)", key.ID, key.Key.Fingerprint)
			base.AddImported(ctx, listing, object, r, gpgKeyIdentity{Fingerprint: types.StringValue(key.Key.Fingerprint), namedUser: namedUser{UserID: query.UserID}})
		}
	})
}
