package provider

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
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

var _ managedResource = (*exclusiveResource)(nil)

type exclusiveResource struct{ resourceBase }

func newExclusiveResource() resource.Resource {
	return &exclusiveResource{resourceBase{providerType{name: "deploy_keys_exclusive"}}}
}

type exclusiveModel struct {
	onRepository
	// In state a refresh adds the keys that are not allowed, so that they show as drift.
	Fingerprints types.Set    `tfsdk:"fingerprints"`
	Forge        types.String `tfsdk:"forge"`
}

type exclusiveIdentity struct {
	RepositoryID types.Int64 `tfsdk:"repository_id"`
}

func (m exclusiveModel) identity() exclusiveIdentity {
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
		labels[cmp.Or(fingerprint, text.ValueString())], complete = true, complete && known(text)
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

func (m *exclusiveModel) take(inventory keys.Inventory) {
	m.pinTo(inventory.Repo, 0)
	elements := m.Fingerprints.Elements()
	for _, key := range matching(inventory.Keys, m.unwanted(nil)) {
		elements = append(elements, types.StringValue(labelOf(key)))
	}
	m.Fingerprints = types.SetValueMust(types.StringType, elements)
}

func listKeys(listed []forge.DeployKey) string {
	return strings.Join(convert(listed, func(key forge.DeployKey) string { return fmt.Sprintf("  - %q, %s", key.Title, labelOf(key)) }), "\n")
}

func (*exclusiveResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Removes every deploy key of a GitHub or GitLab repository that is not on a list. The plan names each key that will go. It creates no key, and destroying it removes none.",
		Attributes: facts{
			"id":            text("The repository's path when this resource entered state."),
			"repository_id": repositoryIDFact,
			"forge":         forgeFact,
		}.forResource(map[string]schema.Attribute{
			"repository": repositoryArgument(),
			"fingerprints": schema.SetAttribute{
				Required: true, ElementType: types.StringType,
				Validators:          []validator.Set{setvalidator.NoNullValues(), setvalidator.ValueStringsAre(validFingerprint...)},
				MarkdownDescription: "The SHA-256 fingerprints of the keys that may stay. One that is absent is no drift, and an empty set allows no key.",
			},
		}),
	}
}

func (*exclusiveResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"repository_id": repositoryIdentity}
}

