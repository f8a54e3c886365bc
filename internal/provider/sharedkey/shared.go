package sharedkey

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
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ base.ManagedResource = (*sharedKeyResource)(nil)

var (
	sharedProjectType = schema.NestedAttributeObject{
		Attributes: base.Outputs{"repository_id": base.RepositoryIDOutput}.ForResource(map[string]schema.Attribute{
			"read_only": base.ReadOnlyArgument("It changes in place."),
		}),
	}
)

type sharedKeyResource struct{ base.Resource }

// NewSharedKeyResource returns the resource gitkeys_shared_deploy_key.
func NewSharedKeyResource() resource.Resource {
	return &sharedKeyResource{base.Resource{Type: base.Type{Name: "shared_deploy_key", Needs: forge.SharedKeys, Instead: oneKeyEach}}}
}

type sharedKeyModel struct {
	base.SSHKeyModel
	ID           types.String `tfsdk:"id"`
	Repositories types.Map    `tfsdk:"repositories"`
}

type sharedProject struct {
	ReadOnly     types.Bool  `tfsdk:"read_only"`
	RepositoryID types.Int64 `tfsdk:"repository_id"`
}

func (m sharedKeyModel) Identity() base.KeyIdentity {
	return base.KeyIdentity{Fingerprint: m.FingerprintSHA256}
}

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

func (m *sharedKeyModel) record(ctx context.Context, diags *diag.Diagnostics, shared keys.Shared) {
	m.Refresh(shared.DeployKey)
	m.ID = base.IDValue(shared.ID)
	entries := map[string]sharedProject{}
	for name, access := range shared.Projects {
		entries[name] = sharedProject{ReadOnly: types.BoolValue(access.ReadOnly), RepositoryID: types.Int64Value(access.Repo.ID)}
	}
	m.setEntries(ctx, diags, entries)
}

// shared reads a model. Projects whose ids it has are pinned, and so cost no look-up.
func (r *sharedKeyResource) shared(ctx context.Context, diags *diag.Diagnostics, m sharedKeyModel) (keys.Shared, bool) {
	shared := keys.Shared{DeployKey: m.Stored(), Projects: keys.Projects{}}
	for name, entry := range m.entries(ctx, diags) {
		repo, _ := r.Locate(diags, base.RepositoriesPath.AtMapKey(name), name)
		if base.Known(entry.RepositoryID) {
			repo = forge.RepoRef{ID: entry.RepositoryID.ValueInt64(), Path: repo.String()}
		}
		shared.Projects[name] = keys.Access{Repo: repo, ReadOnly: entry.ReadOnly.ValueBool()}
	}
	return shared, !diags.HasError()
}

func (*sharedKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "One GitLab deploy key on many projects. Its title, projects and access change in place, so it keeps its id and the protected-branch rules that name it.",
		Attributes: base.StoredKeySchema.With(base.Outputs{"id": base.Text("The key's numeric id.")}).ForResource(map[string]schema.Attribute{
			"key":        schema.StringAttribute{Required: true, Validators: base.ValidSSHKey, MarkdownDescription: base.AboutSSHKey},
			"title":      base.TitleArgument("It changes in place, for an administrator or while the key is on one project."),
			"expires_at": base.ExpiresAtArgument("A change forces replacement."),
			"repositories": schema.MapNestedAttribute{
				Required: true, NestedObject: sharedProjectType,
				Validators:          []validator.Map{mapvalidator.SizeAtLeast(1), mapvalidator.NoNullValues(), mapvalidator.KeysAre(base.ValidRepository...)},
				MarkdownDescription: "The key's access, by project path, id or URL. Projects that are not listed here are left alone, even if they have the key.",
			},
		}),
	}
}

func (*sharedKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"fingerprint_sha256": base.FingerprintIdentity}
}

