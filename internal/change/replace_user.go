package change

import (
	"context"
	"errors"
	"fmt"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// checkTokenIsOwner is for a key whose state names no user, and which only its own user's token can delete. A
// refresh fails under any other token. If the refresh is skipped, create_before_destroy would first add the new
// key to the account of that token.
func (c *Checker) checkTokenIsOwner(ctx context.Context, prior forge.Account, ownerID int64) []Objection {
	if prior != (forge.Account{}) || ownerID == 0 {
		return nil
	}
	// If the token's user cannot be read, the delete decides.
	tokenUser, _ := c.reader.TokenUser(ctx)
	if tokenUser.ID == 0 || tokenUser.ID == ownerID {
		return nil
	}
	return []Objection{{Severity: FailsPlan, Kind: OtherAccount, Reason: fmt.Sprintf(
		"The key was added to user %d, and this token is user %d's. Use a token of the user who has the key. "+
			"To switch to an administrator's token on GitLab, Gitea or Forgejo, first set `username` and change nothing else, and apply once with `-refresh=false`.", ownerID, tokenUser.ID)}}
}

// checkUser objects if this token could not give the key to the user who is meant. It notes in next
// which user that is.
func (c *Checker) checkUser(ctx context.Context, prior forge.Account, next *ConfiguredUser) []Objection {
	if next.Account == (forge.Account{}) && !next.Unknown {
		return nil
	}
	if objections := c.checkUsername(ctx, prior, *next); objections != nil {
		return objections
	}
	tokenUser, err := c.reader.TokenUser(ctx)
	switch {
	case err != nil:
		return checkFailed(err)
	case next.Unknown && !tokenUser.Admin:
		return uploadObjection(StopsDelete, next.Argument, "The user is known only after apply, and this token can add keys only to its own user. First apply what the user depends on, with `-target`.")
	case next.Unknown:
		return nil
	}

	resolved, err := c.reader.ResolveAccount(ctx, next.Account)
	if err == nil && resolved == (forge.Account{}) {
		next.PlannedID = tokenUser.ID
		return nil
	}
	if err != nil && !keys.IsHidden(err) {
		return checkFailed(err)
	}
	if !tokenUser.Admin {
		return uploadObjection(FailsPlan, next.Argument, "Adding a key to another user requires an administrator's token.")
	}
	next.PlannedID = resolved.ID
	return unreadableUser(*next, err)
}

// checkUsername objects if the configured name is no longer that of the user whom it meant in state, or
// else to the plan. An unknown name may turn out to be the prior one.
func (c *Checker) checkUsername(ctx context.Context, prior forge.Account, next ConfiguredUser) []Objection {
	meant := forge.Account{ID: next.PlannedID, Username: next.Account.Username}
	if next.Unknown || next.HasPriorName(prior) {
		meant = prior
	}
	takenBy, err := c.reader.UsernameTakenBy(ctx, meant)
	if err != nil {
		return checkFailed(err)
	}
	if takenBy == 0 || c.reader.UserDeleted(ctx, meant.ID) {
		return nil
	}
	severity := FailsPlan
	if next.Unknown {
		severity = StopsDelete
	}
	return []Objection{{Severity: severity, Kind: WrongUser, Reason: ExplainTakenUsername(meant, takenBy) + " The replacement would add the key to that user. Set `username` to the renamed user's current name or, if the old user was deleted, remove the key from state with `terraform state rm`."}}
}

const moveMisplacedUserKey = "To correct that, set `username` to the renamed user's current name, change to another new key, and apply. That removes the misplaced key."

// checkCreatedForWrongUser is checkCreatedInWrongRepo for an account's key. A user who was deleted and
// recreated is the right one.
func (c *Checker) checkCreatedForWrongUser(ctx context.Context, prior forge.Account, title string) []Objection {
	if c.offline() || prior.ID == 0 {
		return nil
	}
	created := c.log.CreatedForOtherUser(prior, title)
	if created.OtherID == 0 || c.reader.UserDeleted(ctx, prior.ID) {
		return nil
	}
	taken := ExplainTakenUsername(prior, created.OtherID)
	if created.MayBeUnrelated {
		return []Objection{{Severity: Warns, Kind: WrongUser, Reason: taken +
			" This apply has added a key to each user. If this resource's `username` is still the old name, the wrong user has its new key. " + moveMisplacedUserKey}}
	}
	return []Objection{{Severity: FailsPlan, Kind: WrongUser, Reason: taken +
		" This apply has added a key to that user. If this resource's `username` is still the old name, `create_before_destroy` has given its new key to the wrong user. " +
		moveMisplacedUserKey + " If the added key belongs to another resource, apply again with no change."}}
}

// RememberGPGUser is called before the delete of a replacement; see WarnIfUsernameReused.
func (c *Checker) RememberGPGUser(prior PriorGPGKey, next NextGPGKey) {
	c.rememberUsername(prior.Account, next.User)
}

func (c *Checker) rememberUsername(prior forge.Account, next ConfiguredUser) {
	if next.HasPriorName(prior) {
		c.log.RememberUsername(prior)
	}
}

// WarnIfUsernameReused takes the user who has just received a key under a name. It warns if a replacement
// in this run has deleted its key from another user who had that name, and who still exists.
func (c *Checker) WarnIfUsernameReused(ctx context.Context, username string, receiverID int64) []Objection {
	prior := forge.Account{ID: c.log.RememberedUser(username), Username: username}
	if prior.ID == 0 || prior.ID == receiverID || c.reader.UserDeleted(ctx, prior.ID) {
		return nil
	}
	return []Objection{{Severity: Warns, Kind: WrongUser, Reason: ExplainTakenUsername(prior, receiverID) +
		" This apply has replaced a key of the renamed user under the old name. If this key is the replacement and belongs to the renamed user, set `username` to that user's current name."}}
}

// RememberSearchable passes on what an earlier run has found; see keys.Reader.UserSearchable.
func (c *Checker) RememberSearchable(userID int64) {
	if !c.offline() {
		c.reader.RememberSearchable(userID)
	}
}

// checkUploadAllowed objects if the server's settings forbid the user a new key. Only an upload shows that,
// so a plan cannot ask.
func checkUploadAllowed(ctx context.Context, stage Stage, user ConfiguredUser, probe func(context.Context, forge.Account) error) []Objection {
	if stage != AtDelete {
		return nil
	}
	err := probe(ctx, user.Account)
	if errors.Is(err, forge.ErrForbidden) {
		return uploadObjection(StopsDelete, "", "The server would refuse a new key for %s.\n\n%v", user.Account, err)
	}
	return unreadableUser(user, err)
}

// unreadableUser is the objection, if there is an error, to a user whose keys could not be read.
func unreadableUser(user ConfiguredUser, err error) []Objection {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, forge.ErrNotFound) && user.Account != forge.Account{}:
		return uploadObjection(StopsDelete, user.Argument, "There is no %s. If this apply creates or renames that user, apply that change first, with `-target`.", user.Account)
	}
	return checkFailed(err)
}
