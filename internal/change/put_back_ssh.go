package change

import (
	"context"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// OutgoingSSH is the account's SSH key that a replacement or a destroy deletes.
type OutgoingSSH struct {
	Outgoing
	Usage   forge.Usage
	Account forge.Account `json:",omitzero"`
}

// IncomingSSH is what the create of an account's SSH key will send.
type IncomingSSH struct {
	Incoming
	Recipient Recipient `json:",omitzero"`
	// Usage is zero if it is left out, or unknown.
	Usage        forge.Usage `json:",omitempty"`
	UsageUnknown bool        `json:",omitempty"`
	// Inherits is set once the plan has allowed for the old key's usage passing to the create.
	Inherits bool `json:",omitempty"`
}

// CheckSSHUpload is the put-back check of an account's SSH key. Just before the delete it also leaves
// the old key's usage for the create.
func (r Run) CheckSSHUpload(ctx context.Context, stage Stage, old OutgoingSSH, next *IncomingSSH) []Objection {
	objections := slices.Concat(r.checkSize(ctx, old.Outgoing, next.Incoming), r.checkExpiry(next.Incoming), r.checkUsage(stage, old, *next), r.LossOfSignOn(old.Usage))
	if r.Pending() {
		return append(objections, pending...)
	}
	if stage == AtDelete && (next.Inherits || next.UsageUnknown) {
		r.Store.BequeathUsage(old.Key.Fingerprint, old.Usage)
	}
	if refusals := r.checkRecipient(ctx, old.Account, next.Recipient); refusals != nil || next.Recipient.Unknown {
		return append(objections, refusals...)
	}
	return slices.Concat(objections, r.checkRecipientKeys(ctx, old, *next), r.checkSibling(ctx, old, *next), r.checkUnused(ctx, old, *next))
}

// CheckSSHUploadAgain is the put-back check of an account key's plain destroy.
func (r Run) CheckSSHUploadAgain(ctx context.Context, old OutgoingSSH) []Objection {
	return append(r.strayedToUser(ctx, old.Account), r.CheckUploadAgain(ctx, old.Outgoing)...)
}

// LossOfSignOn names what goes with a deleted key of this usage.
func (r Run) LossOfSignOn(deleted forge.Usage) []Objection {
	if !r.Has(forge.SingleSignOn) || !deleted.Has(forge.Auth) {
		return nil
	}
	return []Objection{{Certainty: Possible, Concern: SignOn, Reason: "Deleting a login key ends its single sign-on authorisations, and no upload gets them back, not even of the same key. " +
		"For each organisation with single sign-on, authorise the next login key under Settings, SSH and GPG keys."}}
}

// checkRecipientKeys looks at what the recipient has now, on the lists that the new key needs.
func (r Run) checkRecipientKeys(ctx context.Context, old OutgoingSSH, next IncomingSSH) []Objection {
	usage := old.usageAfter(next)
	listed, err := r.Store.SSHKeysFor(ctx, next.Recipient.Account, usage)
	if err != nil {
		return next.Recipient.unreadable(err)
	}
	var objections, unsure []Objection
	for _, key := range slices.Concat(listed...) {
		// A fingerprint is on the server once, or once on each of the token's own lists.
		leaves := key.Key.Fingerprint == old.Key.Fingerprint && (!r.Has(forge.SeparateSigningKeys) || old.Usage.Has(key.Usage))
		switch {
		case r.Has(forge.KeyUsageType) && key.UsageType == "" && usage != forge.Auth:
			return object(Certain, "usage_type", "This server is too old for `usage_type`, and would make a login key. Use `auth`, or upgrade it.")
		case leaves && next.Usage == 0 && !r.Has(forge.SeparateSigningKeys) && key.Usage != old.Usage:
			return object(Certain, "usage_type", "It is `%s` on the server, which state does not show yet. Set `usage_type`, or plan with a refresh.", key.Usage)
		case leaves:
		case key.Key.Fingerprint != "" && key.Key.Fingerprint == next.Key.Fingerprint:
			objections = append(objections, object(Possible, "key", "The new key is on the account already, as key %d. Unless this apply removes it first, the create fails after the old key is deleted.", key.ID)...)
		case r.Has(forge.UniqueTitles) && next.TitleUnknown:
			unsure = object(Possible, "title", "The title is known only after apply. If another key of the account has it, the create fails after the old key is deleted.")
		case r.Has(forge.UniqueTitles) && next.Title != "" && key.Title == next.Title:
			return object(Certain, "title", "Key %d of the account has the title %q, and %s wants each title only once. Choose another.", key.ID, key.Title, r.Server.Forge)
		}
	}
	return append(objections, unsure...)
}

// checkUnused objects to a new key that another user or a repository has, where the token can see that.
func (r Run) checkUnused(ctx context.Context, old OutgoingSSH, next IncomingSSH) []Objection {
	fingerprint := next.Key.Fingerprint
	if fingerprint == "" || fingerprint == old.Key.Fingerprint || !r.Store.InUseElsewhere(ctx, next.Recipient.Account, fingerprint) {
		return nil
	}
	return object(Provisional, "key", "Key %s is another user's key or a deploy key, and %s takes a key only once. Remove it there first, or make a new key with `ssh-keygen -t ed25519`.", fingerprint, r.Server.Forge)
}
