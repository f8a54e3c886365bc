package change

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// ErrDisagree is a name and an id in one resource that mean two repositories.
var ErrDisagree = errors.New("`repository` and `repository_id` mean two repositories")

// Repository is the repository that state is tied to: a numeric id on one server.
type Repository struct {
	// ID is zero in moved state until its first refresh.
	ID int64
	// Server is empty in state from before it was recorded.
	Server string
	// Name is what the configuration wrote, and is empty if it gave an id.
	Name string
	// Path is Name in full. With an id or a number it is the last path that the repository was seen to have.
	Path string
	// NameLostTo is the repository that had taken the name at the last refresh, or zero.
	NameLostTo int64 `json:",omitempty"`
}

func (t Repository) numbered() bool {
	id, ok := forge.ParseID(strings.TrimSpace(t.Name))
	return ok && id == t.ID
}

func (t Repository) byName() bool { return t.Name != "" && t.Path != "" && !t.numbered() }

// Ref addresses the repository. One that is configured by its number is never looked for by its path.
func (t Repository) Ref() forge.RepoRef {
	if t.numbered() || t.Path == "" {
		return forge.RepoRef{ID: t.ID, Path: forge.RepoRef{ID: t.ID}.String()}
	}
	return forge.RepoRef{ID: t.ID, Path: t.Path}
}

// Recall adds what the last refresh found of a repository's name.
func (r Run) Recall(tracked Repository, standing Standing) Repository {
	if standing.Taken() {
		if tracked.NameLostTo = standing.TakenBy; !r.Pending() {
			r.Store.NoteNameLost(tracked.Ref())
		}
	}
	return tracked
}

// Target is a repository as a configuration gives it. The id counts if there are both.
type Target struct {
	Name string
	ID   int64
	// NameUnknown and IDUnknown stand for values that are known only after apply.
	NameUnknown, IDUnknown bool
}

// Unknown reports whether the repository is known only after apply.
func (t Target) Unknown() bool { return t.IDUnknown || t.ID == 0 && t.NameUnknown }

// RefOf addresses a target that is known.
func (r Run) RefOf(target Target) (forge.RepoRef, error) {
	if target.ID != 0 {
		return forge.RepoRef{ID: target.ID}, nil
	}
	return r.Locate(target.Name)
}

// Track ties a target to the repository that it was found to mean.
func (r Run) Track(target Target, found forge.RepoRef) Repository {
	tracked := Repository{ID: found.ID, Server: r.Address(), Name: target.Name, Path: found.Path}
	if named, err := r.Locate(target.Name); err == nil && named.Path != "" {
		tracked.Path = named.Path
	}
	return tracked
}

// Meaning is what a configured repository is to the one in state.
type Meaning int

const (
	// Kept is the recorded name in any spelling, or the recorded id.
	Kept Meaning = iota
	// Renamed is the same repository under a name that state must record.
	Renamed
	// Another is another repository, or one that is known only after apply.
	Another
	// Undecided is an edited name, at a time when the forge cannot be asked.
	Undecided
)

// Compare sends a request only for an edited name. A name that is kept stays with its id, whoever has
// taken it; an edited one means whichever repository has it now.
func (r Run) Compare(ctx context.Context, tracked Repository, standing Standing, target Target) (Meaning, error) {
	switch {
	case target.Unknown():
		return Another, nil
	case target.ID == 0 && r.keepsName(tracked, target.Name):
		if standing.MadeAnew {
			return Another, nil
		}
		return Kept, nil
	case r.Pending() && (target.ID == 0 || tracked.ID == 0):
		return Undecided, nil
	case target.ID != 0:
		return r.compareID(ctx, tracked, standing, target)
	}

	wanted, err := r.Locate(target.Name)
	switch {
	case err != nil:
		return Kept, err
	case wanted.ID != 0:
		return r.compareID(ctx, tracked, standing, Target{ID: wanted.ID})
	}
	if wanted, err = r.Store.Resolve(ctx, wanted); errors.Is(err, forge.ErrNotFound) {
		return Another, nil
	} else if err != nil {
		return Kept, err
	}
	if id, err := r.idOf(ctx, tracked); err != nil || id != wanted.ID {
		return Another, err
	}
	if tracked.Server == "" {
		return Renamed, nil
	}
	// Recording the name that the id has on a wrong server would prove that server right ever after.
	return Renamed, r.ProveServer(ctx, tracked)
}

func (r Run) compareID(ctx context.Context, tracked Repository, standing Standing, target Target) (Meaning, error) {
	switch id, err := r.idOf(ctx, tracked); {
	case err != nil, id != target.ID:
		return Another, err
	case target.NameUnknown, target.Name == "" && standing.TakenBy != 0:
		// A name that has gone to another must leave state, or going back to it would count as keeping it.
		return Renamed, nil
	case target.Name == "", r.keepsName(tracked, target.Name):
		return Kept, nil
	default:
		return Renamed, r.CheckAgreement(ctx, target)
	}
}

// CheckAgreement refuses a name that belongs to another repository than the id beside it. A name that
// answers 404 passes: this apply may be about to give it.
func (r Run) CheckAgreement(ctx context.Context, target Target) error {
	if r.Pending() || target.ID == 0 || target.Name == "" {
		return nil
	}
	named, err := r.Locate(target.Name)
	if err == nil {
		named, err = r.Store.Resolve(ctx, named)
	}
	switch {
	case errors.Is(err, forge.ErrNotFound):
		return nil
	case err == nil && named.ID != target.ID:
		if _, err := r.Store.Resolve(ctx, forge.RepoRef{ID: target.ID}); errors.Is(err, forge.ErrNotFound) {
			return nil // It was made anew. No write can follow, and a destroy must not be blocked.
		}
		return fmt.Errorf("%w: %s is repository %d, not %d", ErrDisagree, named.Path, named.ID, target.ID)
	}
	return err
}

func (r Run) idOf(ctx context.Context, tracked Repository) (int64, error) {
	if tracked.ID != 0 {
		return tracked.ID, nil
	}
	repo, err := r.Store.Resolve(ctx, tracked.Ref())
	return repo.ID, err
}

// KeptID returns the tracked id if a target has the recorded name, and else zero.
func (r Run) KeptID(tracked Repository, target Target) int64 {
	if r.Address() == "" || !r.keepsName(tracked, target.Name) {
		return 0
	}
	return tracked.ID
}

// keepsName reports, with no request, whether name is the one that state records.
func (r Run) keepsName(tracked Repository, name string) bool {
	before, _ := forge.ParseRepoName(tracked.Name)
	after, err := forge.ParseRepoName(name)
	switch {
	case err != nil, tracked.Name == "":
		return false
	case r.Address() == "", !tracked.byName():
		full, _ := forge.ParseRepoName(tracked.Path)
		return after.SameText(before) || tracked.byName() && after.SameText(full)
	}
	named, err := r.Server.Locate(after, r.Owner)
	return err == nil && strings.EqualFold(named.Path, tracked.Path)
}
