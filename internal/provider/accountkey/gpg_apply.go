package accountkey

import (
	"context"
	"fmt"
	"strconv"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/lifecycle"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/replacement"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

func (r *gpgKeyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan gpgKeyModel
	if report.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.client.Ready(diags) {
		return
	}
	parsed, err := gpgkey.Parse(plan.Armored.ValueString())
	if err != nil {
		report.InvalidArgument(diags, armoredPath, problem.InvalidGPGKey, err)
		return
	}
	plan.gpgDetails = newGPGDetails(ctx, diags, parsed)

	key, userID, err := r.client.Writer.CreateGPGKey(ctx, plan.named(), parsed, plan.Name.ValueString())
	if err != nil {
		report.CreateError(diags, gpgKeyType, "add "+plan.describe(), err, func(exists *keys.ExistsError) string {
			return plan.importID(strconv.FormatInt(exists.KeyID, 10))
		})
		return
	}
	reused := r.client.ApplyChecker.WarnIfUsernameReused(ctx, plan.named().Username, userID)
	replacement.Warn(diags, fmt.Sprintf("GPG key %s went to user %d.", parsed.Fingerprint, userID), reused)
	plan.keyOwner = newOwner(r.client, plan.userArguments, userID)
	plan.fromAPI(key)
	lifecycle.Save(ctx, diags, &resp.State, resp.Identity, plan)
}

// Update changes only the state; see planChange.
func (*gpgKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	if _, plan, ok := lifecycle.StartUpdate[gpgKeyModel](ctx, req, resp); ok {
		lifecycle.SaveUpdate(ctx, resp, plan)
	}
}

func (r *gpgKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state gpgKeyModel
	if report.Failed(diags, req.State.Get(ctx, &state)) || !r.client.ReadyFor(diags, state.Forge) {
		return
	}
	if !gpgGuard.AllowsDelete(ctx, r.client, resp, state.describe(), priorGPGKey(state)) {
		return
	}
	err := r.client.Writer.DeleteGPGKey(ctx, state.prior())
	report.DeleteError(diags, state.describe(), err)
}
