package change

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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

// CheckDefaultUsage is for a create that takes the default. It may replace a tainted signing key, of
// which the plan is told nothing, and under create_before_destroy no delete comes in time to stop it.
func (r Run) CheckDefaultUsage(ctx context.Context, fingerprint string) []Objection {
	if fingerprint == "" || r.Pending() || !r.Has(forge.SeparateSigningKeys) || !r.Store.SeenToServe(ctx, forge.Account{}, fingerprint, forge.Signing) {
		return nil
	}
	return []Objection{{Certainty: Possible, Concern: DefaultUsage,
		Reason: "Key " + fingerprint + " is a signing key of the account, and with no `usage_type` it will be able to log in. Set `usage_type` to say which is meant."}}
}

// CheckDrop is the check of an update that removes one of a key's two uploads.
func (r Run) CheckDrop(ctx context.Context, old OutgoingSSH, tracked keys.TrackedSSH, dropped forge.Usage) []Objection {
	objections := append(r.LossOfSignOn(dropped), r.CheckSSHUploadAgain(ctx, old)...)
	if dropped.Has(forge.Signing) {
		objections = append(objections, Objection{Certainty: Possible, Concern: DroppedUpload, Reason: "The signing upload is deleted, even if another resource is to take it over. " +
			"To split the key between two resources, drop this one with `terraform state rm`, and import \"" + old.Key.Fingerprint + ":auth\" and \"" + old.Key.Fingerprint + ":signing\"."})
	}
	if r.Pending() {
		return objections
	}
	found, _ := r.Store.FindSSHKey(ctx, tracked) // The apply meets the same failure, and reports it.
	if stays := found.For(old.Usage &^ dropped); len(stays) > 0 && !keys.SameTitle(stays[0].Title, old.Title) {
		objections = append(objections, Objection{Certainty: Possible, Concern: DroppedUpload,
			Reason: fmt.Sprintf("The upload that stays has the title %q. After this apply, configure that title or none, or the next plan replaces the key.", stays[0].Title)})
	}
	return objections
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

// checkSibling refuses to pass on the usage of a signing key that also logs in. The usage passes by
// fingerprint, so the login key's resource would get it too.
func (r Run) checkSibling(ctx context.Context, old OutgoingSSH, next IncomingSSH) []Objection {
	if !r.Has(forge.SeparateSigningKeys) || old.Usage != forge.Signing || !old.MayInherit(next) || !r.Store.IsOwnLoginKey(ctx, old.Key.Fingerprint) {
		return nil
	}
	return object(Certain, "usage_type", "The key is a login key too, and the create could not tell which upload is meant. Set `usage_type = \"signing\"`.")
}

// checkUnused objects to a new key that another user or a repository has, where the token can see that.
func (r Run) checkUnused(ctx context.Context, old OutgoingSSH, next IncomingSSH) []Objection {
	fingerprint := next.Key.Fingerprint
	if fingerprint == "" || fingerprint == old.Key.Fingerprint || !r.Store.InUseElsewhere(ctx, next.Recipient.Account, fingerprint) {
		return nil
	}
	return object(Provisional, "key", "Key %s is another user's key or a deploy key, and %s takes a key only once. Remove it there first, or make a new key with `ssh-keygen -t ed25519`.", fingerprint, r.Server.Forge)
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
