package sharedkey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/attrs"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/client"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/importer"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/keymodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/lifecycle"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/privatestate"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/repomodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
)

var _ interface {
	lifecycle.Resource
	resource.ResourceWithConfigValidators
	resource.ResourceWithMoveState
} = (*grantResource)(nil)

const grantType = "gitkeys_deploy_key_grant"

type grantResource struct{ client client.Client }

// NewGrantResource returns the resource gitkeys_deploy_key_grant.
func NewGrantResource() resource.Resource { return &grantResource{} }

func (*grantResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = grantType
}

func (r *grantResource) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	r.client = client.From(req.ProviderData)
}

func (*grantResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Gives an existing GitLab deploy key, which may be an instance key, access to one more project. Destroy removes that access. Unless the key is an instance key, GitLab deletes it when it is removed from its last project.",
		Attributes: repomodel.Attributes(keymodel.SSHDetailsSchema.With(attrs.ComputedMap{
			"id":    attrs.String("`REPOSITORY:KEY_ID`."),
			"title": attrs.String("The key's name."),
			"key":   attrs.String("The public key, as the forge stores it."),
		}), map[string]schema.Attribute{
			"deploy_key_id": schema.Int64Attribute{Required: true, Validators: attrs.ValidID, MarkdownDescription: "The key to enable: an instance key, or one on a project in which the token's user is a Maintainer. A change forces replacement."},
			"read_only":     keymodel.ReadOnlyArgument("A change is applied in place."),
		}),
	}
}

func (*grantResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{
		"repository_id": attrs.RepositoryIdentity,
		"deploy_key_id": identityschema.Int64Attribute{RequiredForImport: true, Description: "The key's numeric id."},
	}
}

func (*grantResource) ConfigValidators(context.Context) []resource.ConfigValidator {
	return []resource.ConfigValidator{repomodel.NeedsNameOrID}
}

func (r *grantResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state grantModel
	if report.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	// It is deferred because moved state learns its repository's id only in the refresh.
	defer func() { lifecycle.KeepIdentity(ctx, diags, resp.Identity, state.Identity()) }()
	if !supported(r.client, diags, grantType) || !r.client.StartRefresh() {
		return
	}

	object := state.describe()
	key, found := repomodel.RefreshKey(ctx, r.client, resp, &state.Reference, object, state.toAPI())
	if !found {
		return
	}
	if key.ID != state.DeployKeyID.ValueInt64() {
		noteNewID(ctx, resp, object, key.ID)
	}
	keymodel.WarnAfterRefresh(diags, "the key of "+object, key.ID, key)
	state.fromAPI(key)
	diags.Append(resp.State.Set(ctx, state)...)
}

// noteNewID is for a key that was deleted and added again. Its id is an argument, so only an edit can follow it.
func noteNewID(ctx context.Context, resp *resource.ReadResponse, object string, newID int64) {
	refresh := privatestate.LastRefresh(ctx, resp.Private)
	refresh.ReaddedAs = newID
	refresh.Store(ctx, &resp.Diagnostics, resp.Private)
	resp.Diagnostics.AddWarning(problem.Readded, fmt.Sprintf("The key of %s was deleted, and the same key now has access as key %d. The grant continues to manage that access. Set `deploy_key_id` to the new id.", object, newID))
}

func (r *grantResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := importer.Start[grantIdentity](ctx, r.client, req, diags)
	if !ok || !supported(r.client, diags, grantType) {
		return
	}
	repo, key, ok := importer.FindDeployKey(ctx, r.client, diags, req.ID, importer.DeployKey{
		Repo: forge.RepoRef{ID: identity.RepositoryID.ValueInt64()},
		Key:  keys.Selector{ID: identity.DeployKeyID.ValueInt64()},
	})
	if !ok {
		return
	}
	state := grantModel{Reference: repo, DeployKeyID: types.Int64Value(key.ID)}
	state.fromAPI(key)
	lifecycle.Save(ctx, diags, &resp.State, resp.Identity, state)
}
