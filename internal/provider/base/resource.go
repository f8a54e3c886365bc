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
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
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

// The attributes of identities.
var (
	RepositoryIdentity  = identityschema.Int64Attribute{RequiredForImport: true, Description: "The repository's numeric id."}
	FingerprintIdentity = identityschema.StringAttribute{RequiredForImport: true, Description: "The key's SHA-256 fingerprint."}
)

// KeyIdentity identifies a shared key, whose fingerprint is unique on its server.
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

// StartUpdate reads the state and the plan of an update.
func StartUpdate[M any](ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) (state, plan M, ok bool) {
	diags := &resp.Diagnostics
	dropPlanNotes(ctx, diags, resp.Private)
	ok = !Failed(diags, req.State.Get(ctx, &state)) && !Failed(diags, req.Plan.Get(ctx, &plan))
	return state, plan, ok
}

// StartRefresh reports whether state can be checked against the forge now.
func (t Type) StartRefresh(diags *diag.Diagnostics, madeFor types.String) bool {
	if !t.BelongsHere(diags, madeFor) || t.Pending() {
		return false
	}
	t.Store.NoteRefresh()
	return true
}

// Planning is what ModifyPlan works on.
type Planning[M any] struct {
	// Config is nil for a destroy. State is nil for a create, and for the second call of a replacement.
	Config, State *M
	Findings      Findings
}

// StartPlan reads a plan's request, and refuses it under the wrong forge. While the forge setting is
// unknown it takes the forge from state, which is refused under any other.
func StartPlan[M any](ctx context.Context, t *Type, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse, madeFor func(M) types.String) (p Planning[M], ok bool) {
	diags := &resp.Diagnostics
	if p.State, ok = Decode[M](ctx, diags, req.State, req.State.Raw); ok && !req.Plan.Raw.IsNull() {
		p.Config, ok = Decode[M](ctx, diags, req.Config, req.Config.Raw)
	}
	if !ok {
		return p, false
	}
	p.Findings = ReadFindings(ctx, req.Private)
	recorded := AnyForge
	if p.State == nil {
		note, _ := readNote[predecessor](ctx, req.Private, outgoingKey)
		recorded = TextOrNull(note.Forge)
	} else if dropPlanNotes(ctx, diags, resp.Private); madeFor != nil {
		recorded = madeFor(*p.State)
	}
	if t.Server.Forge == nil {
		t.Server.Forge = forges.All.Named(recorded.ValueString())
	}
	return p, t.BelongsHere(diags, recorded)
}

// ImportIdentity starts an import. The identity is zero if the import is by id.
func ImportIdentity[I any](ctx context.Context, t Type, req resource.ImportStateRequest, diags *diag.Diagnostics) (identity I, ok bool) {
	if req.ID == "" && req.Identity != nil && !req.Identity.Raw.IsNull() && Failed(diags, req.Identity.Get(ctx, &identity)) {
		return identity, false
	}
	return identity, t.Ready(diags, AnyForge)
}

// DeployKeyImportID is the import id of a deploy key that a create has found in its way.
func DeployKeyImportID(exists *keys.ExistsError) string {
	return fmt.Sprintf("%s:%d", strings.Join(Convert(exists.Repos, forge.RepoRef.String), ","), exists.KeyID)
}
