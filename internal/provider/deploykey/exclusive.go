package deploykey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

var _ base.ManagedResource = (*exclusiveResource)(nil)

type exclusiveResource struct{ base.Resource }

// NewExclusiveResource returns the resource gitkeys_deploy_keys_exclusive.
func NewExclusiveResource() resource.Resource {
	return &exclusiveResource{base.Resource{Type: base.Type{Name: "deploy_keys_exclusive"}}}
}

type exclusiveModel struct {
	base.OnRepository
	// In state a refresh adds the keys that are not allowed, so that they show as drift.
	Fingerprints types.Set    `tfsdk:"fingerprints"`
	Forge        types.String `tfsdk:"forge"`
}

type exclusiveIdentity struct {
	RepositoryID types.Int64 `tfsdk:"repository_id"`
}

func (m exclusiveModel) Identity() exclusiveIdentity {
	return exclusiveIdentity{RepositoryID: m.RepositoryID}
}

// labelOf is a key's fingerprint, or a stand-in that no configuration can allow.
func labelOf(key forge.DeployKey) string {
	return cmp.Or(key.Key.Fingerprint, fmt.Sprintf("unparsed key %d", key.ID))
}

// labels returns the known fingerprints in their one spelling, and whether they are all.
func (m exclusiveModel) labels() (labels map[string]bool, complete bool) {
	labels, complete = map[string]bool{}, !m.Fingerprints.IsUnknown()
	for _, element := range m.Fingerprints.Elements() {
		text, _ := element.(types.String)
		fingerprint, _ := sshkey.ParseFingerprint(text.ValueString())
		labels[cmp.Or(fingerprint, text.ValueString())], complete = true, complete && base.Known(text)
	}
	return labels, complete
}

// unwanted picks the keys that an apply of m removes. With prior state those are only the ones that
// the plan's diff showed; a key that came after the plan waits for the next.
func (m exclusiveModel) unwanted(state *exclusiveModel) func(forge.DeployKey) bool {
	allowed, _ := m.labels()
	if state == nil {
		return func(key forge.DeployKey) bool { return !allowed[labelOf(key)] }
	}
	shown, _ := state.labels()
	return func(key forge.DeployKey) bool { return !allowed[labelOf(key)] && shown[labelOf(key)] }
}

func (m *exclusiveModel) record(inventory keys.Inventory) {
	m.TieTo(inventory.Repo, 0)
	elements := m.Fingerprints.Elements()
	for _, key := range base.Matching(inventory.Keys, m.unwanted(nil)) {
		elements = append(elements, types.StringValue(labelOf(key)))
	}
	m.Fingerprints = types.SetValueMust(types.StringType, elements)
}

func listKeys(listed []forge.DeployKey) string {
	return strings.Join(base.Convert(listed, func(key forge.DeployKey) string { return fmt.Sprintf("  - %q, %s", key.Title, labelOf(key)) }), "\n")
}

func (*exclusiveResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Removes every deploy key of a GitHub or GitLab repository that is not on a list. The plan names each key that will go. It creates no key, and destroying it removes none.",
		Attributes: base.Outputs{
			"id":            base.Text("The repository's path when this resource entered state."),
			"repository_id": base.RepositoryIDOutput,
			"forge":         base.ForgeOutput,
		}.ForResource(map[string]schema.Attribute{
			"repository": base.RepositoryArgument(),
			"fingerprints": schema.SetAttribute{
				Required: true, ElementType: types.StringType,
				Validators:          []validator.Set{setvalidator.NoNullValues(), setvalidator.ValueStringsAre(base.ValidFingerprint...)},
				MarkdownDescription: "The SHA-256 fingerprints of the keys that may stay. One that is absent is no drift, and an empty set allows no key.",
			},
		}),
	}
}

func (*exclusiveResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"repository_id": base.RepositoryIdentity}
}

func (r *exclusiveResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := base.StartPlan[exclusiveModel](ctx, req, diags)
	if !ok || p.State != nil && !r.BelongsHere(diags, p.State.Forge) {
		return
	}
	if p.State != nil {
		resp.RequiresReplace = r.RepositoryChange(ctx, diags, p.State.OnRepository, &p.Plan.OnRepository)
	}
	if p.State == nil || len(resp.RequiresReplace) > 0 {
		p.Plan.Forge = r.PlannedForge()
		r.CheckRepository(diags, p.Plan.Repository)
		r.announce(ctx, diags, p.Plan, nil)
		diags.Append(resp.Plan.Set(ctx, p.Plan)...)
		return
	}

	planned := *p.State
	before, _ := p.State.labels()
	if after, complete := p.Plan.labels(); !complete || !maps.Equal(before, after) {
		planned.Fingerprints = p.Plan.Fingerprints
		r.announce(ctx, diags, planned, p.State)
	}
	diags.Append(resp.Plan.Set(ctx, planned)...)
}

