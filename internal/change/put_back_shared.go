package change

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// checkJoin is for a forge with shared keys, where a key that other repositories have keeps its title
// and expiry. The plan cannot see whether this apply takes it off them first, as it does for grants.
func (r Run) checkJoin(ctx context.Context, old Outgoing, next Incoming) []Objection {
	if !r.Has(forge.SharedKeys) {
		return nil
	}
	wanted := keys.Wanted{Title: next.Title, ExpiresAt: next.ExpiresAt}
	fingerprint, certainty := next.Key.Fingerprint, Provisional
	if fingerprint == "" {
		// It may turn out to be the same key, and the delete will not know either.
		fingerprint, certainty = old.Key.Fingerprint, Possible
	}
	existing, others, err := r.otherLinks(ctx, old, fingerprint)
	public := false
	if err == nil && others == 0 {
		existing, public, err = r.Store.KnownInstanceKey(ctx, keys.Selector{Fingerprint: fingerprint})
	}
	switch {
	case err != nil:
		return unchecked(err)
	case others == 0 && !public, wanted.Conflict(existing) == nil && !next.TitleUnknown && !next.ExpiryUnknown:
		return nil
	case public:
		return object(certainty, "", "Key %s is an instance key, which keeps its title and expiry when it leaves its last project. Keep the title %q and the expiry, or use a new key.", fingerprint, existing.Title)
	}
	return object(certainty, "", "Key %s is on %d more of the token's projects, and %s keeps one title and one expiry for all of them. Unless it leaves them first, it cannot be added here with other values.\n\n"+
		"Keep the title %q and the expiry, or use a new key. gitkeys_shared_deploy_key manages one key on many projects as a whole.", fingerprint, others, r.Server.Forge, existing.Title)
}

// otherLinks returns a key, and how many repositories would still have it after old is deleted.
func (r Run) otherLinks(ctx context.Context, old Outgoing, fingerprint string) (key forge.DeployKey, others int, err error) {
	same := fingerprint == old.Key.Fingerprint
	if key, added := r.Store.Joinable(fingerprint); added && !same {
		return key, 1, nil
	}
	links, err := r.links(ctx, keys.Selector{Fingerprint: fingerprint})
	if len(links) == 0 {
		return key, 0, err
	}
	var own atomic.Int64
	if same {
		err = keys.ForEach(old.Repositories, func(repo Repository) error {
			_, err := r.Store.FindDeployKey(ctx, repo.Ref(), old.selector())
			if err == nil {
				own.Add(1)
			} else if !errors.Is(err, keys.ErrGone) && !errors.Is(err, forge.ErrNotFound) {
				return err
			}
			return nil
		})
	}
	return links[0], max(len(links)-int(own.Load()), 0), err
}

// links gives nothing to a token that may not ask.
func (r Run) links(ctx context.Context, key keys.Selector) ([]forge.DeployKey, error) {
	links, err := r.Store.Links(ctx, key)
	if errors.Is(err, forge.ErrForbidden) || errors.Is(err, forge.ErrNotFound) {
		return nil, nil
	}
	return links, err
}

// CheckGrant is the put-back check of a grant, which can enable only a key that still exists.
func (r Run) CheckGrant(ctx context.Context, stage Stage, old Outgoing, next *Incoming) []Objection {
	if r.Pending() {
		return append(r.checkRecalledNames(old, *next), pending...)
	}
	inventories, objections := r.checkDestinations(ctx, stage, old, next)
	objections = append(objections, r.lossOfRules(ctx, stage, old)...)
	key, last, err := r.lastLink(ctx, old)
	stays := len(inventories) == 1 && inventories[0].Repo.ID == old.Repositories[0].ID
	switch {
	case err != nil:
		return append(objections, unchecked(err)...)
	case !last:
	case next.KeyID == 0:
		return append(objections, diesWithGrant(Possible, "If `deploy_key_id` turns out to be the same key, it is lost.")...)
	case next.KeyID == key.ID && stays:
		return append(objections, diesWithGrant(Certain, "`read_only` changes in place, and `terraform untaint` keeps a tainted grant.")...)
	case next.KeyID == key.ID:
		return append(objections, diesWithGrant(Provisional, "To move it, set `create_before_destroy`.")...)
	default:
		if links, _ := r.links(ctx, keys.Selector{ID: next.KeyID}); len(links) == 0 {
			return append(objections, diesWithGrant(Possible, fmt.Sprintf("No project is known to have key %d either, so check `deploy_key_id`.", next.KeyID))...)
		}
	}
	return objections
}

// CheckGrantAgain is the put-back check of a grant's plain destroy.
func (r Run) CheckGrantAgain(ctx context.Context, old Outgoing) []Objection {
	if r.Pending() {
		return diesWithGrant(Possible, "That cannot be checked while a provider setting is unknown.")
	}
	if _, last, _ := r.lastLink(ctx, old); last {
		return append(r.strayed(ctx, old), diesWithGrant(Certain, "To keep the key, enable it on another project first.")...)
	}
	return r.strayed(ctx, old)
}

func diesWithGrant(certainty Certainty, wayOut string) []Objection {
	return object(certainty, "", "No other project is known to have this key. Unless it is an instance key, it is deleted with its last project, and no grant can enable it again. %s", wayOut)
}

// lastLink reports whether removing a grant would destroy its key, as far as the token can see.
func (r Run) lastLink(ctx context.Context, old Outgoing) (key forge.DeployKey, last bool, err error) {
	links, err := r.links(ctx, old.selector())
	if len(links) != 1 {
		return key, false, err
	}
	if _, err := r.Store.FindDeployKey(ctx, old.Repositories[0].Ref(), old.selector()); errors.Is(err, keys.ErrGone) || errors.Is(err, forge.ErrNotFound) {
		return key, false, nil
	}
	_, public, err := r.Store.KnownInstanceKey(ctx, old.selector())
	return links[0], !public, err
}