func (r *exclusiveResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := startPlan[exclusiveModel](ctx, req, diags)
	if !ok || p.state != nil && !r.fits(diags, p.state.Forge) {
		return
	}
	if p.state != nil {
		resp.RequiresReplace = r.repositoryChange(ctx, diags, p.state.onRepository, &p.plan.onRepository)
	}
	if p.state == nil || len(resp.RequiresReplace) > 0 {
		p.plan.Forge = r.plannedForge()
		r.checkRepository(diags, p.plan.Repository)
		r.announce(ctx, diags, p.plan, nil)
		diags.Append(resp.Plan.Set(ctx, p.plan)...)
		return
	}

	planned := *p.state
	before, _ := p.state.labels()
	if after, complete := p.plan.labels(); !complete || !maps.Equal(before, after) {
		planned.Fingerprints = p.plan.Fingerprints
		r.announce(ctx, diags, planned, p.state)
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
	if r.pending() || !known(plan.Repository) {
		diags.AddWarning(problemWillRemove, "The repository or a provider setting is not known yet"+blind)
		return
	}
	repo, _ := r.parseRepository(plan.Repository.ValueString())
	if state != nil {
		repo, _ = r.tracked(diags, state.onRepository)
	}
	summary := fmt.Sprintf("%s from %s", problemWillRemove, repo)

	inventory, err := r.store.Inventory(ctx, repo)
	doomed := matching(inventory.Keys, plan.unwanted(state))
	_, missing := errors.AsType[*keys.MissingError](err)
	_, complete := plan.labels()
	switch {
	case missing:
		diags.AddWarning(summary, "The repository answers 404"+blind)
	case err != nil:
		report(diags, fmt.Sprintf("list the deploy keys of %s", repo), err)
	case len(doomed) == 0:
	case complete:
		diags.AddWarning(summary, paragraphs("These are not in `fingerprints`:", listKeys(doomed)))
	default:
		diags.AddWarning(summary, paragraphs("These go unless they are among the `fingerprints` that are known only after apply:", listKeys(doomed)))
	}
}

func (r *exclusiveResource) purge(ctx context.Context, diags *diag.Diagnostics, repo forge.RepoRef, unwanted func(forge.DeployKey) bool) bool {
	removed, err := r.store.Purge(ctx, repo, unwanted)
	if len(removed) > 0 {
		diags.AddWarning(fmt.Sprintf("%s from %s", problemRemoved, repo), paragraphs("These were not in `fingerprints`:", listKeys(removed)))
	}
	if err != nil {
		report(diags, fmt.Sprintf("remove the deploy keys that are not allowed on %s", repo), err, "A key that was not removed still has access.")
	}
	return err == nil
}

func (r *exclusiveResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan exclusiveModel
	if failed(diags, req.Plan.Get(ctx, &plan)) || !r.ready(diags, anyForge) {
		return
	}
	ref, ok := r.locate(diags, repositoryPath, plan.Repository.ValueString())
	if !ok {
		return
	}
	repo, err := r.store.Await(ctx, ref)
	if err != nil {
		report(diags, fmt.Sprintf("list the deploy keys of %s", ref), err, "No key was removed.")
	} else if r.purge(ctx, diags, repo, plan.unwanted(nil)) {
		plan.pinTo(repo, 0)
		plan.Forge = r.plannedForge()
		save(ctx, diags, &resp.State, resp.Identity, plan)
	}
}

func (r *exclusiveResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state exclusiveModel
	if failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	keepIdentity(ctx, diags, resp.Identity, state.identity())
	if r.pending() || !r.fits(diags, state.Forge) {
		return
	}
	repo, _ := r.tracked(diags, state.onRepository)
	switch inventory, err := r.store.Inventory(ctx, repo); {
	case err == nil:
		state.take(inventory)
		diags.Append(resp.State.Set(ctx, state)...)
	case reportRefresh(diags, fmt.Sprintf("the exclusive key set of %s", repo), err):
		resp.State.RemoveResource(ctx)
	}
}

func (r *exclusiveResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	var state, plan exclusiveModel
	if failed(diags, req.State.Get(ctx, &state)) || failed(diags, req.Plan.Get(ctx, &plan)) || !r.ready(diags, state.Forge) {
		return
	}
	if repo, ok := r.tracked(diags, state.onRepository); ok && r.purge(ctx, diags, repo, plan.unwanted(&state)) {
		saveUpdate(ctx, resp, plan)
	}
}

// Delete ends the rule and leaves the keys.
func (*exclusiveResource) Delete(context.Context, resource.DeleteRequest, *resource.DeleteResponse) {}

func (r *exclusiveResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := importIdentity[exclusiveIdentity](ctx, r.providerType, req, diags)
	if !ok {
		return
	}
	ref := forge.RepoRef{ID: identity.RepositoryID.ValueInt64()}
	var err error
	if ref.ID <= 0 {
		if ref, err = r.parseRepository(req.ID); err != nil {
			refuseImportID(diags, "the repository, such as `acme/api`", err)
			return
		}
	}
	repo, err := r.store.Resolve(ctx, ref)
	if err != nil {
		report(diags, fmt.Sprintf("look up %s", ref), err)
		return
	}
	// The refresh that follows an import fills in the keys that are there.
	state := exclusiveModel{Forge: r.plannedForge()}
	state.Repository = types.StringValue(cmp.Or(req.ID, repo.Path))
	state.take(keys.Inventory{Repo: repo})
	save(ctx, diags, &resp.State, resp.Identity, state)
}
