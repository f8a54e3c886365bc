package provider

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/mapvalidator"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

var _ managedResource = (*sharedKeyResource)(nil)

var (
	sharedProjectType = schema.NestedAttributeObject{
		Attributes: facts{"repository_id": repositoryIDFact}.forResource(map[string]schema.Attribute{
			"read_only": readOnlyArgument("It changes in place."),
		}),
	}
)

type sharedKeyResource struct{ resourceBase }

func newSharedKeyResource() resource.Resource {
	return &sharedKeyResource{resourceBase{providerType{name: "shared_deploy_key", needs: forge.SharedKeys, instead: oneKeyEach}}}
}

type sharedKeyModel struct {
	sshKeyModel
	ID           types.String `tfsdk:"id"`
	Repositories types.Map    `tfsdk:"repositories"`
}

type sharedProject struct {
	ReadOnly     types.Bool  `tfsdk:"read_only"`
	RepositoryID types.Int64 `tfsdk:"repository_id"`
}

func (m sharedKeyModel) identity() keyIdentity { return keyIdentity{Fingerprint: m.FingerprintSHA256} }

func (m sharedKeyModel) describe() string {
	return fmt.Sprintf("shared deploy key %s (%s)", m.ID.ValueString(), m.Title)
}

// entries needs every element of the map to be known.
func (m sharedKeyModel) entries(ctx context.Context, diags *diag.Diagnostics) (entries map[string]sharedProject) {
	diags.Append(m.Repositories.ElementsAs(ctx, &entries, false)...)
	return entries
}

func (m *sharedKeyModel) setEntries(ctx context.Context, diags *diag.Diagnostics, entries map[string]sharedProject) {
	var problems diag.Diagnostics
	m.Repositories, problems = types.MapValueFrom(ctx, sharedProjectType.Type(), entries)
	diags.Append(problems...)
}

func (m *sharedKeyModel) take(ctx context.Context, diags *diag.Diagnostics, shared keys.Shared) {
	m.refresh(shared.DeployKey)
	m.ID = idValue(shared.ID)
	entries := map[string]sharedProject{}
	for name, access := range shared.Projects {
		entries[name] = sharedProject{ReadOnly: types.BoolValue(access.ReadOnly), RepositoryID: types.Int64Value(access.Repo.ID)}
	}
	m.setEntries(ctx, diags, entries)
}

// shared reads a model. Projects whose ids it has are pinned, and so cost no look-up.
func (r *sharedKeyResource) shared(ctx context.Context, diags *diag.Diagnostics, m sharedKeyModel) (keys.Shared, bool) {
	shared := keys.Shared{DeployKey: m.stored(), Projects: keys.Projects{}}
	for name, entry := range m.entries(ctx, diags) {
		repo, _ := r.locate(diags, repositoriesPath.AtMapKey(name), name)
		if known(entry.RepositoryID) {
			repo = forge.RepoRef{ID: entry.RepositoryID.ValueInt64(), Path: repo.String()}
		}
		shared.Projects[name] = keys.Access{Repo: repo, ReadOnly: entry.ReadOnly.ValueBool()}
	}
	return shared, !diags.HasError()
}

func (*sharedKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "One GitLab deploy key on many projects. Its title, projects and access change in place, so it keeps its id and the protected-branch rules that name it.",
		Attributes: storedKeySchema.and(facts{"id": text("The key's numeric id.")}).forResource(map[string]schema.Attribute{
			"key":        schema.StringAttribute{Required: true, Validators: validSSHKey, MarkdownDescription: aboutSSHKey},
			"title":      titleArgument("It changes in place, for an administrator or while the key is on one project."),
			"expires_at": expiresAtArgument("A change forces replacement."),
			"repositories": schema.MapNestedAttribute{
				Required: true, NestedObject: sharedProjectType,
				Validators:          []validator.Map{mapvalidator.SizeAtLeast(1), mapvalidator.NoNullValues(), mapvalidator.KeysAre(validRepository...)},
				MarkdownDescription: "The key's access, by project path, id or URL. Projects that are not listed here are left alone, even if they have the key.",
			},
		}),
	}
}

func (*sharedKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"fingerprint_sha256": fingerprintIdentity}
}

