package provider

import (
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// managedResource is what every resource here implements.
//
// All plan rules are in ModifyPlan, which starts from the prior state and changes only what really
// differs. Attribute modifiers could not do that: telling a renamed repository from another one
// takes a request, and several attributes together.
type managedResource interface {
	resource.ResourceWithConfigure
	resource.ResourceWithModifyPlan
	resource.ResourceWithImportState
	resource.ResourceWithIdentity
}

var (
	repositoryIdentity  = identityschema.Int64Attribute{RequiredForImport: true, Description: "The repository's numeric id."}
	fingerprintIdentity = identityschema.StringAttribute{RequiredForImport: true, Description: "The key's SHA-256 fingerprint."}
)

// keyIdentity identifies a GitLab key, whose fingerprint is unique on its server.
type keyIdentity struct {
	Fingerprint types.String `tfsdk:"fingerprint_sha256"`
}

type model[I any] interface{ identity() I }

// save stores a new resource.
func save[I any](ctx context.Context, diags *diag.Diagnostics, state *tfsdk.State, identity *tfsdk.ResourceIdentity, m model[I]) {
	diags.Append(state.Set(ctx, m)...)
	diags.Append(identity.Set(ctx, m.identity())...)
}

// saveUpdate stores a resource that has changed in place.
func saveUpdate[I any](ctx context.Context, resp *resource.UpdateResponse, m model[I]) {
	resp.Diagnostics.Append(resp.State.Set(ctx, m)...)
	keepIdentity(ctx, &resp.Diagnostics, resp.Identity, m.identity())
}

// savePlan is an update that changes only the state.
func savePlan[M model[I], I any](ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	var plan M
	if !failed(&resp.Diagnostics, req.Plan.Get(ctx, &plan)) {
		saveUpdate[I](ctx, resp, plan)
	}
}

// planning is what ModifyPlan works on. For a create, state is nil; that includes the second call
// that the CLI makes for a replacement.
type planning[M any] struct {
	config, plan M
	state        *M
}

// startPlan returns false for a destroy, which needs no planning.
func startPlan[M any](ctx context.Context, req resource.ModifyPlanRequest, diags *diag.Diagnostics) (p planning[M], ok bool) {
	ok = !req.Plan.Raw.IsNull() &&
		!failed(diags, req.Config.Get(ctx, &p.config)) &&
		!failed(diags, req.Plan.Get(ctx, &p.plan)) &&
		!failed(diags, req.State.Get(ctx, &p.state))
	return p, ok
}

// importIdentity starts an import. The identity is zero if the import is by id.
func importIdentity[I any](ctx context.Context, t providerType, req resource.ImportStateRequest, diags *diag.Diagnostics) (identity I, ok bool) {
	if req.ID == "" && req.Identity != nil && !req.Identity.Raw.IsNull() && failed(diags, req.Identity.Get(ctx, &identity)) {
		return identity, false
	}
	return identity, t.ready(diags, anyForge)
}

func deployKeyImportID(exists *keys.ExistsError) string {
	return fmt.Sprintf("%s:%d", strings.Join(convert(exists.Repos, forge.RepoRef.String), ","), exists.KeyID)
}
