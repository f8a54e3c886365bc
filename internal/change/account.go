package change

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// Recipient is the user to whom a configuration gives a key. The zero Recipient is the token's user.
type Recipient struct {
	Account forge.Account `json:",omitzero"`
	// Argument is the one that names the user, and Unknown is set while its value is.
	Argument string `json:",omitempty"`
	Unknown  bool   `json:",omitempty"`
}

// KeepsName reports whether the recipient has the name that state recorded. That name still means the
// recorded id, whoever has taken it since.
func (r Recipient) KeepsName(recorded forge.Account) bool {
	return recorded.Username != "" && strings.EqualFold(r.Account.Username, recorded.Username)
}

// SameHolder reports whether the recipient is the user who has a key, under whatever name. Recorded is
// how state addresses that user, and holder is their id, or zero if it is not known.
func (r Run) SameHolder(ctx context.Context, recorded forge.Account, holder int64, next Recipient) (bool, error) {
	switch {
	case next.Unknown:
		return false, nil
	case next.Account == recorded, next.KeepsName(recorded):
		return true, nil
	case holder != 0 && next.Account.ID != 0:
		return next.Account.ID == holder, nil
	case r.Pending():
		return false, nil
	}
	meant, err := r.Store.Holder(ctx, next.Account)
	if err == nil && holder == 0 {
		holder, err = r.Store.Holder(ctx, recorded)
	}
	if errors.Is(err, forge.ErrNotFound) {
		return false, nil
	}
	return meant != 0 && meant == holder, err
}

// ExplainTakenName words a recorded name that is now another user's.
func ExplainTakenName(recorded forge.Account, takenBy int64) string {
	return fmt.Sprintf("User %d was renamed, and %s is now the name of user %d.", recorded.ID, recorded.Username, takenBy)
}

// checkRecipient objects if this token could not give the key to the user who is meant.
func (r Run) checkRecipient(ctx context.Context, recorded forge.Account, next Recipient) []Objection {
	if next.Account == (forge.Account{}) && !next.Unknown {
		return nil
	}
	if objections := r.checkUsername(ctx, recorded, next); objections != nil {
		return objections
	}
	self, err := r.Store.Self(ctx)
	switch {
	case err != nil:
		return unchecked(err)
	case next.Unknown && !self.Admin:
		return object(Provisional, next.Argument, "The user is known only after apply, and this token can give a key to no user but its own. Apply what it depends on first, with -target.")
	case next.Unknown:
		return nil
	}
	switch account, err := r.Store.ResolveAccount(ctx, next.Account); {
	case err == nil && account == forge.Account{}:
		return nil
	case !self.Admin:
		return object(Certain, next.Argument, "Only an administrator's token can give a key to another user.")
	default:
		return next.unreadable(err)
	}
}

// checkUsername objects if the recorded name, kept or perhaps kept, now belongs to another user.
func (r Run) checkUsername(ctx context.Context, recorded forge.Account, next Recipient) []Objection {
	certainty := Certain
	if next.Unknown {
		certainty = Provisional
	} else if !next.KeepsName(recorded) {
		return nil
	}
	switch takenBy, err := r.Store.NameTakenBy(ctx, recorded); {
	case err != nil:
		return unchecked(err)
	case takenBy != 0:
		return []Objection{{Certainty: certainty, Concern: StrayUser, Reason: ExplainTakenName(recorded, takenBy) + " The replacement would go to that user. Configure the new name."}}
	}
	return nil
}

// strayedToUser is strayed for an account's key. A user who was deleted and made anew is no stranger.
func (r Run) strayedToUser(ctx context.Context, recorded forge.Account) []Objection {
	if r.Pending() || recorded.ID == 0 {
		return nil
	}
	id, given := r.Store.GivenByName(recorded.Username)
	if !given || id == recorded.ID || r.Store.UserDeleted(ctx, recorded.ID) {
		return nil
	}
	return []Objection{{Certainty: Certain, Concern: StrayUser, Reason: ExplainTakenName(recorded, id) +
		" The plan could not see that, and `create_before_destroy` has already given the new key to that user. Configure the new name and apply again, with another key or without `create_before_destroy`."}}
}

// unreadable is the objection, if there is an error, to a recipient whose keys could not be read.
func (r Recipient) unreadable(err error) []Objection {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, forge.ErrNotFound) && r.Account != forge.Account{}:
		return object(Provisional, r.Argument, "There is no %s. If this apply creates that user, apply that first, with -target.", r.Account)
	}
	return unchecked(err)
}
