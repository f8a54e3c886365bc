package accountkey

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

func (r *sshKeyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	var plan sshKeyModel
	if base.Failed(diags, req.Plan.Get(ctx, &plan)) || !r.Ready(diags, base.AnyForge) {
		return
	}
	key, ok := base.ParseSSHKey(diags, base.KeyPath, plan.Key)
	if !ok {
		return
	}
	wanted := keys.WantedSSH{Wanted: plan.common().Wanted(key), Usage: cmp.Or(plan.usage(), r.Store.DefaultUsage(key.Fingerprint))}
	var made keys.Uploads
	var err error
	if plan.holder, err = newHolder(ctx, r.Connection, plan.namedUser); err == nil {
		made, err = r.Store.CreateSSHKey(ctx, plan.account(), wanted)
	}
	if err != nil {
		r.ReportCreate(diags, fmt.Sprintf("add SSH key %s to %s%s", key.Fingerprint, plan.account(), shortfall(made, wanted.Usage)), err, func(*keys.ExistsError) string {
			return plan.importID(sshImportID{key: keys.Selector{Fingerprint: key.Fingerprint}, only: wanted.Usage}.spell(r.Server.Forge))
		})
	}
	if len(made) > 0 {
		plan.record(r.Server.Forge, made)
		base.Save(ctx, diags, &resp.State, resp.Identity, plan)
	}
}

// shortfall ends the task of a create that has made only some of its uploads.
func shortfall(made keys.Uploads, wanted forge.Usage) string {
	if len(made) == 0 || !wanted.Has(made.Usage()) || made.Usage() == wanted {
		return ""
	}
	return fmt.Sprintf(" for `%s`. It was added for `%s`, which state shows", wanted&^made.Usage(), made.Usage())
}

func (r *sshKeyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	var state sshKeyModel
	if base.Failed(diags, req.State.Get(ctx, &state)) {
		return
	}
	defer func() { base.KeepIdentity(ctx, diags, resp.Identity, state.Identity()) }()
	if !r.StartRefresh(diags, state.Forge) {
		return
	}

	before, object := state, state.describe()
	found, err := r.FindSSHKey(ctx, state.Server.ValueString(), state.tracked())
	if err == nil && state.justMoved() {
		err = r.completeMovedUser(ctx, &state)
	}
	if !state.refreshHolder(ctx, r.Connection, resp, object, state.justMoved(), err) {
		return
	}
	for _, upload := range found {
		tracked := before.tracked().Uploads
		base.WarnOfCondition(diags, object, append(tracked.For(upload.Usage), tracked...)[0].ID, upload.DeployKey)
		if upload.Verified != nil && !*upload.Verified {
			diags.AddWarning(base.ProblemUnverified, base.Capital(object)+" cannot log in until its owner approves it under Settings, SSH and GPG keys. It stays in state, because the forge still lists it.")
		}
	}
	state.record(r.Server.Forge, found)
	if !state.Title.Equal(before.Title) || !state.ExpiresAt.Equal(before.ExpiresAt) || !state.UsageType.Equal(before.UsageType) {
		base.NoteDrift(ctx, resp)
	}
	diags.Append(resp.State.Set(ctx, state)...)
}

// completeMovedUser takes the token's own id as unset: gitlabhq/gitlab fills it in on every read.
func (r *sshKeyResource) completeMovedUser(ctx context.Context, state *sshKeyModel) error {
	if err := state.completeMoved(ctx, r.Connection); err != nil || state.UserID.IsNull() {
		return err
	}
	account, err := r.Store.ResolveAccount(ctx, state.account())
	if account == (forge.Account{}) {
		state.namedUser, state.ID = namedUser{}, state.FingerprintSHA256
	}
	return err
}

// Update changes only the state, unless the plan has other uploads; see planUsage.
func (r *sshKeyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	state, plan, ok := base.StartUpdate[sshKeyModel](ctx, req, resp)
	if !ok {
		return
	}
	if !plan.SSHKeyID.Equal(state.SSHKeyID) || !plan.SigningKeyID.Equal(state.SigningKeyID) {
		if !r.Ready(diags, state.Forge) {
			return
		}
		plan.sshUploads = newSSHUploads(r.Server.Forge, r.changeUsage(ctx, diags, state, plan.usage()))
	}
	base.SaveUpdate(ctx, resp, plan)
}

// changeUsage adds an upload before it removes one, so that a failure loses nothing. It returns the
// uploads that there are.
func (r *sshKeyResource) changeUsage(ctx context.Context, diags *diag.Diagnostics, state sshKeyModel, wanted forge.Usage) keys.Uploads {
	tracked, object := state.tracked(), state.describe()
	uploads, missing := tracked.Uploads, wanted&^state.usage()
	// The new upload must go to the server and the user that have the others.
	found, err := r.FindSSHKey(ctx, state.Server.ValueString(), tracked)
	if errors.Is(err, keys.ErrGone) {
		err = nil
	}
	if lost := state.usage() & wanted &^ found.Usage(); err == nil && lost != 0 {
		diags.AddError(base.ProblemIrreversible, fmt.Sprintf("The `%s` upload of %s was to stay, and has been deleted since the plan. Nothing was changed. Plan again, which puts it back.", lost, object))
		if len(found) > 0 {
			return found
		}
		return uploads // The next refresh drops the resource.
	}
	if err == nil && missing != 0 {
		key, _ := sshkey.Identify(state.Key.ValueString()) // It has the configured key's fingerprint.
		var made keys.Uploads
		made, err = r.Store.CreateSSHKey(ctx, tracked.Account, keys.WantedSSH{Wanted: state.common().Wanted(key), Usage: missing})
		uploads = uploads.With(made)
	}

	task, outcome := fmt.Sprintf("make %s `%s`", object, wanted), fmt.Sprintf("Nothing was removed, and state shows it as `%s`.", uploads.Usage())
	if exists, ok := errors.AsType[*keys.ExistsError](err); ok {
		diags.AddError(base.ProblemExists, base.Paragraphs(fmt.Sprintf("Could not %s: for `%s` %s, and gitkeys never takes over a key unasked.", task, missing, exists),
			fmt.Sprintf("Unless another resource manages that upload, drop this one with `terraform state rm`, and import the whole key by the id %q.", state.FingerprintSHA256.ValueString()), outcome))
		return uploads
	} else if err != nil {
		base.Report(diags, task, err, outcome)
		return uploads
	}

	dropped := state.usage() &^ wanted
	tracked.Uploads = uploads.For(dropped)
	left, err := r.Store.DeleteSSHKey(ctx, tracked)
	base.ReportDelete(diags, fmt.Sprintf("the `%s` upload of %s", dropped, object), err)
	return uploads.For(wanted).With(left)
}

func (r *sshKeyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	var state sshKeyModel
	replaces := sshGuard.Replaces(ctx, req.Private)
	if base.Failed(diags, req.State.Get(ctx, &state)) || !r.Ready(diags, state.Forge) || !sshGuard.AllowsDelete(ctx, r.Connection, resp, state.describe(), state.outgoing()) {
		return
	}
	left, err := r.DeleteSSHKey(ctx, state.Server.ValueString(), state.tracked())
	base.ReportDelete(diags, state.describe(), err)
	if replaces {
		// The plan cannot say this for -replace or a tainted resource.
		base.Warn(diags, "This apply has replaced "+state.describe()+".", r.LossOfSignOn(state.usage()&^left.Usage()))
	}
	if len(left) > 0 {
		state.sshUploads = newSSHUploads(r.Server.Forge, left)
		diags.Append(resp.State.Set(ctx, state)...)
	}
}
