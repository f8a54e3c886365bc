package deploykey

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

var _ interface {
	base.ManagedResource
	resource.ResourceWithConfigValidators
} = (*exclusiveResource)(nil)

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

func (m exclusiveModel) madeFor() types.String { return m.Forge }

func (m exclusiveModel) describe() string { return "the exclusive key set of " + m.ID.ValueString() }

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

func (m *exclusiveModel) recordKeys(listed []forge.DeployKey) {
	elements := m.Fingerprints.Elements()
	for _, key := range base.Matching(listed, m.unwanted(nil)) {
		elements = append(elements, types.StringValue(labelOf(key)))
	}
	m.Fingerprints = types.SetValueMust(types.StringType, elements)
}

func listKeys(listed []forge.DeployKey) string {
	return strings.Join(base.Convert(listed, func(key forge.DeployKey) string { return fmt.Sprintf("  - %q, %s", key.Title, labelOf(key)) }), "\n")
}

func (*exclusiveResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Removes every deploy key of a repository that is not on a list. The plan names each key that will go. It creates no key, and destroying it removes none.",
		Attributes: base.RepositoryAttributes(base.Outputs{
			"id":    base.Text("The repository's path when this resource entered state."),
			"forge": base.ForgeOutput,
		}, map[string]schema.Attribute{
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

func (*exclusiveResource) ConfigValidators(context.Context) []resource.ConfigValidator {
	return []resource.ConfigValidator{base.NeedsRepository}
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
	var config, plan exclusiveModel
	if base.Failed(diags, req.Config.Get(ctx, &config)) || base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	ref, ok := r.ReadTarget(diags, plan.Target())
	if !ok {
		return
	}
	repo, err := r.Store.Await(ctx, ref)
	if err != nil {
		base.Report(diags, fmt.Sprintf("list the deploy keys of %s", ref), err, "No key was removed.")
	} else if r.purge(ctx, diags, repo, plan.unwanted(nil)) {
		plan.OnRepository, plan.Forge = r.NewOnRepository(config.Target(), repo, 0), r.PlannedForge()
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
	if !r.StartRefresh(diags, state.Forge) {
		return
	}
	tracked, _ := r.Tracked(ctx, diags, state.OnRepository, req.Private)
	switch census, err := r.RefreshAll(ctx, tracked, state.unwanted(nil)); {
	case err == nil:
		base.Findings{Standing: census.Standing}.Save(ctx, diags, resp.Private)
		state.Record(census.Repository, 0)
		state.recordKeys(census.Keys)
		diags.Append(resp.State.Set(ctx, state)...)
	case base.ReportRefresh(diags, state.describe(), err):
		resp.State.RemoveResource(ctx)
	}
}

func (r *exclusiveResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	state, plan, ok := base.StartUpdate[exclusiveModel](ctx, req, resp)
	if !ok || !r.Ready(diags, state.Forge) {
		return
	}
	if tracked, _ := r.Tracked(ctx, diags, state.OnRepository, req.Private); !plan.Fingerprints.Equal(state.Fingerprints) {
		if err := r.ProveServer(ctx, tracked); err != nil {
			base.Report(diags, "enforce "+state.describe(), err)
		}
		if diags.HasError() || !r.purge(ctx, diags, tracked.Ref(), plan.unwanted(&state)) {
			return
		}
	}
	base.SettleFindings(ctx, resp, state.OnRepository, plan.OnRepository)
	base.SaveUpdate(ctx, resp, plan)
}

// Delete ends the rule and leaves the keys.
func (r *exclusiveResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	var state exclusiveModel
	if !base.Failed(&resp.Diagnostics, req.State.Get(ctx, &state)) {
		tracked, _ := r.Tracked(ctx, &resp.Diagnostics, state.OnRepository, req.Private)
		exclusiveGuard.AllowsDelete(ctx, r.Connection, resp, state.describe(), change.Outgoing{Repositories: []change.Repository{tracked}})
	}
}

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
	state := exclusiveModel{OnRepository: r.ImportedRepository(req.ID, ref, repo, 0), Forge: r.PlannedForge()}
	state.recordKeys(nil)
	base.Save(ctx, diags, &resp.State, resp.Identity, state)
}
