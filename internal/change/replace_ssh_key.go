package change

import (
	"context"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// PriorSSHKey is the account's SSH key that a replacement or a destroy deletes.
type PriorSSHKey struct {
	PriorKey
	Usage forge.Usage
	// Account is zero if state names no user. OwnerID is the user's id either way, if it is known.
	Account forge.Account `json:",omitzero"`
	OwnerID int64         `json:",omitempty"`
}

// NextSSHKey is what the create of an account's SSH key will send.
type NextSSHKey struct {
	NextKey
	User ConfiguredUser `json:"Recipient,omitzero"`
	// Usage is zero if it is left out, or unknown.
	Usage        forge.Usage `json:",omitempty"`
	UsageUnknown bool        `json:",omitempty"`
	// KeepsUsage is set once the plan has allowed for the create getting the prior key's usage.
	KeepsUsage bool `json:"Inherits,omitempty"`
}

// CheckSSHReplacement is CheckReplacement for an account's SSH key.
func (c *Checker) CheckSSHReplacement(ctx context.Context, stage Stage, prior PriorSSHKey, next *NextSSHKey) []Objection {
	objections := slices.Concat(
		c.checkSize(ctx, prior.PriorKey, next.NextKey),
		c.checkExpiry(next.NextKey),
		c.checkUsage(stage, prior, *next),
		c.WarnOfLostSignOn(prior.Usage),
	)
	if c.offline() {
		return append(objections, cannotCheckOffline...)
	}
	if tokenObjections := c.checkTokenIsOwner(ctx, prior.Account, prior.OwnerID); tokenObjections != nil {
		return append(objections, tokenObjections...)
	}
	if userObjections := c.checkUser(ctx, prior.Account, &next.User); userObjections != nil || next.User.Unknown {
		return append(objections, userObjections...)
	}
	return slices.Concat(
		objections,
		c.checkAccountConflicts(ctx, prior, *next),
		c.checkUsageIsUnambiguous(ctx, prior, *next),
		c.checkNotInUse(ctx, prior, *next),
		checkUploadAllowed(ctx, stage, next.User, c.reader.ProbeSSHUpload),
	)
}

// CheckSSHDestroy is CheckDestroy for an account's SSH key.
func (c *Checker) CheckSSHDestroy(ctx context.Context, prior PriorSSHKey) []Objection {
	return append(c.checkCreatedForWrongUser(ctx, prior.Account, prior.Title), c.CheckDestroy(ctx, prior.PriorKey)...)
}

// WarnOfLostSignOn names what goes with a deleted key of this usage.
func (c *Checker) WarnOfLostSignOn(deleted forge.Usage) []Objection {
	if !c.has(forge.SingleSignOn) || !deleted.Has(forge.Auth) {
		return nil
	}
	return []Objection{{Severity: Warns, Kind: SignOn, Reason: "Deleting a login key ends its single sign-on authorisations, and adding the same key again does not restore them. " +
		"For each organisation with single sign-on, authorise the new login key under Settings, SSH and GPG keys."}}
}

// checkAccountConflicts compares the new key with those that the user has now, on the lists that it needs.
func (c *Checker) checkAccountConflicts(ctx context.Context, prior PriorSSHKey, next NextSSHKey) []Objection {
	usage := prior.usageAfter(next)
	listed, err := c.reader.SSHKeysFor(ctx, next.User.Account, usage)
	if err != nil {
		return unreadableUser(next.User, err)
	}
	var duplicates, unknownTitle []Objection
	for _, key := range slices.Concat(listed...) {
		isPrior := c.isPriorUpload(key, prior)
		switch {
		case c.has(forge.KeyUsageType) && key.UsageType == "" && usage != forge.Auth:
			return uploadObjection(FailsPlan, usageArgument, "This server is too old for `usage_type`, and would create a login key. Set `usage_type = \"auth\"`, or upgrade the server.")
		case isPrior && next.Usage == 0 && !c.has(forge.SeparateSigningKeys) && key.Usage != prior.Usage:
			return uploadObjection(FailsPlan, usageArgument, "The key's `usage_type` is `%s` on the server, which state does not show yet. Set `usage_type`, or plan with a refresh.", key.Usage)
		case isPrior:
		case key.Key.Fingerprint != "" && key.Key.Fingerprint == next.Key.Fingerprint:
			duplicates = append(duplicates, uploadObjection(StopsDeleteIfUnwarned, "key", "The new key is on the account already, as key %d. Unless this apply removes it first, the create fails after the old key is deleted. Remove it on the forge, or import it.", key.ID)...)
		case !c.has(forge.UniqueTitles):
		case next.TitleUnknown:
			unknownTitle = uploadObjection(Warns, "title", "`title` is known only after apply. If another key of the account has it, the create fails after the old key is deleted.")
		case next.Title != "" && key.Title == next.Title:
			return uploadObjection(FailsPlan, "title", "Key %d of the account has the title %q, and %s requires titles to be unique. Set a different `title`.", key.ID, key.Title, c.profile())
		}
	}
	return append(duplicates, unknownTitle...)
}

// isPriorUpload relies on a fingerprint being on the server once, or once on each of the token's own lists.
func (c *Checker) isPriorUpload(key forge.SSHKey, prior PriorSSHKey) bool {
	onPriorList := !c.has(forge.SeparateSigningKeys) || prior.Usage.Has(key.Usage)
	return onPriorList && key.Key.Fingerprint == prior.Key.Fingerprint
}

// checkNotInUse objects to a new key that another user or a repository has, where the token can see that.
func (c *Checker) checkNotInUse(ctx context.Context, prior PriorSSHKey, next NextSSHKey) []Objection {
	fingerprint := next.Key.Fingerprint
	if !next.differsFrom(prior.PriorKey) || !c.has(forge.KeySearch) {
		return nil
	}
	onServer, err := c.reader.ServerHasKey(ctx, fingerprint)
	if err != nil {
		return c.searchFailed(ctx, err)
	}
	if !onServer {
		return nil
	}
	if onAccount, err := c.reader.AccountHasKey(ctx, next.User.Account, fingerprint, forge.AuthAndSigning); onAccount || err != nil {
		return unreadableUser(next.User, err)
	}
	return uploadObjection(StopsDelete, "key", "Key %s is another user's key or a deploy key, and %s accepts each key only once. Remove it there first, or make a new key with `ssh-keygen -t ed25519`.", fingerprint, c.profile())
}

// searchFailed is the objection to a key that could not be searched for. A refusal stops nothing, or a
// narrow token could replace no key. Only an administrator is warned of it, since no other user can mend it.
func (c *Checker) searchFailed(ctx context.Context, err error) []Objection {
	if !keys.IsRefused(err) {
		return checkFailed(err)
	}
	if user, _ := c.reader.TokenUser(ctx); !user.Admin {
		return nil
	}
	return uploadObjection(Warns, "key", "The provider could not check whether the new key is in use elsewhere. If it is, the create fails after the old key is deleted.\n\n%v", err)
}

// RememberSSHKey is called before the delete of a replacement, whose create is told nothing of the prior key.
func (c *Checker) RememberSSHKey(prior PriorSSHKey, next NextSSHKey) {
	c.rememberUsername(prior.Account, next.User)
	if next.KeepsUsage || next.UsageUnknown {
		c.log.RememberUsage(prior.Key.Fingerprint, prior.Usage)
	}
}
