package change

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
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

// MayInherit reports whether next leaves the usage out, and may be the old key, whose own usage is not
// the default.
func (o OutgoingSSH) MayInherit(next IncomingSSH) bool {
	return next.leavesUsageOut() && o.Usage != forge.Auth && (next.Key == KeySummary{} || next.Key.Fingerprint == o.Key.Fingerprint)
}

func (n IncomingSSH) leavesUsageOut() bool { return n.Usage == 0 && !n.UsageUnknown }

// usageAfter is the usage of the new key, or the likeliest one while that is unknown.
func (o OutgoingSSH) usageAfter(next IncomingSSH) forge.Usage {
	if next.UsageUnknown || o.MayInherit(next) {
		return o.Usage
	}
	return cmp.Or(next.Usage, forge.Auth)
}

// CheckSSHUpload is the put-back check of an account's SSH key. Just before the delete it also leaves
// the old key's usage for the create.
func (r Run) CheckSSHUpload(ctx context.Context, stage Stage, old OutgoingSSH, next *IncomingSSH) []Objection {
	objections := slices.Concat(r.checkSize(ctx, old.Outgoing, next.Incoming), r.checkExpiry(next.Incoming), r.checkUsage(stage, old, *next), r.LossOfSignOn(old.Usage))
	if r.Pending() {
		return append(objections, pending...)
	}
	if stage == AtDelete && next.Inherits {
		r.Store.BequeathUsage(old.Key.Fingerprint, old.Usage)
	}
	if refusals := r.checkRecipient(ctx, old.Account, next.Recipient); refusals != nil || next.Recipient.Unknown {
		return append(objections, refusals...)
	}
	return append(objections, r.checkRecipientKeys(ctx, old, *next)...)
}

// CheckSSHUploadAgain is the put-back check of an account key's plain destroy.
func (r Run) CheckSSHUploadAgain(ctx context.Context, old OutgoingSSH) []Objection {
	return r.CheckUploadAgain(ctx, old.Outgoing)
}

// LossOfSignOn names what goes with a deleted key of this usage.
func (r Run) LossOfSignOn(deleted forge.Usage) []Objection {
	if !r.Has(forge.SingleSignOn) || !deleted.Has(forge.Auth) {
		return nil
	}
	return []Objection{{Certainty: Possible, Concern: SignOn, Reason: "Deleting a login key ends its single sign-on authorisations, and no upload gets them back, not even of the same key. " +
		"For each organisation with single sign-on, authorise the next login key under Settings, SSH and GPG keys."}}
}

func (r Run) checkUsage(stage Stage, old OutgoingSSH, next IncomingSSH) []Objection {
	switch {
	case next.UsageUnknown && r.Server.Forge != nil && !r.Has(forge.SigningKeys):
		return object(Possible, "usage_type", "The usage is known only after apply, and %s takes only `auth`: with another the key is lost. Set it to that.", r.Server.Forge)
	case !next.leavesUsageOut(), old.Usage == forge.Auth:
		return nil
	case !old.MayInherit(next), next.Key == KeySummary{} && stage == AtPlan:
		return []Objection{{Certainty: Possible, Concern: DefaultUsage, Argument: "usage_type",
			Reason: "It is `" + old.Usage.String() + "`, but with no `usage_type` a new key is `auth`: it can log in, and cannot sign. Set `usage_type` to say which is meant."}}
	case stage == AtDelete && !next.Inherits:
		// The plan for a tainted resource is told nothing of the old key.
		return object(Certain, "usage_type", "It is `%s`, and with no `usage_type` it would come back as `auth`. Set `usage_type` to say which is meant.", old.Usage)
	}
	return nil
}

// checkRecipientKeys looks at what the recipient has now, on the lists that the new key needs.
func (r Run) checkRecipientKeys(ctx context.Context, old OutgoingSSH, next IncomingSSH) []Objection {
	usage := old.usageAfter(next)
	listed, err := r.Store.SSHKeysFor(ctx, next.Recipient.Account, usage)
	if err != nil {
		return next.Recipient.unreadable(err)
	}
	var objections []Objection
	for _, key := range slices.Concat(listed...) {
		// A fingerprint is on the server once, or once on each of the token's own lists.
		leaves := key.Key.Fingerprint == old.Key.Fingerprint && (!r.Has(forge.SeparateSigningKeys) || old.Usage.Has(key.Usage))
		switch {
		case r.Has(forge.KeyUsageType) && key.UsageType == "" && usage != forge.Auth:
			return object(Certain, "usage_type", "This server is too old for `usage_type`, and would make a login key. Use `auth`, or upgrade it.")
		case leaves:
		case key.Key.Fingerprint != "" && key.Key.Fingerprint == next.Key.Fingerprint:
			objections = append(objections, object(Possible, "key", "The new key is on the account already, as key %d. Unless this apply removes it first, the create fails after the old key is deleted.", key.ID)...)
		case r.Has(forge.UniqueTitles) && next.Title != "" && key.Title == next.Title:
			return object(Certain, "title", "Key %d of the account has the title %q, and %s wants each title only once. Choose another.", key.ID, key.Title, r.Server.Forge)
		}
	}
	return objections
}

// FindSSHKey is keys.Store.FindSSHKey on the right server. One upload under its tracked id proves it.
func (r Run) FindSSHKey(ctx context.Context, server string, tracked keys.TrackedSSH) (keys.Uploads, error) {
	found, err := r.Store.FindSSHKey(ctx, tracked)
	for _, upload := range tracked.Uploads {
		if same := found.For(upload.Usage); len(same) > 0 && same[0].ID == upload.ID {
			return found, nil
		}
	}
	var foundID int64
	if len(found) == 1 && len(tracked.Uploads) == 1 {
		foundID = found[0].ID
	}
	return found, r.ProveByKey(server, tracked.Uploads[0].ID, foundID, err)
}

// DeleteSSHKey deletes on the right server only, and returns the uploads that may be left.
func (r Run) DeleteSSHKey(ctx context.Context, server string, tracked keys.TrackedSSH) (left keys.Uploads, err error) {
	if server != r.Address() {
		if _, err := r.FindSSHKey(ctx, server, tracked); err != nil && !errors.Is(err, keys.ErrGone) {
			return tracked.Uploads, err
		}
	}
	return r.Store.DeleteSSHKey(ctx, tracked)
}
