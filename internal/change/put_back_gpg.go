package change

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// OutgoingGPG is the GPG key that a replacement or a destroy deletes.
type OutgoingGPG struct {
	// Armored is left out of the plan's notes, which every key in a plan has.
	Armored string `json:"-"`
}

// IncomingGPG is what the create of a GPG key's replacement will send.
type IncomingGPG struct {
	// Armored is empty while the key is unknown.
	Armored        string
	Account        forge.Account
	AccountUnknown bool
}

// OwnAccount returns the zero Account for the token's own user, whose keys need no administrator
// only when they are addressed so.
func (r Run) OwnAccount(ctx context.Context, account forge.Account) (forge.Account, error) {
	if account == (forge.Account{}) {
		return account, nil
	}
	self, err := r.Store.Holder(ctx, forge.Account{})
	if self == account.ID {
		return forge.Account{}, err
	}
	return account, err
}

// CheckGPGUpload is the put-back check of a GPG key.
func (r Run) CheckGPGUpload(ctx context.Context, _ Stage, old OutgoingGPG, next *IncomingGPG) []Objection {
	objections := r.checkNextGPGKey(old, *next)
	if r.Pending() {
		return append(objections, pending...)
	}
	return slices.Concat(objections, r.checkAccount(ctx, *next), r.checkNextAddress(ctx, old, *next))
}

// CheckGPGUploadAgain is the put-back check of a GPG key's plain destroy.
func (r Run) CheckGPGUploadAgain(ctx context.Context, old OutgoingGPG) []Objection {
	// A destroy is not worth a warning that the check could not be made.
	lacking, _ := r.checkAddress(ctx, forge.Account{}, old.Armored)
	return append(r.checkGPGKey(old.Armored), lacking...)
}

func (r Run) checkNextAddress(ctx context.Context, old OutgoingGPG, next IncomingGPG) []Objection {
	objections, err := r.checkAddress(ctx, next.Account, cmp.Or(next.Armored, old.Armored))
	switch {
	case err != nil:
		return unchecked(err)
	case next.Armored == "" && objections != nil:
		return object(Possible, "armored_public_key", "The new key is known only after apply. If it has the addresses of the present one, it is lost. %s", objections[0].Reason)
	}
	return objections
}

// checkAddress objects to a key that has none of the account's addresses, where the forge wants one.
func (r Run) checkAddress(ctx context.Context, account forge.Account, armored string) ([]Objection, error) {
	if r.Pending() || !r.Has(forge.GPGKeysByAddress) {
		return nil, nil
	}
	key, _ := gpgkey.Parse(armored)
	if key.Bare() {
		return nil, nil
	}
	activated, err := r.Store.ActivatedEmails(ctx, account)
	matches := func(email string) bool {
		return slices.ContainsFunc(activated, func(own string) bool { return strings.EqualFold(own, email) })
	}
	if err != nil || slices.ContainsFunc(key.Emails, matches) {
		return nil, err
	}
	return object(Certain, "armored_public_key", "%s takes a GPG key only with an address that is activated on the account, and this key has %s. Add and activate one of its addresses first, or give it one of the account's.",
		r.Server.Forge, cmp.Or(strings.Join(key.Emails, ", "), "none")), nil
}

func (r Run) checkGPGKey(armored string) []Objection {
	key, err := gpgkey.Parse(armored)
	switch {
	case err != nil:
	case key.Bare():
		return object(Certain, "armored_public_key", "This key has no identity, so no forge takes it as an upload. Export the whole key with `gpg --armor --export %s`.", key.Fingerprint)
	case r.Server.Forge != nil && r.Server.Forge.GPGLimits.Exceeded(key) != "":
		return object(Certain, "armored_public_key", "%s takes no GPG key %s. Export it without that. With gpg, "+
			"`--export-options no-export-attributes` drops photos, and `--export-filter keep-uid=...` picks user ids.",
			r.Server.Forge, r.Server.Forge.GPGLimits.Exceeded(key))
	}
	return r.checkReadable(armored)
}

func (r Run) checkReadable(armored string) []Objection {
	profile := r.Server.Forge
	if key, err := gpgkey.Parse(armored); err == nil && profile != nil && profile.RereadGPGKey != nil {
		if _, err := profile.RereadGPGKey(key); err != nil {
			return object(Certain, "armored_public_key", "%s refuses this key for a packet that gpg skips (%v). Export it with `--export-options export-clean`, and if that is not enough, delete the faulty subkey with `gpg --edit-key`.", profile, err)
		}
	}
	return nil
}

// checkNextGPGKey allows for an unknown key that turns out to be like the present one.
func (r Run) checkNextGPGKey(old OutgoingGPG, next IncomingGPG) []Objection {
	objections := r.checkGPGKey(cmp.Or(next.Armored, old.Armored))
	if next.Armored == "" && objections != nil {
		return object(Possible, "armored_public_key", "The new key is known only after apply. If it is like the present one, it is lost. %s", objections[0].Reason)
	}
	return objections
}

func (r Run) checkAccount(ctx context.Context, next IncomingGPG) []Objection {
	if next.Account == (forge.Account{}) && !next.AccountUnknown {
		return nil
	}
	self, err := r.Store.Self(ctx)
	switch {
	case err != nil:
		return unchecked(err)
	case next.AccountUnknown && !self.Admin:
		return object(Provisional, "user_id", "The user is known only after apply, and this token can give a key to no user but its own. Apply what it depends on first, with -target.")
	case next.AccountUnknown, next.Account.ID == self.ID:
		return nil
	case !self.Admin:
		return object(Certain, "user_id", "Only an administrator's token can give a key to another user.")
	}
	if _, err := r.Store.GPGKeys(ctx, next.Account); errors.Is(err, forge.ErrNotFound) {
		return object(Provisional, "user_id", "There is no %s. If this apply creates that user, apply that first, with -target.", next.Account)
	} else if err != nil {
		return unchecked(err)
	}
	return nil
}