// announce names the keys that will go. The repository is in the summary because the CLI shows only
// the first of the warnings that share one.
func (r *exclusiveResource) announce(ctx context.Context, diags *diag.Diagnostics, plan exclusiveModel, state *exclusiveModel) {
	const blind = ", so its keys cannot be named here. The apply removes those that are not in `fingerprints`."
	if diags.HasError() {
		return
	}
	if r.Pending() || !base.Known(plan.Repository) {
		diags.AddWarning(base.ProblemWillRemove, "The repository or a provider setting is not known yet"+blind)
		return
	}
	repo, _ := r.ParseRepository(plan.Repository.ValueString())
	if state != nil {
		repo, _ = r.Tracked(diags, state.OnRepository)
	}
	summary := fmt.Sprintf("%s from %s", base.ProblemWillRemove, repo)

	inventory, err := r.Store.Inventory(ctx, repo)
	doomed := base.Matching(inventory.Keys, plan.unwanted(state))
	_, missing := errors.AsType[*keys.MissingError](err)
	_, complete := plan.labels()
	switch {
	case missing:
		diags.AddWarning(summary, "The repository answers 404"+blind)
	case err != nil:
		base.Report(diags, fmt.Sprintf("list the deploy keys of %s", repo), err)
	case len(doomed) == 0:
	case complete:
		diags.AddWarning(summary, base.Paragraphs("These are not in `fingerprints`:", listKeys(doomed)))
	default:
		diags.AddWarning(summary, base.Paragraphs("These go unless they are among the `fingerprints` that are known only after apply:", listKeys(doomed)))
	}
}

func (r *exclusiveResource) purge(ctx context.Context, diags *diag.Diagnostics, repo forge.RepoRef, unwanted func(forge.DeployKey) bool) bool {
	removed, err := r.Store.Purge(ctx, repo, unwanted)
	if len(removed) > 0 {
		diags.AddWarning(fmt.Sprintf("%s from %s", base.ProblemRemoved, repo), base.Paragraphs("These were not in `fingerprints`:", listKeys(removed)))
	}
	if err != nil {
		base.Report(diags, fmt.Sprintf("remove the deploy keys that are not allowed on %s", repo), err, "A key that was not removed still has access.")
	}
	return err == nil
}

func (r *exclusiveResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan exclusiveModel
	if base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	ref, ok := r.Locate(diags, base.RepositoryPath, plan.Repository.ValueString())
	if !ok {
		return
	}
	repo, err := r.Store.Await(ctx, ref)
	if err != nil {
		base.Report(diags, fmt.Sprintf("list the deploy keys of %s", ref), err, "No key was removed.")
	} else if r.purge(ctx, diags, repo, plan.unwanted(nil)) {
		plan.TieTo(repo, 0)
		plan.Forge = r.PlannedForge()
		base.Save(ctx, diags, &resp.State, resp.Identity, plan)
	}
}

func (r *exclusiveResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state exclusiveModel
	if base.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	base.KeepIdentity(ctx, diags, resp.Identity, state.Identity())
	if r.Pending() || !r.BelongsHere(diags, state.Forge) {
		return
	}
	repo, _ := r.Tracked(diags, state.OnRepository)
	switch inventory, err := r.Store.Inventory(ctx, repo); {
	case err == nil:
		state.record(inventory)
		diags.Append(resp.State.Set(ctx, state)...)
	case base.ReportRefresh(diags, fmt.Sprintf("the exclusive key set of %s", repo), err):
		resp.State.RemoveResource(ctx)
	}
}

func (r *exclusiveResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	var state, plan exclusiveModel
	if base.Failed(diags, req.State.Get(ctx, &state)) || base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, state.Forge) {
		return
	}
	if repo, ok := r.Tracked(diags, state.OnRepository); ok && r.purge(ctx, diags, repo, plan.unwanted(&state)) {
		base.SaveUpdate(ctx, resp, plan)
	}
}

// Delete ends the rule and leaves the keys.
func (*exclusiveResource) Delete(context.Context, resource.DeleteRequest, *resource.DeleteResponse) {}

func (r *exclusiveResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := base.ImportIdentity[exclusiveIdentity](ctx, r.Type, req, diags)
	if !ok {
		return
	}
	ref := forge.RepoRef{ID: identity.RepositoryID.ValueInt64()}
	var err error
	if ref.ID <= 0 {
		if ref, err = r.ParseRepository(req.ID); err != nil {
			base.RefuseImportID(diags, "the repository, such as `acme/api`", err)
			return
		}
	}
	repo, err := r.Store.Resolve(ctx, ref)
	if err != nil {
		base.Report(diags, fmt.Sprintf("look up %s", ref), err)
		return
	}
	// The refresh that follows an import fills in the keys that are there.
	state := exclusiveModel{Forge: r.PlannedForge()}
	state.Repository = types.StringValue(cmp.Or(req.ID, repo.Path))
	state.record(keys.Inventory{Repo: repo})
	base.Save(ctx, diags, &resp.State, resp.Identity, state)
}
