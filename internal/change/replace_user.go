package change

import (
	"context"
	"errors"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// checkUser objects if this token could not give the key to the user who is meant.
func (c *Checker) checkUser(ctx context.Context, prior forge.Account, next ConfiguredUser) []Objection {
	if next.Account == (forge.Account{}) && !next.Unknown {
		return nil
	}
	if objections := c.checkUsername(ctx, prior, next); objections != nil {
		return objections
	}
	tokenUser, err := c.reader.TokenUser(ctx)
	switch {
	case err != nil:
		return checkFailed(err)
	case next.Unknown && !tokenUser.Admin:
		return refusal(StopsDelete, next.Argument, "The user is known only after apply, and this token can give a key to no user but its own. Apply what it depends on first, with -target.")
	case next.Unknown:
		return nil
	}

	resolved, err := c.reader.ResolveAccount(ctx, next.Account)
	if err == nil && resolved == (forge.Account{}) {
		return nil // It is the token's own user.
	}
	if !tokenUser.Admin {
		return refusal(FailsPlan, next.Argument, "Only an administrator's token can give a key to another user.")
	}
	return unreadableUser(next, err)
}

// checkUsername objects if the configuration has, or may have, a prior name that is now another user's.
func (c *Checker) checkUsername(ctx context.Context, prior forge.Account, next ConfiguredUser) []Objection {
	if !next.Unknown && !next.HasPriorName(prior) {
		return nil
	}
	takenBy, err := c.reader.UsernameTakenBy(ctx, prior)
	if err != nil {
		return checkFailed(err)
	}
	if takenBy == 0 {
		return nil
	}
	severity := FailsPlan
	if next.Unknown {
		severity = StopsDelete
	}
	return []Objection{{Severity: severity, Kind: WrongUser, Reason: ExplainTakenUsername(prior, takenBy) + " The replacement would go to that user. Configure the new name."}}
}

// checkCreatedForWrongUser is checkCreatedInWrongRepo for an account's key. A user who was deleted and
// recreated is the right one.
func (c *Checker) checkCreatedForWrongUser(ctx context.Context, prior forge.Account) []Objection {
	if c.offline() || prior.ID == 0 {
		return nil
	}
	otherID := c.log.OtherUserUnderName(prior)
	if otherID == 0 || c.reader.UserDeleted(ctx, prior.ID) {
		return nil
	}
	return []Objection{{Severity: FailsPlan, Kind: WrongUser, Reason: ExplainTakenUsername(prior, otherID) +
		" The plan could not see that, and `create_before_destroy` has already given the new key to that user. Configure the new name and apply again, with another key or without `create_before_destroy`."}}
}

// unreadableUser is the objection, if there is an error, to a user whose keys could not be read.
func unreadableUser(user ConfiguredUser, err error) []Objection {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, forge.ErrNotFound) && user.Account != forge.Account{}:
		return refusal(StopsDelete, user.Argument, "There is no %s. If this apply creates that user, apply that first, with -target.", user.Account)
	}
	return checkFailed(err)
}