func (r *sharedKeyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan sharedKeyModel
	if failed(diags, req.Plan.Get(ctx, &plan)) || !r.ready(diags, anyForge) {
		return
	}
	key, _ := parseSSHKey(diags, keyPath, plan.Key)
	wanted, ok := r.shared(ctx, diags, plan)
	if !ok {
		return
	}
	task := fmt.Sprintf("add deploy key %s to all of its projects", key.Fingerprint)
	shared, err := r.store.CreateShared(ctx, plan.wanted(key), wanted.Projects)
	if shared.ID == 0 {
		r.reportCreate(diags, task, err, deployKeyImportID)
		return
	}
	plan.take(ctx, diags, shared)
	save(ctx, diags, &resp.State, resp.Identity, plan)
	if err != nil {
		report(diags, task, err, fmt.Sprintf("State lists the %d projects that have the key, and is tainted: the next apply makes the key anew. "+
			"To keep it and add only the rest, run `terraform untaint` first.", len(shared.Projects)))
	}
}

func (r *sharedKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state sharedKeyModel
	if failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	keepIdentity(ctx, diags, resp.Identity, state.identity())
	if r.pending() || !r.fits(diags, anyForge) {
		return
	}
	tracked, ok := r.shared(ctx, diags, state)
	if !ok {
		return
	}

	shared, missing, err := r.store.RefreshShared(ctx, tracked)
	if err != nil {
		report(diags, "refresh "+state.describe(), err, "It stays in state.")
		return
	}
	for _, project := range missing {
		reportRefresh(diags, fmt.Sprintf("the access of %s to %s", state.describe(), project.Repo), project)
	}
	if len(shared.Projects) == 0 {
		resp.State.RemoveResource(ctx)
		return
	}
	warnOfCondition(diags, state.describe(), tracked.ID, shared.DeployKey)
	state.take(ctx, diags, shared)
	diags.Append(resp.State.Set(ctx, state)...)
}

func (r *sharedKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	var state, plan sharedKeyModel
	if failed(diags, req.State.Get(ctx, &state)) || failed(diags, req.Plan.Get(ctx, &plan)) || !r.ready(diags, anyForge) {
		return
	}
	tracked, _ := r.shared(ctx, diags, state)
	wanted, ok := r.shared(ctx, diags, plan)
	if !ok {
		return
	}
	shared, err := r.store.UpdateShared(ctx, tracked, wanted.Title, wanted.Projects)
	plan.take(ctx, diags, shared)
	saveUpdate(ctx, resp, plan)
	if err != nil {
		report(diags, "update "+state.describe(), err, "State lists the projects that have the key now, and the next apply goes on from there.")
	}
}

func (r *sharedKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state sharedKeyModel
	if failed(diags, req.State.Get(ctx, &state)) || !r.ready(diags, anyForge) {
		return
	}
	tracked, ok := r.shared(ctx, diags, state)
	if !ok {
		return
	}
	if left, err := r.store.DeleteShared(ctx, tracked); err != nil {
		state.take(ctx, diags, left)
		diags.Append(resp.State.Set(ctx, state)...)
		reportDelete(diags, state.describe(), err)
	}
}

func (r *sharedKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := importIdentity[keyIdentity](ctx, r.providerType, req, diags)
	if !ok {
		return
	}
	key, projects, err := r.parseImportID(cmp.Or(req.ID, identity.Fingerprint.ValueString()))
	if err != nil {
		refuseImportID(diags, "`PROJECT,PROJECT:KEY`, such as `acme/api,acme/web:123`, where the key is an id or a fingerprint. The key alone searches every project that the token maintains", err)
		return
	}
	shared, err := r.store.FindShared(ctx, key, projects)
	if err != nil {
		report(diags, "import shared deploy key "+describeSelector(key), err)
		return
	}
	state := sharedKeyModel{sshKeyModel: importedSSHKey(shared.DeployKey)}
	state.take(ctx, diags, shared)
	save(ctx, diags, &resp.State, resp.Identity, state)
}

// parseImportID returns no projects for a key alone.
func (r *sharedKeyResource) parseImportID(id string) (keys.Selector, keys.Projects, error) {
	if key, err := parseSelector(id); err == nil {
		return key, nil, nil
	}
	names, key, err := splitKeyID(id)
	if err != nil {
		return key, nil, err
	}
	projects := keys.Projects{}
	for name := range strings.SplitSeq(names, ",") {
		repo, err := r.parseRepository(name)
		if err != nil {
			return key, nil, err
		}
		projects[strings.TrimSpace(name)] = keys.Access{Repo: repo}
	}
	return key, projects, nil
}
