package change

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/parallel"
)

// survivingKey is a GitLab key that would still exist after the prior key is deleted. It has no id if
// there is none.
type survivingKey struct {
	forge.DeployKey
	// projects is how many would still have it. With none, it is an instance key.
	projects int
}

// mayConflictWith reports whether the forge would keep another title or expiry than next has.
func (n NextKey) mayConflictWith(existing forge.DeployKey) bool {
	desired := keys.DesiredKey{Title: n.Title, ExpiresAt: n.ExpiresAt}
	return existing.ID != 0 && (n.TitleUnknown || n.ExpiryUnknown || desired.Conflict(existing) != nil)
}

// checkOtherProjects is for a forge with shared keys, where a key that other projects have keeps its title
// and expiry. The plan cannot see whether this apply takes it off them first, as it does for grants.
func (c *Checker) checkOtherProjects(ctx context.Context, stage Stage, prior PriorKey, next NextKey) []Objection {
	if !c.has(forge.SharedKeys) || next.keyUnknown() && stage == AtDelete {
		return nil
	}
	fingerprint, severity := next.Key.Fingerprint, StopsDelete
	if next.keyUnknown() {
		// It may turn out to be the same key, and the delete will not know either.
		fingerprint, severity = prior.Key.Fingerprint, Warns
	}

	existing, err := c.findConflictingKey(ctx, prior, next, fingerprint)
	switch {
	case keys.IsRefused(err):
		return objectToUnseenProjects(severity, prior, next, err)
	case err != nil:
		return checkFailed(err)
	case !next.mayConflictWith(existing.DeployKey):
		return nil
	case existing.projects == 0:
		return uploadObjection(severity, "", "Key %s is an instance key, which keeps its title and expiry when it leaves its last project. Keep the title %q and the expiry, or use a new key.", fingerprint, existing.Title)
	}
	return uploadObjection(severity, "", "Key %s is on %d more of the token's projects, and %s keeps one title and one expiry for all of them. Unless the key is removed from them first, it cannot be added here with other values.\n\n"+
		"Keep the title %q and the expiry, or use a new key. To manage one key on many projects, use `gitkeys_shared_deploy_key`.", fingerprint, existing.projects, c.profile(), existing.Title)
}

// objectToUnseenProjects is for a token that may not ask which projects have a key. It lets a new key pass,
// since no token can rule out that one is in use.
func objectToUnseenProjects(severity Severity, prior PriorKey, next NextKey, refusal error) []Objection {
	stored := forge.DeployKey{ID: prior.KeyID, Title: prior.Title, ExpiresAt: prior.ExpiresAt}
	if next.differsFrom(prior) || !next.mayConflictWith(stored) {
		return nil
	}
	return uploadObjection(severity, "", "If another project has key %s, it cannot be added here with a new title or expiry, and this token is not allowed to check other projects. "+
		"Keep the title %q and the expiry, use a new key, or give the token the permission that it lacks.\n\n%v", prior.Key.Fingerprint, prior.Title, refusal)
}

// checkDeletable is for a key on several projects. Its delete could take it off some and fail on another,
// after which no create follows. The destinations have been read already.
func (c *Checker) checkDeletable(ctx context.Context, prior PriorKey, destinations []keys.RepoKeys) []Objection {
	if len(prior.Repositories) < 2 {
		return nil
	}
	return slices.Concat(parallel.Map(prior.Repositories, func(repo keys.PriorRepo) []Objection {
		if slices.ContainsFunc(destinations, func(listed keys.RepoKeys) bool { return listed.Repo.ID == repo.ID }) {
			return nil
		}
		_, err := c.reader.PriorRepoKeys(ctx, repo)
		switch {
		case err == nil, keys.CountsAsGone(err):
			return nil
		case errors.Is(err, keys.ErrOtherServer):
			return nil // Another project may prove the server. If none does, nothing is deleted.
		case keys.IsRepoNotFound(err), keys.IsHidden(err):
			return uploadObjection(StopsDelete, "", "The keys of %s cannot be read, so the old key could not be deleted there, and the new key would not be added to any project. "+
				"Restore the token's access or, if the project is deleted, set `forget_missing_repositories = true` in the provider block.", repo.Ref())
		}
		return checkFailed(err)
	})...)
}

