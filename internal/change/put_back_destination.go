package change

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// Destination is a repository that a replacement will write to.
type Destination struct {
	Target
	// PlannedID is the repository that the name meant at plan time, or zero.
	PlannedID int64 `json:",omitempty"`
}

// CheckStay is the check of a replacement that deletes no key: it must only not go to another repository.
func (r Run) CheckStay(ctx context.Context, stage Stage, old Outgoing, next *Incoming) []Objection {
	if r.Pending() {
		return r.checkRecalledNames(old, *next)
	}
	_, objections := r.checkDestinations(ctx, stage, old, next)
	return slices.DeleteFunc(objections, func(o Objection) bool { return o.Concern != Stray })
}

// checkDestinations returns the keys of each destination that can be read.
func (r Run) checkDestinations(ctx context.Context, stage Stage, old Outgoing, next *Incoming) (inventories []keys.Inventory, objections []Objection) {
	type outcome struct {
		destination *Destination
		inventory   keys.Inventory
		objections  []Objection
	}
	outcomes := make([]*outcome, len(next.Destinations))
	for i := range outcomes {
		outcomes[i] = &outcome{destination: &next.Destinations[i]}
	}
	_ = keys.ForEach(outcomes, func(o *outcome) error { // Every failure is an objection.
		o.inventory, o.objections = r.checkDestination(ctx, stage, old, o.destination)
		return nil
	})
	for _, o := range outcomes {
		if objections = append(objections, o.objections...); o.inventory.Repo.ID != 0 {
			if slices.ContainsFunc(inventories, func(other keys.Inventory) bool { return other.Repo.ID == o.inventory.Repo.ID }) {
				objections = append(objections, object(Certain, "", "Two of the configured names mean %s. Remove one of them.", o.inventory.Repo)...)
			}
			inventories = append(inventories, o.inventory)
		}
	}
	return inventories, objections
}

func (r Run) checkDestination(ctx context.Context, stage Stage, old Outgoing, destination *Destination) (keys.Inventory, []Objection) {
	if destination.Unknown() {
		return keys.Inventory{}, slices.Concat(r.checkUnknownName(ctx, old, *destination), object(Possible, "",
			"The repository is known only after apply, so nothing can check that it will take the key. Apply what it depends on first, with -target."))
	}
	ref, err := r.RefOf(destination.Target)
	if err != nil {
		return keys.Inventory{}, unchecked(err)
	}
	if err := r.CheckAgreement(ctx, destination.Target); err != nil {
		return keys.Inventory{}, object(Provisional, "", "The create would fail: %s. Correct one of them, or remove it.", strings.TrimSuffix(err.Error(), "."))
	}
	if ref.ID == 0 {
		meant := destination.PlannedID
		if at := slices.IndexFunc(old.Repositories, func(repo Repository) bool { return r.keepsName(repo, destination.Name) }); meant == 0 && at >= 0 {
			meant = old.Repositories[at].ID
		}
		if objections := r.checkName(ctx, ref.Path, meant); objections != nil {
			return keys.Inventory{}, objections
		}
	}

	// The create will use the repository that is found here.
	find := r.Store.Resolve
	if stage == AtDelete {
		find = r.Store.Await
	}
	repo, err := find(ctx, ref)
	var inventory keys.Inventory
	if err == nil {
		destination.PlannedID = repo.ID
		inventory, err = r.Store.Inventory(ctx, repo)
	}
	missing, isMissing := errors.AsType[*keys.MissingError](err)
	switch {
	case err == nil:
		return inventory, nil
	case errors.Is(err, forge.ErrForbidden), isMissing && missing.Fate == keys.KeysHidden:
		return keys.Inventory{}, object(Provisional, "", "This token may not manage the keys of %s. %s.", ref, strings.TrimSuffix(err.Error(), "."))
	case errors.Is(err, forge.ErrNotFound), isMissing:
		return keys.Inventory{}, object(Provisional, "", "%s answers 404. Check its name, and the token's access. If this apply creates it, apply that first, with -target. "+
			"If this apply renames the repository, give `repository_id` in place of its name.", ref)
	default:
		return keys.Inventory{}, unchecked(err)
	}
}

// checkUnknownName allows for a name that turns out to be the recorded one.
func (r Run) checkUnknownName(ctx context.Context, old Outgoing, destination Destination) (objections []Objection) {
	for _, repo := range old.Repositories {
		if repo.byName() && !destination.IDUnknown {
			objections = append(objections, r.checkName(ctx, repo.Path, repo.ID)...)
		}
	}
	return objections
}

// checkName objects if a name that meant one repository now belongs to another.
func (r Run) checkName(ctx context.Context, path string, meant int64) []Objection {
	if meant == 0 {
		return nil
	}
	standing, err := r.standingOfName(ctx, path, meant)
	switch {
	case err != nil:
		objections := unchecked(err)
		objections[0].Concern = Stray
		return objections
	case standing.Taken():
		return wouldStray(Repository{ID: meant, Path: path}, standing)
	}
	return nil
}

// checkRecalledNames is all that can be said of names while the forge cannot be asked.
func (r Run) checkRecalledNames(old Outgoing, next Incoming) (objections []Objection) {
	for _, repo := range old.Repositories {
		if repo.NameLostTo != 0 && slices.ContainsFunc(next.Destinations, func(d Destination) bool {
			return d.ID == 0 && !d.IDUnknown && (d.NameUnknown || r.keepsName(repo, d.Name))
		}) {
			objections = append(objections, wouldStray(repo, Standing{TakenBy: repo.NameLostTo})...)
		}
	}
	return objections
}

// wouldStray is certain even for a name that is not known yet: under create_before_destroy only the
// plan can stop it.
func wouldStray(repo Repository, standing Standing) []Objection {
	return []Objection{{Certainty: Certain, Concern: Stray, Reason: standing.Explain(repo) +
		" A replacement under that name would go there. Configure the new name, as a value that the plan knows, or `repository_id`."}}
}

// strayed reports whether this run has added a key under a recorded name, and so to another
// repository. Under create_before_destroy that happens before anything can know of the old key.
func (r Run) strayed(ctx context.Context, old Outgoing) (objections []Objection) {
	for _, repo := range old.Repositories {
		if r.Pending() || !repo.byName() {
			continue
		}
		if id, written := r.Store.WrittenByName(repo.Path); !written || id == repo.ID {
			continue
		}
		if standing, _ := r.StandingOf(ctx, repo); standing.Taken() {
			objections = append(objections, Objection{Certainty: Certain, Concern: Stray, Reason: standing.Explain(repo) +
				" The plan could not see that, and `create_before_destroy` has already added the new key there, where it has access. " +
				"Configure the new name and apply again, which moves it."})
		}
	}
	return objections
}
