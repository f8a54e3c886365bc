package change

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// Standing is what has become of a repository's recorded name.
type Standing struct {
	// TakenBy is the id of another repository that has the name now, or zero.
	TakenBy int64 `json:",omitempty"`
	// MadeAnew is set if, besides, the tracked repository is deleted or scheduled for deletion.
	MadeAnew bool `json:",omitempty"`
}

// Taken reports whether the name belongs to another repository, while the tracked one lives on.
func (s Standing) Taken() bool { return s.TakenBy != 0 && !s.MadeAnew }

// Explain words a standing that is Taken.
func (s Standing) Explain(tracked Repository) string {
	return fmt.Sprintf("Repository %d was renamed, and %s is now the name of repository %d.", tracked.ID, tracked.Path, s.TakenBy)
}

// StandingOf costs one request, and one more if the name is taken.
func (r Run) StandingOf(ctx context.Context, tracked Repository) (Standing, error) {
	if !tracked.byName() || tracked.ID == 0 {
		return Standing{}, nil
	}
	return r.standingOfName(ctx, tracked.Path, tracked.ID)
}

func (r Run) standingOfName(ctx context.Context, path string, id int64) (Standing, error) {
	named, err := r.Store.Resolve(ctx, forge.RepoRef{Path: path})
	switch {
	case errors.Is(err, forge.ErrNotFound), errors.Is(err, forge.ErrForbidden), errors.Is(err, transport.ErrRedirect):
		return Standing{}, nil // Nothing can be written under such a name either.
	case err != nil, named.ID == id:
		return Standing{}, err
	}
	if r.Store.NameLost(forge.RepoRef{ID: id, Path: path}) {
		return Standing{TakenBy: named.ID}, nil
	}
	old, err := r.Store.Repository(ctx, forge.RepoRef{ID: id})
	if errors.Is(err, forge.ErrNotFound) {
		return Standing{TakenBy: named.ID, MadeAnew: true}, nil
	}
	return Standing{TakenBy: named.ID, MadeAnew: old.ScheduledForDeletion}, err
}

// Sighting is what a refresh found of a key on one repository.
type Sighting struct {
	// Repository has this server's address, once that is proved.
	Repository Repository
	Standing   Standing
	Key        forge.DeployKey
}

// RefreshKey returns keys.ErrGone only on proof from the right server, with the standing of the name
// beside it, and a keys.MissingError if the repository answers 404.
func (r Run) RefreshKey(ctx context.Context, tracked Repository, key forge.DeployKey) (Sighting, error) {
	seen, placed := Sighting{Repository: tracked}, keys.Placed{Repo: tracked.Ref(), DeployKey: key}
	current, confirmed, err := r.confirmKey(ctx, tracked, placed)
	if err != nil {
		return seen, err
	}
	if !confirmed {
		current, err = r.Store.RefreshDeployKey(ctx, placed)
	}
	_, missing := errors.AsType[*keys.MissingError](err)
	if gone := errors.Is(err, keys.ErrGone); gone || missing || err == nil && current.ID != key.ID {
		if proofErr := r.ProveServer(ctx, tracked); proofErr != nil {
			return seen, proofErr
		}
	}
	if err != nil && !errors.Is(err, keys.ErrGone) {
		return seen, err
	}

	seen.Key, seen.Repository.ID, seen.Repository.Server = current.DeployKey, current.Repo.ID, r.Address()
	var nameErr error
	switch {
	case confirmed && strings.EqualFold(current.Repo.Path, tracked.Path):
	case tracked.byName():
		seen.Standing, nameErr = r.StandingOf(ctx, tracked)
	case confirmed && !tracked.numbered():
		seen.Repository.Path = current.Repo.Path
	case tracked.Path == "" && !tracked.numbered(), tracked.Name == "" && !r.Has(forge.SharedKeys):
		seen.Repository.Path, nameErr = r.presentPath(ctx, tracked)
	}
	return seen, cmp.Or(nameErr, err)
}

// confirmKey tries the reads that many keys share. Each also proves the server: the tracked id holds the
// tracked key or, where a bulk read has no key ids, the recorded name leads to the repository's id.
func (r Run) confirmKey(ctx context.Context, tracked Repository, placed keys.Placed) (current keys.Placed, confirmed bool, err error) {
	if tracked.ID == 0 {
		return current, false, nil
	}
	current, confirmed = r.Store.ConfirmInBulk(ctx, placed)
	// A shared key's id does not tell which repository a list is of, so it is read by name only where a
	// name is configured, and is not known to be another's.
	if !confirmed && tracked.NameLostTo == 0 && (tracked.byName() || tracked.Path != "" && !r.Has(forge.SharedKeys)) {
		return r.Store.ConfirmByName(ctx, placed)
	}
	return current, confirmed, nil
}

func (r Run) presentPath(ctx context.Context, tracked Repository) (string, error) {
	repo, err := r.Store.Resolve(ctx, forge.RepoRef{ID: tracked.ID})
	return repo.Path, err
}

// Census is what a refresh found of all the keys of one repository.
type Census struct {
	Repository Repository
	Standing   Standing
	// Keys has every unwanted key, and may leave out the others.
	Keys []forge.DeployKey
}

// RefreshAll looks for unwanted keys on a repository, once the server is proved. It returns a
// keys.MissingError if the repository answers 404.
func (r Run) RefreshAll(ctx context.Context, tracked Repository, unwanted func(forge.DeployKey) bool) (Census, error) {
	census := Census{Repository: tracked}
	census.Repository.Server = r.Address()
	if r.Store.ConfirmOnly(ctx, tracked.Ref(), unwanted) {
		return census, nil
	}
	if tracked.byName() {
		// While the name leads to the id, the list under it is the one that keys and data sources share.
		if named, err := r.Store.Resolve(ctx, forge.RepoRef{Path: tracked.Path}); err == nil && named.ID == tracked.ID {
			if census.Keys, err = r.Store.DeployKeys(ctx, forge.RepoRef{Path: tracked.Path}); !errors.Is(err, forge.ErrNotFound) && !errors.Is(err, transport.ErrRedirect) {
				return census, err
			}
		}
	}
	if err := r.ProveServer(ctx, tracked); err != nil {
		return census, err
	}
	inventory, err := r.Store.Inventory(ctx, tracked.Ref())
	if err != nil {
		return census, err
	}
	census.Keys = inventory.Keys
	census.Standing, err = r.StandingOf(ctx, tracked)
	return census, err
}

// DeleteKey returns nil only when the key is off its repository, on the right server.
func (r Run) DeleteKey(ctx context.Context, tracked Repository, key forge.DeployKey) error {
	if err := r.ProveServerOf(ctx, key, tracked); err != nil {
		return err
	}
	return r.Store.DeleteDeployKey(ctx, keys.Placed{Repo: tracked.Ref(), DeployKey: key})
}