// MayHaveOtherProjects reports whether a key that state has on one project is, or before this run was, on
// another too, so that a plan and its apply get the same answer. It also holds if the token may not ask.
func (c *Checker) MayHaveOtherProjects(ctx context.Context, key keys.Selector, own keys.PriorRepo) (bool, error) {
	if c.offline() {
		return false, nil
	}
	links, err := c.reader.Links(ctx, key)
	if keys.IsRefused(err) {
		return true, nil
	}
	if err != nil {
		return false, err
	}
	others := len(links)
	_, err = c.reader.FindDeployKey(ctx, own.Ref(), key)
	if err == nil {
		others--
	} else if !isAbsent(err) && !keys.IsHidden(err) {
		return false, err
	}
	removedFromOther := slices.ContainsFunc(c.log.RemovedFrom(key), func(id int64) bool { return id != own.ID })
	return others > 0 || removedFromOther, nil
}

// findConflictingKey reads the forge's present lists only if neither this run's own writes nor its first
// reads rule a conflict out.
func (c *Checker) findConflictingKey(ctx context.Context, prior PriorKey, next NextKey, fingerprint string) (survivingKey, error) {
	written, wasAdded := c.log.LastWritten(fingerprint)
	switch {
	case written.ID == 0:
		existing, err := findSurvivingKey(ctx, c.firstReads, prior, fingerprint)
		if err != nil || !next.mayConflictWith(existing.DeployKey) {
			return existing, err
		}
	case !next.mayConflictWith(written):
		return survivingKey{}, nil
	case wasAdded && next.differsFrom(prior):
		return survivingKey{DeployKey: written, projects: 1}, nil
	}
	return findSurvivingKey(ctx, c.reader, prior, fingerprint)
}

func findSurvivingKey(ctx context.Context, reader *keys.Reader, prior PriorKey, fingerprint string) (survivingKey, error) {
	wanted := keys.Selector{Fingerprint: fingerprint}
	// Some of the links are enough to show that the key survives, though not that it does not.
	links, linksErr := reader.Links(ctx, wanted)
	if linksErr != nil && len(links) == 0 {
		return survivingKey{}, linksErr
	}
	others := len(links)
	if fingerprint == prior.Key.Fingerprint {
		var err error
		if others, err = countOtherLinks(ctx, reader, prior, len(links)); err != nil {
			return survivingKey{}, err
		}
	}
	if others > 0 {
		return survivingKey{DeployKey: links[0], projects: others}, nil
	}
	if linksErr != nil {
		return survivingKey{}, linksErr
	}
	instanceKey, _, err := reader.VisibleInstanceKey(ctx, wanted)
	return survivingKey{DeployKey: instanceKey}, err
}

var errKeySearchBlocked = &forge.Error{Cause: forge.ErrNotFound, Fix: "The search for a key by its fingerprint answers 404 for a key that exists. A gateway may be blocking the route /keys."}

// countOtherLinks returns how many of the prior key's links are not on its own repositories.
func countOtherLinks(ctx context.Context, reader *keys.Reader, prior PriorKey, links int) (int, error) {
	user, err := reader.TokenUser(ctx)
	searchMissedKey := links == 0 && user.Admin
	if err != nil || links <= 1 && !searchMissedKey {
		return 0, err // Either the link is the prior key's own, or the delete has nothing to lose.
	}
	var own atomic.Int64
	err = parallel.ForEach(prior.Repositories, func(repo keys.PriorRepo) error {
		_, err := reader.FindDeployKey(ctx, repo.Ref(), prior.selector())
		if err == nil {
			own.Add(1)
		}
		if isAbsent(err) {
			return nil
		}
		return err
	})
	if err == nil && searchMissedKey && own.Load() > 0 {
		return 0, errKeySearchBlocked
	}
	return max(links-int(own.Load()), 0), err
}

func isAbsent(err error) bool {
	return errors.Is(err, keys.ErrGone) || errors.Is(err, forge.ErrNotFound)
}