func (r *sharedKeyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan sharedKeyModel
	if base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	key, _ := base.ParseSSHKey(diags, base.KeyPath, plan.Key)
	wanted, ok := r.shared(ctx, diags, plan)
	if !ok {
		return
	}
	task := fmt.Sprintf("add deploy key %s to all of its projects", key.Fingerprint)
	shared, err := r.Store.CreateShared(ctx, plan.Wanted(key), wanted.Projects)
	if shared.ID == 0 {
		r.ReportCreate(diags, task, err, base.DeployKeyImportID)
		return
	}
	plan.record(ctx, diags, shared)
	base.Save(ctx, diags, &resp.State, resp.Identity, plan)
	if err != nil {
		base.Report(diags, task, err, fmt.Sprintf("State lists the %d projects that have the key, and is tainted: the next apply makes the key anew. "+
			"To keep it and add only the rest, run `terraform untaint` first.", len(shared.Projects)))
	}
}

func (r *sharedKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state sharedKeyModel
	if base.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	base.KeepIdentity(ctx, diags, resp.Identity, state.Identity())
	if r.Pending() || !r.BelongsHere(diags, base.AnyForge) {
		return
	}
	tracked, ok := r.shared(ctx, diags, state)
	if !ok {
		return
	}

	shared, missing, err := r.Store.RefreshShared(ctx, tracked)
	if err != nil {
		base.Report(diags, "refresh "+state.describe(), err, "It stays in state.")
		return
	}
	for _, project := range missing {
		base.ReportRefresh(diags, fmt.Sprintf("the access of %s to %s", state.describe(), project.Repo), project)
	}
	if len(shared.Projects) == 0 {
		resp.State.RemoveResource(ctx)
		return
	}
	base.WarnOfCondition(diags, state.describe(), tracked.ID, shared.DeployKey)
	state.record(ctx, diags, shared)
	diags.Append(resp.State.Set(ctx, state)...)
}

func (r *sharedKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	var state, plan sharedKeyModel
	if base.Failed(diags, req.State.Get(ctx, &state)) || base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	tracked, _ := r.shared(ctx, diags, state)
	wanted, ok := r.shared(ctx, diags, plan)
	if !ok {
		return
	}
	shared, err := r.Store.UpdateShared(ctx, tracked, wanted.Title, wanted.Projects)
	plan.record(ctx, diags, shared)
	base.SaveUpdate(ctx, resp, plan)
	if err != nil {
		base.Report(diags, "update "+state.describe(), err, "State lists the projects that have the key now, and the next apply goes on from there.")
	}
}

func (r *sharedKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state sharedKeyModel
	if base.Failed(diags, req.State.Get(ctx, &state)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	tracked, ok := r.shared(ctx, diags, state)
	if !ok {
		return
	}
	if left, err := r.Store.DeleteShared(ctx, tracked); err != nil {
		state.record(ctx, diags, left)
		diags.Append(resp.State.Set(ctx, state)...)
		base.ReportDelete(diags, state.describe(), err)
	}
}

func (r *sharedKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := base.ImportIdentity[base.KeyIdentity](ctx, r.Type, req, diags)
	if !ok {
		return
	}
	key, projects, err := r.parseImportID(cmp.Or(req.ID, identity.Fingerprint.ValueString()))
	if err != nil {
		base.RefuseImportID(diags, "`PROJECT,PROJECT:KEY`, such as `acme/api,acme/web:123`, where the key is an id or a fingerprint. The key alone searches every project that the token maintains", err)
		return
	}
	shared, err := r.Store.FindShared(ctx, key, projects)
	if err != nil {
		base.Report(diags, "import shared deploy key "+base.DescribeSelector(key), err)
		return
	}
	state := sharedKeyModel{SSHKeyModel: base.ImportedSSHKey(shared.DeployKey)}
	state.record(ctx, diags, shared)
	base.Save(ctx, diags, &resp.State, resp.Identity, state)
}

// parseImportID returns no projects for a key alone.
func (r *sharedKeyResource) parseImportID(id string) (keys.Selector, keys.Projects, error) {
	if key, err := base.ParseSelector(id); err == nil {
		return key, nil, nil
	}
	names, key, err := base.SplitKeyID(id)
	if err != nil {
		return key, nil, err
	}
	projects := keys.Projects{}
	for name := range strings.SplitSeq(names, ",") {
		repo, err := r.ParseRepository(name)
		if err != nil {
			return key, nil, err
		}
		projects[strings.TrimSpace(name)] = keys.Access{Repo: repo}
	}
	return key, projects, nil
}
