package sharedkey

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/mapvalidator"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/attrs"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/client"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/importer"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/keymodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/lifecycle"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/privatestate"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
)

var _ lifecycle.Resource = (*sharedKeyResource)(nil)

const sharedKeyType = "gitkeys_shared_deploy_key"

type sharedKeyResource struct{ client client.Client }

// NewSharedKeyResource returns the resource gitkeys_shared_deploy_key.
func NewSharedKeyResource() resource.Resource { return &sharedKeyResource{} }

func (*sharedKeyResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = sharedKeyType
}

func (r *sharedKeyResource) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	r.client = client.From(req.ProviderData)
}

func (*sharedKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "One GitLab deploy key on many projects. Its title, projects and access change in place, so it keeps its id and its entries in protected-branch rules.",
		Attributes: keymodel.StoredKeySchema.With(attrs.ComputedMap{"id": attrs.String("The key's numeric id."), "server": attrs.Server}).ForResource(map[string]schema.Attribute{
			"key":        schema.StringAttribute{Required: true, Validators: attrs.ValidSSHKey, MarkdownDescription: keymodel.About},
			"title":      keymodel.TitleArgument("A change is applied in place, which requires an administrator's token unless the key is on only one project."),
			"expires_at": keymodel.ExpiresAtArgument("A change forces replacement."),
			"repositories": schema.MapNestedAttribute{
				Required: true, NestedObject: sharedProjectType,
				Validators:          []validator.Map{mapvalidator.SizeAtLeast(1), mapvalidator.NoNullValues(), mapvalidator.KeysAre(attrs.ValidRepository...)},
				MarkdownDescription: "A map from each project's path, id or URL to the key's access there. It must have at least one project. Projects that are not listed here are left alone, even if they have the key.",
			},
		}),
	}
}

func (*sharedKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"fingerprint_sha256": attrs.FingerprintIdentity}
}

func (r *sharedKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state sharedKeyModel
	if report.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	lifecycle.KeepIdentity(ctx, diags, resp.Identity, state.Identity())
	if !supported(r.client, diags, sharedKeyType) || !r.client.StartRefresh() {
		return
	}

	lastRefresh := privatestate.LastRefresh(ctx, req.Private)
	prior := r.priorProjects(ctx, diags, state, lastRefresh)
	result, err := r.client.Snapshot.RefreshSharedKey(ctx, state.ToAPI(), prior)
	if err != nil {
		report.RefreshError(diags, state.describe(), err)
		return
	}
	for _, name := range slices.Sorted(maps.Keys(result.NotFound)) {
		report.RefreshError(diags, fmt.Sprintf("the access of %s to %s", state.describe(), prior[name].Ref()), result.NotFound[name])
	}
	if len(result.Projects) == 0 {
		resp.State.RemoveResource(ctx)
		return
	}

	keymodel.WarnAfterRefresh(diags, state.describe(), state.DeployKeyID.ValueInt64(), result.Key)
	before := state.SSHKey
	state.fromAPI(ctx, diags, result.Projects.WithKey(result.Key))
	drifted := lastRefresh.Drifted || len(keymodel.ChangedArguments(state.SSHKey, before)) > 0
	privatestate.Refresh{Drifted: drifted, Projects: withTakenNames(result.Projects)}.Store(ctx, diags, resp.Private)
	state.keepGoneProjects(ctx, diags, result.Projects)
	if result.ServerProved {
		state.Server = r.client.ServerValue()
	}
	diags.Append(resp.State.Set(ctx, state)...)
}

func withTakenNames(projects keys.PriorProjects) keys.PriorProjects {
	taken := maps.Clone(projects)
	maps.DeleteFunc(taken, func(_ string, project keys.PriorProject) bool { return project.NameStatus.TakenBy == 0 })
	return taken
}

func (r *sharedKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := importer.Start[keyIdentity](ctx, r.client, req, diags)
	if !ok || !supported(r.client, diags, sharedKeyType) {
		return
	}
	key, projects, err := r.parseImportID(cmp.Or(req.ID, identity.Fingerprint.ValueString()))
	if err != nil {
		importer.InvalidID(diags, "`PROJECT,PROJECT:KEY`, such as `acme/api,acme/web:123`, where the key is an id or a fingerprint. The key alone searches every project in which the token's user is a Maintainer", err)
		return
	}
	shared, err := r.client.Snapshot.Reader.FindSharedKey(ctx, key, projects)
	if err != nil {
		report.Error(diags, "import shared deploy key "+importer.DescribeSelector(key), err)
		return
	}
	state := sharedKeyModel{SSHKey: keymodel.Imported(shared.DeployKey), Server: r.client.ServerValue()}
	state.fromAPI(ctx, diags, shared)
	lifecycle.Save(ctx, diags, &resp.State, resp.Identity, state)
}

// parseImportID returns no projects for a key alone.
func (r *sharedKeyResource) parseImportID(id string) (keys.Selector, keys.Projects, error) {
	if key, err := importer.ParseSelector(id); err == nil {
		return key, nil, nil
	}
	names, key, err := importer.SplitKeyID(id)
	if err != nil {
		return key, nil, err
	}
	projects := keys.Projects{}
	for name := range strings.SplitSeq(names, ",") {
		repo, err := r.client.ParseRepository(name)
		if err != nil {
			return key, nil, err
		}
		projects[strings.TrimSpace(name)] = keys.Access{Repo: repo}
	}
	return key, projects, nil
}
