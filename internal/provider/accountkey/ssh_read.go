package accountkey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/keymodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/lifecycle"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/privatestate"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
)

func (r *sshKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state sshKeyModel
	if report.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	// It is deferred because moved state may learn in the refresh that its user is the token's.
	defer func() { lifecycle.KeepIdentity(ctx, diags, resp.Identity, state.Identity()) }()
	if !r.client.CheckForge(diags, state.Forge) || !r.client.StartRefresh() {
		return
	}

	before, object := state, state.describe()
	loadSearchable(ctx, r.client.PlanChecker, req.Private)
	found, err := r.client.Snapshot.Reader.FindSSHKey(ctx, state.prior())
	if err == nil && state.justMoved() {
		err = r.completeMovedUser(ctx, &state)
	}
	if !state.keyOwner.refresh(ctx, r.client, resp, object, state.justMoved(), err) {
		return
	}
	warnOfUploads(diags, object, before.prior().Uploads, found)
	privatestate.UpdateRefresh(ctx, diags, resp.Private, func(refresh *privatestate.Refresh) {
		refresh.GoneUpload = goneUpload(before.prior().Uploads, found)
	})

	state.fromAPI(r.client.Server.Forge, found)
	if len(state.common().ChangedArguments(before.common())) > 0 || !state.UsageType.Equal(before.UsageType) {
		privatestate.MarkDrifted(ctx, diags, resp.Private)
	}
	diags.Append(resp.State.Set(ctx, state)...)
}

// goneUpload is zero for a single upload, whatever its usage has become.
func goneUpload(prior, found keys.Uploads) forge.Usage {
	if len(found) == len(prior) {
		return 0
	}
	return prior.Usage() &^ found.Usage()
}

func warnOfUploads(diags *diag.Diagnostics, object string, prior, found keys.Uploads) {
	for _, upload := range found {
		priorID := prior[0].ID
		if sameUsage := prior.For(upload.Usage); len(sameUsage) > 0 {
			priorID = sameUsage[0].ID
		}
		keymodel.WarnAfterRefresh(diags, object, priorID, upload.DeployKey)
		if upload.Verified != nil && !*upload.Verified {
			diags.AddWarning(problem.Unverified, report.Capitalize(object)+" cannot log in until its owner approves it under Settings, SSH and GPG keys. It stays in state, because the forge still lists it.")
		}
	}
}

// completeMovedUser treats the token's own id as unset: gitlabhq/gitlab fills it in on every read.
func (r *sshKeyResource) completeMovedUser(ctx context.Context, state *sshKeyModel) error {
	if err := state.lookUpAccountID(ctx, r.client); err != nil || state.UserID.IsNull() {
		return err
	}
	resolved, err := r.client.Snapshot.Reader.ResolveAccount(ctx, state.account())
	if resolved == (forge.Account{}) {
		state.userArguments = userArguments{}
		state.ID = state.FingerprintSHA256
	}
	return err
}
