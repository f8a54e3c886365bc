package change

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

const armoredArgument = "armored_public_key"

// PriorGPGKey is the GPG key that a replacement or a destroy deletes.
type PriorGPGKey struct {
	// Armored is left out of private state, where every key in a plan would have it.
	Armored string `json:"-"`
	// Account is zero if state names no user. OwnerID is the user's id either way, if it is known.
	Account forge.Account `json:",omitzero"`
	OwnerID int64         `json:",omitempty"`
}

// NextGPGKey is what the create of a GPG key's replacement will send.
type NextGPGKey struct {
	// Armored is empty while the key is unknown.
	Armored string
	User    ConfiguredUser `json:"Recipient,omitzero"`
}

// CheckGPGReplacement is CheckReplacement for a GPG key.
func (c *Checker) CheckGPGReplacement(ctx context.Context, stage Stage, prior PriorGPGKey, next *NextGPGKey) []Objection {
	objections := c.checkNextGPGKey(prior, *next)
	if c.offline() {
		return append(objections, cannotCheckOffline...)
	}
	if tokenObjections := c.checkTokenIsOwner(ctx, prior.Account, prior.OwnerID); tokenObjections != nil {
		return append(objections, tokenObjections...)
	}
	if userObjections := c.checkUser(ctx, prior.Account, &next.User); userObjections != nil || next.User.Unknown {
		return append(objections, userObjections...)
	}
	if next.User.Account != (forge.Account{}) {
		_, err := c.reader.GPGKeys(ctx, next.User.Account)
		objections = append(objections, unreadableUser(next.User, err)...)
	}
	return slices.Concat(objections, c.checkNextEmails(ctx, prior, *next), checkUploadAllowed(ctx, stage, next.User, c.reader.ProbeGPGUpload))
}

// CheckGPGDestroy is CheckDestroy for a GPG key.
func (c *Checker) CheckGPGDestroy(ctx context.Context, prior PriorGPGKey) []Objection {
	// A destroy is not worth a warning that the check could not be made.
	noEmail, _ := c.checkEmails(ctx, prior.Account, prior.Armored)
	return slices.Concat(c.checkCreatedForWrongUser(ctx, prior.Account, ""), c.checkGPGKey(prior.Armored), noEmail)
}

// checkNextGPGKey allows for an unknown key that turns out to be like the prior one.
func (c *Checker) checkNextGPGKey(prior PriorGPGKey, next NextGPGKey) []Objection {
	objections := c.checkGPGKey(cmp.Or(next.Armored, prior.Armored))
	if next.Armored == "" && objections != nil {
		return uploadObjection(StopsDeleteIfUnwarned, armoredArgument, "The new key is known only after apply. If it has the same problem as the current key, it will be refused after the current key is deleted. %s", objections[0].Reason)
	}
	return objections
}

func (c *Checker) checkGPGKey(armored string) []Objection {
	key, err := gpgkey.Parse(armored)
	if err != nil {
		return nil // Validation refuses a configured key that cannot be parsed.
	}
	if key.Bare() {
		return uploadObjection(FailsPlan, armoredArgument, "This key has no identity, so no forge accepts it. Export the whole key with `gpg --armor --export %s`.", key.Fingerprint)
	}
	profile := c.profile()
	if profile == nil {
		return nil
	}
	if exceeded := profile.GPGLimits.Exceeded(key); exceeded != "" {
		return uploadObjection(FailsPlan, armoredArgument, "%s does not accept a GPG key %s. Export the key without that part. With gpg, "+
			"`--export-options no-export-attributes` drops photos, and `--export-filter keep-uid=...` picks user ids.", profile, exceeded)
	}
	if profile.SimulateGPGUpload == nil {
		return nil
	}
	if _, err := profile.SimulateGPGUpload(key); err != nil {
		return uploadObjection(FailsPlan, armoredArgument, "%s refuses this key because of a packet that gpg skips (%v). Export it with `--export-options export-clean`, and if that is not enough, delete the faulty subkey with `gpg --edit-key`.", profile, err)
	}
	return nil
}

// checkNextEmails allows for an unknown key that turns out to have the prior one's addresses.
func (c *Checker) checkNextEmails(ctx context.Context, prior PriorGPGKey, next NextGPGKey) []Objection {
	objections, err := c.checkEmails(ctx, next.User.Account, cmp.Or(next.Armored, prior.Armored))
	if err != nil {
		return checkFailed(err)
	}
	if next.Armored == "" && objections != nil {
		return uploadObjection(StopsDeleteIfUnwarned, armoredArgument, "The new key is known only after apply. If it has the same email addresses as the current key, it will be refused after the current key is deleted. %s", objections[0].Reason)
	}
	return objections
}

// checkEmails objects to a key that has none of the account's addresses, where the forge requires one.
func (c *Checker) checkEmails(ctx context.Context, account forge.Account, armored string) ([]Objection, error) {
	if c.offline() || !c.has(forge.GPGKeysByAddress) {
		return nil, nil
	}
	key, _ := gpgkey.Parse(armored) // One that cannot be parsed is bare.
	if key.Bare() {
		return nil, nil
	}
	activated, err := c.reader.ActivatedEmails(ctx, account)
	if err != nil {
		return nil, err
	}
	isActivated := func(email string) bool {
		return slices.ContainsFunc(activated, func(own string) bool { return strings.EqualFold(own, email) })
	}
	found := c.emailsFoundByForge(key)
	if slices.ContainsFunc(found, isActivated) {
		return nil, nil
	}
	if at := slices.IndexFunc(key.Emails, isActivated); at >= 0 {
		return uploadObjection(FailsPlan, armoredArgument, "%s accepts a GPG key only if it has one of the account's email addresses, and does not find %s in this key's user ids, though gpg does. "+
			"That happens after an unclosed `(`, and to a user id that was once revoked. Add a user id of the form `Name <%[2]s>` with `gpg --quick-add-uid`.", c.profile(), key.Emails[at]), nil
	}
	return uploadObjection(FailsPlan, armoredArgument, "%s accepts a GPG key only if it has an email address that is activated on the account, and this key has %s. Activate one of the key's addresses on the account, or add one of the account's addresses to the key.",
		c.profile(), cmp.Or(strings.Join(found, ", "), "none")), nil
}

// emailsFoundByForge returns gpg's addresses for a key that the forge cannot parse, to which checkGPGKey objects.
func (c *Checker) emailsFoundByForge(key gpgkey.Key) []string {
	if simulate := c.profile().SimulateGPGUpload; simulate != nil {
		if stored, err := simulate(key); err == nil {
			return stored.Emails
		}
	}
	return key.Emails
}
