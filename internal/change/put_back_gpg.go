package change

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// OutgoingGPG is the GPG key that a replacement or a destroy deletes.
type OutgoingGPG struct {
	// Armored is left out of the plan's notes, which every key in a plan has.
	Armored string        `json:"-"`
	Account forge.Account `json:",omitzero"`
}

// IncomingGPG is what the create of a GPG key's replacement will send.
type IncomingGPG struct {
	// Armored is empty while the key is unknown.
	Armored   string
	Recipient Recipient `json:",omitzero"`
}

// CheckGPGUpload is the put-back check of a GPG key.
func (r Run) CheckGPGUpload(ctx context.Context, _ Stage, old OutgoingGPG, next *IncomingGPG) []Objection {
	objections := r.checkNextGPGKey(old, *next)
	if r.Pending() {
		return append(objections, pending...)
	}
	if refusals := r.checkRecipient(ctx, old.Account, next.Recipient); refusals != nil || next.Recipient.Unknown {
		return append(objections, refusals...)
	}
	if account := next.Recipient.Account; account != (forge.Account{}) {
		_, err := r.Store.GPGKeys(ctx, account)
		objections = append(objections, next.Recipient.unreadable(err)...)
	}
	return append(objections, r.checkNextAddress(ctx, old, *next)...)
}

// CheckGPGUploadAgain is the put-back check of a GPG key's plain destroy.
func (r Run) CheckGPGUploadAgain(ctx context.Context, old OutgoingGPG) []Objection {
	// A destroy is not worth a warning that the check could not be made.
	lacking, _ := r.checkAddress(ctx, old.Account, old.Armored)
	return slices.Concat(r.strayedToUser(ctx, old.Account), r.checkGPGKey(old.Armored), lacking)
}

func (r Run) checkNextAddress(ctx context.Context, old OutgoingGPG, next IncomingGPG) []Objection {
	objections, err := r.checkAddress(ctx, next.Recipient.Account, cmp.Or(next.Armored, old.Armored))
	switch {
	case err != nil:
		return unchecked(err)
	case next.Armored == "" && objections != nil:
		return object(Risky, "armored_public_key", "The new key is known only after apply. If it has the addresses of the present one, it is lost. %s", objections[0].Reason)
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
		return object(Risky, "armored_public_key", "The new key is known only after apply. If it is like the present one, it is lost. %s", objections[0].Reason)
	}
	return objections
}
