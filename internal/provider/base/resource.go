package base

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

// ManagedResource is what every resource here implements.
//
// All plan rules are in ModifyPlan, which starts from the prior state and changes only what really
// differs. Attribute modifiers could not do that: telling a renamed repository from another one
// takes a request, and several attributes together.
type ManagedResource interface {
	resource.ResourceWithConfigure
	resource.ResourceWithModifyPlan
	resource.ResourceWithImportState
	resource.ResourceWithIdentity
}

var (
	RepositoryIdentity  = identityschema.Int64Attribute{RequiredForImport: true, Description: "The repository's numeric id."}
	FingerprintIdentity = identityschema.StringAttribute{RequiredForImport: true, Description: "The key's SHA-256 fingerprint."}
)

// KeyIdentity identifies a GitLab key, whose fingerprint is unique on its server.
type KeyIdentity struct {
	Fingerprint types.String `tfsdk:"fingerprint_sha256"`
}

type model[I any] interface{ Identity() I }

// Save stores a new resource.
func Save[I any](ctx context.Context, diags *diag.Diagnostics, state *tfsdk.State, identity *tfsdk.ResourceIdentity, m model[I]) {
	diags.Append(state.Set(ctx, m)...)
	diags.Append(identity.Set(ctx, m.Identity())...)
}

// SaveUpdate stores a resource that has changed in place.
func SaveUpdate[I any](ctx context.Context, resp *resource.UpdateResponse, m model[I]) {
	resp.Diagnostics.Append(resp.State.Set(ctx, m)...)
	KeepIdentity(ctx, &resp.Diagnostics, resp.Identity, m.Identity())
}

// SavePlan is an update that changes only the state.
func SavePlan[M model[I], I any](ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	var plan M
	if !Failed(&resp.Diagnostics, req.Plan.Get(ctx, &plan)) {
		SaveUpdate[I](ctx, resp, plan)
	}
}

// Planning is what ModifyPlan works on. For a create, state is nil; that includes the second call
// that the CLI makes for a replacement.
type Planning[M any] struct {
	Config, Plan M
	State        *M
}

// StartPlan returns false for a destroy, which needs no planning.
func StartPlan[M any](ctx context.Context, req resource.ModifyPlanRequest, diags *diag.Diagnostics) (p Planning[M], ok bool) {
	ok = !req.Plan.Raw.IsNull() &&
		!Failed(diags, req.Config.Get(ctx, &p.Config)) &&
		!Failed(diags, req.Plan.Get(ctx, &p.Plan)) &&
		!Failed(diags, req.State.Get(ctx, &p.State))
	return p, ok
}

// ImportIdentity starts an import. The identity is zero if the import is by id.
func ImportIdentity[I any](ctx context.Context, t Type, req resource.ImportStateRequest, diags *diag.Diagnostics) (identity I, ok bool) {
	if req.ID == "" && req.Identity != nil && !req.Identity.Raw.IsNull() && Failed(diags, req.Identity.Get(ctx, &identity)) {
		return identity, false
	}
	return identity, t.Ready(diags, AnyForge)
}

func DeployKeyImportID(exists *keys.ExistsError) string {
	return fmt.Sprintf("%s:%d", strings.Join(Convert(exists.Repos, forge.RepoRef.String), ","), exists.KeyID)
}
