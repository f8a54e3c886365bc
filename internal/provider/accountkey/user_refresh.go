package accountkey

import (
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/client"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/lifecycle"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/privatestate"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
)

// lookUpAccountID records who has a key that has just been found. Moved state lacks that, and so does the state of
// a create that was not allowed to ask.
func (o *keyOwner) lookUpAccountID(ctx context.Context, c client.Client) error {
	id, err := c.Snapshot.Reader.UserID(ctx, o.account())
	o.AccountID = tfvalue.Int64OrNull(id)
	return err
}

// refresh follows the search for a key, whose outcome is findErr, and checks who has the owner's name now.
// It reports whether the key was found. If it was not, resp is complete.
func (o *keyOwner) refresh(ctx context.Context, c client.Client, resp *resource.ReadResponse, object string, justMoved bool, findErr error) (found bool) {
	if findErr != nil && !errors.Is(findErr, keys.ErrGone) {
		lifecycle.RemoveIfGoneOrReport(ctx, resp, object, findErr)
		return false
	}
	takenBy, err := c.Snapshot.Reader.UsernameTakenBy(ctx, o.account())
	if err != nil {
		report.RefreshError(&resp.Diagnostics, object, err)
		return false
	}
	if findErr != nil {
		o.refreshGone(ctx, resp, object, justMoved, takenBy, findErr)
		return false
	}

	storeGone(ctx, resp, false)
	if o.AccountID.IsNull() {
		_ = o.lookUpAccountID(ctx, c) // If this fails, a later refresh tries again.
	}
	if takenBy != 0 {
		resp.Diagnostics.AddWarning(problem.UsernameTaken, fmt.Sprintf("%s %s stays with user %d. Set `username` to that user's current name.",
			change.ExplainTakenUsername(o.account(), takenBy), report.Capitalize(object), o.AccountID.ValueInt64()))
	}
	o.storeSearchable(ctx, c.Snapshot.Reader, &resp.Diagnostics, resp.Private)
	o.Server = c.ServerValue()
	return true
}

// refreshGone removes a key that is gone from state, unless a create could then go wrong.
func (o *keyOwner) refreshGone(ctx context.Context, resp *resource.ReadResponse, object string, justMoved bool, takenBy int64, proof error) {
	diags := &resp.Diagnostics
	wouldGoToOtherUser := takenBy != 0 && !errors.Is(proof, keys.ErrUserGone)
	storeGone(ctx, resp, wouldGoToOtherUser)

	switch {
	case wouldGoToOtherUser:
		diags.AddWarning(problem.UsernameTaken, fmt.Sprintf("%s is gone, and has no access. %s Recreating the key would add it to that user, so it stays in state until you set `username` to the renamed user's current name, and is then recreated. "+
			"If user %d was deleted, remove the key from state with `terraform state rm`.", report.Capitalize(object), change.ExplainTakenUsername(o.account(), takenBy), o.AccountID.ValueInt64()))
	case takenBy != 0:
		diags.AddWarning(problem.UsernameTaken, fmt.Sprintf("%s was deleted along with user %d. %s is now the name of user %d, who will get the key unless you change `username`.",
			report.Capitalize(object), o.AccountID.ValueInt64(), o.account().Username, takenBy))
		resp.State.RemoveResource(ctx)
	case justMoved:
		// Moved state records no server, and often no user, so this list may be another account's.
		diags.AddError(problem.CannotMove, report.Capitalize(object)+" is not on the account. Check that `base_url` is the old provider's server. "+
			"If the resource names no user, check that the token belongs to the same user as the old provider's token. "+
			"If the key really was deleted, remove the old resource from state with `terraform state rm`.")
	default:
		resp.State.RemoveResource(ctx)
	}
}

func storeGone(ctx context.Context, resp *resource.ReadResponse, gone bool) {
	privatestate.UpdateRefresh(ctx, &resp.Diagnostics, resp.Private, func(refresh *privatestate.Refresh) { refresh.Gone = gone })
}
