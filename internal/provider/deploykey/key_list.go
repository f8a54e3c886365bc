package deploykey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework-validators/boolvalidator"
	"github.com/hashicorp/terraform-plugin-framework-validators/listresourcevalidator"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/list/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

var _ interface {
	list.ListResourceWithConfigure
	list.ListResourceWithConfigValidators
} = (*deployKeyResource)(nil)

// NewDeployKeyList returns the list resource gitkeys_deploy_key.
func NewDeployKeyList() list.ListResource { return newDeployKeyResource() }

type deployKeyQuery struct {
	repositoryToRead
	Owner            types.String `tfsdk:"owner"`
	IncludeSubgroups types.Bool   `tfsdk:"include_subgroups"`
}

func (*deployKeyResource) ListResourceConfigSchema(_ context.Context, _ list.ListResourceSchemaRequest, resp *list.ListResourceSchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Finds the deploy keys of an owner's repositories, or of one, to import them. A key that several repositories have is found once for each.",
		Attributes: map[string]schema.Attribute{
			"owner": schema.StringAttribute{
				Optional: true, Validators: base.ValidOwner,
				MarkdownDescription: "The organisation, user or group, with its archived repositories. One whose keys cannot be read is a warning. Set this, `repository` or `repository_id`.",
			},
			"include_subgroups": schema.BoolAttribute{
				Optional: true, Validators: []validator.Bool{boolvalidator.AlsoRequires(path.MatchRoot("owner"))},
				MarkdownDescription: base.OnlyWith(forge.Subgroups, "Also search the subgroups of `owner`, at any depth. Defaults to false."),
			},
			"repository":    schema.StringAttribute{Optional: true, Validators: base.ValidRepository, MarkdownDescription: base.AboutRepository},
			"repository_id": schema.Int64Attribute{Optional: true, Validators: base.ValidID, MarkdownDescription: repositoryIDArgument.MarkdownDescription},
		},
	}
}

func (*deployKeyResource) ListResourceConfigValidators(context.Context) []list.ConfigValidator {
	return []list.ConfigValidator{listresourcevalidator.ExactlyOneOf(path.MatchRoot("owner"), base.RepositoryPath.Expression(), base.RepositoryIDPath.Expression())}
}

func (r *deployKeyResource) List(ctx context.Context, req list.ListRequest, stream *list.ListResultsStream) {
	base.Stream(ctx, r.Type, req, stream, base.TitlePath, func(ctx context.Context, query deployKeyQuery, listing *base.Listing) {
		if query.Owner.IsNull() {
			r.listRepository(ctx, query.repositoryToRead, listing)
		} else {
			r.listOwner(ctx, query, listing)
		}
	})
}

// listRepository fails if the repository cannot be read: an empty result would pass for "no keys".
func (r *deployKeyResource) listRepository(ctx context.Context, named repositoryToRead, listing *base.Listing) {
	ref, ok := r.ReadTarget(&listing.Diagnostics, named.target())
	if !ok {
		return
	}
	var inventory keys.Inventory
	var err error
	if inventory.Repo, err = r.Store.Resolve(ctx, ref); err == nil {
		inventory.Keys, err = r.Store.DeployKeys(ctx, inventory.Repo)
	}
	if err != nil {
		base.Report(&listing.Diagnostics, fmt.Sprintf("list the deploy keys of %s", ref), err)
		return
	}
	r.listInventory(ctx, inventory, listing)
}

func (r *deployKeyResource) listOwner(ctx context.Context, query deployKeyQuery, listing *base.Listing) {
	diags := &listing.Diagnostics
	if query.IncludeSubgroups.ValueBool() {
		r.RequireFeature(diags, forge.Subgroups, "include_subgroups", query.IncludeSubgroups)
	}
	repos, ok := listRepositories(ctx, r.Connection, diags, query.Owner, query.IncludeSubgroups.ValueBool())
	if !ok {
		return
	}
	// They are read by id, so that a rename meanwhile cannot put a key under another repository's identity.
	for reading, err := range r.Store.Stream(ctx, base.Convert(repos, func(repo forge.Repository) forge.RepoRef { return repo.RepoRef })) {
		switch {
		case err != nil:
			base.Report(diags, "list the deploy keys of "+query.Owner.ValueString(), err)
		case reading.Err != nil:
			listing.Miss(fmt.Sprintf("the keys of %s", reading.Repo), reading.Err)
		default:
			r.listInventory(ctx, reading.Inventory, listing)
		}
		if listing.Ended() {
			return
		}
	}
}

func (r *deployKeyResource) listInventory(ctx context.Context, inventory keys.Inventory, listing *base.Listing) {
	for _, key := range inventory.Keys {
		object := fmt.Sprintf("deploy key %s (%q)", base.KeyOn(inventory.Repo, key.ID), key.Title)
		if _, err := sshkey.Identify(key.Text); err != nil {
			listing.LeaveOut(object, "it cannot be parsed: "+err.Error())
			continue
		}
		base.AddListed(ctx, listing, object, r.imported(r.NewOnRepository(change.Target{Name: inventory.Repo.Path}, inventory.Repo, key.ID), key))
	}
}
