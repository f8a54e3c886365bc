package deploykey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/attrs"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/client"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/importer"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/lifecycle"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/privatestate"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/repomodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
)

var _ interface {
	lifecycle.Resource
	resource.ResourceWithConfigValidators
} = (*exclusiveResource)(nil)

type exclusiveResource struct{ client client.Client }

// NewExclusiveResource returns the resource gitkeys_deploy_keys_exclusive.
func NewExclusiveResource() resource.Resource { return &exclusiveResource{} }

func (*exclusiveResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = "gitkeys_deploy_keys_exclusive"
}

func (r *exclusiveResource) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	r.client = client.From(req.ProviderData)
}

func (*exclusiveResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Removes every deploy key of a repository that is not listed in `fingerprints`. The plan names the keys that will be removed, if it can read the repository. The first apply also removes unlisted keys that were added after the plan. This resource never creates a key, and destroying it removes no keys.",
		Attributes: repomodel.Attributes(attrs.ComputedMap{
			"id":    attrs.String("The repository's path when this resource was created or imported."),
			"forge": attrs.Forge,
		}, map[string]schema.Attribute{
			"fingerprints": schema.SetAttribute{
				Required: true, ElementType: types.StringType,
				Validators:          []validator.Set{setvalidator.NoNullValues(), setvalidator.ValueStringsAre(attrs.ValidFingerprint...)},
				MarkdownDescription: "The SHA-256 fingerprints of the keys that may stay. A listed key that the repository does not have causes no change. An empty set removes every key.",
			},
		}),
	}
}

func (*exclusiveResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"repository_id": attrs.RepositoryIdentity}
}

func (*exclusiveResource) ConfigValidators(context.Context) []resource.ConfigValidator {
	return []resource.ConfigValidator{repomodel.NeedsNameOrID}
}

func (r *exclusiveResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state exclusiveModel
	if report.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	lifecycle.KeepIdentity(ctx, diags, resp.Identity, state.Identity())
	if !r.client.CheckForge(diags, state.Forge) || !r.client.StartRefresh() {
		return
	}
	prior, ok := repomodel.Prior(r.client, diags, state.Reference, privatestate.LastRefresh(ctx, req.Private))
	if !ok {
		return
	}

	result, err := r.client.Snapshot.RefreshRepository(ctx, prior, state.notAllowed())
	if err != nil {
		lifecycle.RemoveIfGoneOrReport(ctx, resp, state.describe(), err)
		return
	}
	privatestate.Refresh{NameStatus: result.NameStatus}.Store(ctx, diags, resp.Private)
	state.Record(result.Repo, 0)
	state.addNotAllowed(result.Keys)
	diags.Append(resp.State.Set(ctx, state)...)
}

func (r *exclusiveResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := importer.Start[exclusiveIdentity](ctx, r.client, req, diags)
	if !ok {
		return
	}
	ref := forge.RepoRef{ID: identity.RepositoryID.ValueInt64()}
	var err error
	if ref.ID <= 0 {
		ref, err = r.client.ParseRepository(req.ID)
	}
	if err != nil {
		importer.InvalidID(diags, "the repository, such as `acme/api`", err)
		return
	}
	repo, err := r.client.Snapshot.Reader.Resolve(ctx, ref)
	if err != nil {
		report.Error(diags, fmt.Sprintf("look up %s", ref), err)
		return
	}
	lifecycle.Save(ctx, diags, &resp.State, resp.Identity, exclusiveModel{
		Reference: repomodel.Imported(r.client, req.ID, ref, repo, 0),
		// The refresh that follows an import fills in the keys that are there.
		Fingerprints: types.SetValueMust(types.StringType, nil),
		Forge:        r.client.ForgeValue(),
	})
}
