package change

import (
	"context"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// CheckReplacement returns every reason why deleting a deploy key could leave none where next should be.
// At plan time it notes in next which repository each name means.
func (c *Checker) CheckReplacement(ctx context.Context, stage Stage, prior PriorKey, next *NextKey) []Objection {
	objections := slices.Concat(
		c.checkSize(ctx, prior, *next),
		c.checkExpiry(*next),
		c.warnOfLostRules(ctx, stage, prior),
	)
	if c.offline() {
		return slices.Concat(objections, c.checkNamesOffline(prior, *next), cannotCheckOffline)
	}

	destinations, unusable := c.readDestinations(ctx, stage, prior, next)
	for _, destination := range destinations {
		objections = append(objections, c.checkConflicts(destination, prior, *next)...)
	}
	return slices.Concat(
		objections,
		unusable,
		c.checkDeletable(ctx, prior, destinations),
		c.checkOtherProjects(ctx, stage, prior, *next),
		c.checkNotLoginKey(ctx, prior, *next),
	)
}

// CheckDestroy returns every reason why a deploy key that is destroyed could not be added again.
func (c *Checker) CheckDestroy(ctx context.Context, prior PriorKey) []Objection {
	same := NextKey{Key: prior.Key, ExpiresAt: prior.ExpiresAt}
	objections := slices.Concat(c.checkCreatedInWrongRepo(ctx, prior), c.checkSize(ctx, prior, same), c.checkExpiry(same))
	if prior.Disabled {
		return append(objections, forbiddenByPolicy...)
	}
	return objections
}

var forbiddenByPolicy = uploadObjection(FailsPlan, "", "The organisation or enterprise forbids deploy keys, so a new one would be refused. Ask an owner to change the policy first.")

// checkConflicts compares the new key with those that a destination has now.
func (c *Checker) checkConflicts(destination keys.RepoKeys, prior PriorKey, next NextKey) []Objection {
	if slices.ContainsFunc(destination.Keys, forge.DeployKey.Disabled) {
		return forbiddenByPolicy
	}
	var warnings []Objection
	for _, key := range destination.Keys {
		fingerprint := key.Key.Fingerprint
		if fingerprint == prior.Key.Fingerprint && prior.isOn(destination.Repo.ID) {
			continue
		}
		switch {
		case fingerprint != "" && fingerprint == next.Key.Fingerprint:
			return alreadyThere(destination.Repo, key, next)
		case !c.has(forge.UniqueTitles): // Titles may repeat, so the two cases below do not apply.
		case next.TitleUnknown:
			warnings = uploadObjection(Warns, "title", "`title` is known only after apply. If another key of %s has it, the create fails after the old key is deleted.", destination.Repo)
		case next.Title != "" && key.Title == next.Title:
			return uploadObjection(FailsPlan, "title", "Key %d of %s has the title %q, and %s requires titles to be unique. Set a different `title`.", key.ID, destination.Repo, key.Title, c.profile())
		}
	}
	return warnings
}

// alreadyThere only warns of a key for one repository: it may be passing from one resource to the next, and
// the access is there either way. But a key for many repositories would then be added to none.
func alreadyThere(repo forge.RepoRef, key forge.DeployKey, next NextKey) []Objection {
	severity := Warns
	if len(next.Destinations) > 1 {
		severity = StopsDelete
	}
	return uploadObjection(severity, "key", "The new key is on %s already, as key %d. Unless this apply removes it first, the create fails. If this apply removes it later, apply again.", repo, key.ID)
}

// conflictCanStopDelete reports whether checkConflicts can give more than a warning.
func (c *Checker) conflictCanStopDelete(next NextKey) bool {
	return c.has(forge.KeyPolicy) || c.has(forge.UniqueTitles) || len(next.Destinations) > 1
}

// checkNotLoginKey catches the commonest key that is in use elsewhere: the user's own or, where the forge
// shows that, a colleague's. A token that may not read users' keys learns nothing.
func (c *Checker) checkNotLoginKey(ctx context.Context, prior PriorKey, next NextKey) []Objection {
	if !next.differsFrom(prior) {
		return nil
	}
	isLoginKey, err := c.isOwnLoginKey(ctx, next.Key.Fingerprint)
	if err != nil {
		return checkFailed(err)
	}
	if !isLoginKey {
		return c.checkNoUserHasKey(ctx, next.Key.Fingerprint)
	}
	return uploadObjection(StopsDelete, "key", "Key %s is an SSH key of the token's user, and so cannot be a deploy key too. %s", next.Key.Fingerprint, makeNewKey)
}

func (c *Checker) checkNoUserHasKey(ctx context.Context, fingerprint string) []Objection {
	owners, err := c.reader.SSHKeyOwners(ctx, fingerprint)
	if err != nil && !keys.IsRefused(err) {
		return checkFailed(err)
	}
	if len(owners) == 0 {
		return nil
	}
	if owners[0].ID == 0 {
		return uploadObjection(Warns, "key", "Key %s is on this server already, and only an administrator's token can see where. If it is a deploy key of another repository, it can be added here too. "+
			"If it is a user's SSH key, the create fails after the old key is deleted. To keep the old key in that case, set `create_before_destroy`.", fingerprint)
	}
	return uploadObjection(StopsDelete, "key", "Key %s is a user's SSH key, and so cannot be a deploy key too. %s", fingerprint, makeNewKey)
}

func (c *Checker) isOwnLoginKey(ctx context.Context, fingerprint string) (bool, error) {
	if found, err := c.firstReads.AccountHasKey(ctx, forge.Account{}, fingerprint, forge.Auth); !found {
		return false, err
	}
	return c.reader.AccountHasKey(ctx, forge.Account{}, fingerprint, forge.Auth)
}
