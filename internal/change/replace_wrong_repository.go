package change

import (
	"context"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// A create is told nothing of state, and goes to whichever repository has the configured name. The checks
// in this file keep a replacement from following a name that another repository has taken.

// CheckSameRepository is the whole check of a replacement that deletes no key.
func (c *Checker) CheckSameRepository(ctx context.Context, stage Stage, prior PriorKey, next *NextKey) (objections []Objection) {
	if c.offline() {
		return c.checkNamesOffline(prior, *next)
	}
	for _, destination := range next.destinations() {
		_, found := c.resolveDestination(ctx, stage, prior, destination)
		objections = append(objections, found...)
	}
	return slices.DeleteFunc(objections, func(o Objection) bool { return o.Kind != WrongRepository })
}

// expectedRepo returns the repository that a destination's name meant to the plan, or else in state. Its id is
// zero if the name has meant none, or the destination is given by id.
func (c *Checker) expectedRepo(prior PriorKey, destination Destination, ref forge.RepoRef) keys.PriorRepo {
	if ref.ID != 0 {
		return keys.PriorRepo{}
	}
	meant := keys.PriorRepo{ID: destination.PlannedID, Name: destination.Name, Path: ref.Path}
	for _, repo := range prior.Repositories {
		if c.names.IsPriorName(repo, destination.Name) && (meant.ID == 0 || meant.ID == repo.ID) {
			meant.ID = repo.ID
			meant.NameTakenBy = repo.NameTakenBy
			break
		}
	}
	return meant
}

// checkNameNotTaken takes the outcome of looking up the name of the repository that is meant.
func (c *Checker) checkNameNotTaken(ctx context.Context, meant keys.PriorRepo, namedID int64, resolveErr error) []Objection {
	if meant.ID == 0 || keys.FailsOnlyByName(resolveErr) {
		return nil // Nothing can be written under a name that cannot be read either.
	}
	if resolveErr != nil {
		return nameCheckFailed(resolveErr)
	}
	status, err := c.reader.NameStatusGiven(ctx, meant, namedID)
	return objectIfTaken(meant, status, err)
}

// checkUnknownName allows for a name that turns out to be the prior one.
func (c *Checker) checkUnknownName(ctx context.Context, prior PriorKey, destination Destination) (objections []Objection) {
	if destination.IDUnknown {
		return nil
	}
	for _, repo := range prior.Repositories {
		status, err := c.reader.NameStatus(ctx, repo)
		if err == nil && status.Taken() && c.lostNameByDeletion(ctx, repo) {
			continue
		}
		objections = append(objections, objectIfTaken(repo, status, err)...)
	}
	return objections
}

// lostNameByDeletion reports whether a repository gave its name up by being scheduled for deletion. Whichever
// repository has that name by the time of the create is then its successor.
func (c *Checker) lostNameByDeletion(ctx context.Context, prior keys.PriorRepo) bool {
	if !c.has(forge.DelayedDeletion) {
		return false
	}
	repo, err := c.reader.Repository(ctx, forge.RepoRef{ID: prior.ID})
	return err == nil && strings.EqualFold(repo.PathBeforeDeletion, prior.Path)
}

// checkNamesOffline goes by what the last refresh found.
func (c *Checker) checkNamesOffline(prior PriorKey, next NextKey) (objections []Objection) {
	for _, repo := range prior.Repositories {
		mayUseName := func(d Destination) bool {
			return d.ID == 0 && !d.IDUnknown && (d.NameUnknown || c.names.IsPriorName(repo, d.Name))
		}
		if slices.ContainsFunc(next.Destinations, mayUseName) {
			objections = append(objections, objectIfTaken(repo, keys.NameStatus{TakenBy: repo.NameTakenBy}, nil)...)
		}
	}
	return objections
}

// objectIfTaken fails the plan even for a name that is not known yet: under create_before_destroy only
// the plan can stop the create.
func objectIfTaken(repo keys.PriorRepo, status keys.NameStatus, err error) []Objection {
	if err != nil {
		return nameCheckFailed(err)
	}
	if !status.Taken() {
		return nil
	}
	return []Objection{{Severity: FailsPlan, Kind: WrongRepository, Reason: status.Explain(repo) +
		" A replacement under that name would add the key to the wrong repository. Configure the renamed repository's current name, as a value that is known during the plan, or set `repository_id`."}}
}

func nameCheckFailed(err error) []Objection {
	objections := checkFailed(err)
	objections[0].Kind = WrongRepository
	return objections
}

// The next create comes first too, so it needs a key that neither repository has.
const moveMisplacedKey = "To correct that, configure the renamed repository's current name, change to another new key, and apply. That removes the misplaced key."

// checkCreatedInWrongRepo objects if this run has added a key under a prior name, and so to another
// repository. Under create_before_destroy that happens before anything can know of the prior key.
func (c *Checker) checkCreatedInWrongRepo(ctx context.Context, prior PriorKey) (objections []Objection) {
	for _, repo := range prior.Repositories {
		if c.offline() || !repo.ByName() {
			continue
		}
		created := c.log.CreatedInOtherRepo(repo.Ref(), prior.Title)
		if created.OtherID == 0 {
			continue
		}
		status, err := c.reader.NameStatusGiven(ctx, repo, created.OtherID)
		switch {
		case err != nil:
			objections = append(objections, nameCheckFailed(err)...)
		case !status.Taken():
		case created.MayBeUnrelated:
			objections = append(objections, Objection{Severity: Warns, Kind: WrongRepository, Reason: status.Explain(repo) +
				" This apply has added a key to each repository. If this resource still has the old name in its configuration, its new key is on the wrong repository. " + moveMisplacedKey})
		default:
			objections = append(objections, Objection{Severity: FailsPlan, Kind: WrongRepository, Reason: status.Explain(repo) +
				" This apply has added a key there, where it has access. If this resource still has the old name in its configuration, `create_before_destroy` has put its new key on the wrong repository. " +
				moveMisplacedKey + " If the added key belongs to another resource, apply again with no change."})
		}
	}
	return objections
}

// RememberNames is called before the delete of a replacement. It keeps the create on those repositories
// whose names the configuration keeps, even if this apply gives the names to others in between.
func (c *Checker) RememberNames(prior PriorKey, next NextKey) {
	key := keys.Selector{ID: next.KeyID, Fingerprint: next.Key.Fingerprint}
	if next.Ephemeral {
		key = keys.Selector{}
	}
	for _, repo := range prior.Repositories {
		keepsName := func(d Destination) bool { return d.ID == 0 && !d.Unknown() && c.names.IsPriorName(repo, d.Name) }
		if repo.ByName() && slices.ContainsFunc(next.Destinations, keepsName) {
			c.log.RememberName(repo.Ref(), key)
		}
	}
}
