// Package change decides what a change means and whether it is safe: whether a name is the same
// repository or another, whether the server is the one that state was written with, and whether a
// key can be put back. It has no framework types.
package change

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// ErrOtherServer is state whose ids may mean something else on the configured server.
var ErrOtherServer = errors.New("this may not be the server that the state was written with")

// ErrNoServer is ErrOtherServer for state from before the server was recorded.
var ErrNoServer = fmt.Errorf("%w: the state records none", ErrOtherServer)

// Run is one provider configuration, for one phase of a command.
type Run struct {
	// While a setting is unknown Store is nil, and Server has only what does not depend on it.
	Server forge.Server
	Store  *keys.Store
	// Owner completes a bare name.
	Owner string
}

// Pending reports whether a setting is still unknown, so that nothing may be sent.
func (r Run) Pending() bool { return r.Store == nil }

// Has reports whether the forge is known to have a feature.
func (r Run) Has(feature forge.Feature) bool {
	return r.Server.Forge != nil && r.Server.Forge.Has(feature)
}

// Address is how state records the server. It is empty while it is unknown.
func (r Run) Address() string {
	if r.Server.Web == nil {
		return ""
	}
	return r.Server.Web.String()
}

// Locate reads a repository's name.
func (r Run) Locate(text string) (forge.RepoRef, error) {
	name, err := forge.ParseRepoName(text)
	if err != nil {
		return forge.RepoRef{}, err
	}
	if r.Address() == "" {
		return forge.RepoRef{}, errors.New("the server is not known yet")
	}
	return r.Server.Locate(name, r.Owner)
}

// ProveByKey is the proof of the server for what has no repository: the tracked id holds the tracked
// key. It passes on lookErr, the outcome of looking for that key, unless that needs a proof and is none.
// State that records no server has nothing against this one.
func (r Run) ProveByKey(recorded string, trackedID, foundID int64, lookErr error) error {
	absent := errors.Is(lookErr, keys.ErrGone) || errors.Is(lookErr, forge.ErrNotFound) || errors.Is(lookErr, keys.ErrOtherAccount)
	if recorded != "" && recorded != r.Address() && (absent || lookErr == nil && foundID != trackedID) {
		return r.otherServer(recorded, fmt.Sprintf("id %d does not hold this key", trackedID))
	}
	return lookErr
}

// ProveServer returns ErrOtherServer unless state was written with this address, or the repository's
// id has, or has had, its recorded name.
func (r Run) ProveServer(ctx context.Context, tracked Repository) error {
	if tracked.Server == r.Address() || tracked.ID == 0 || tracked.Server == "" && tracked.Path == "" {
		return nil
	}
	repo, err := r.Store.Resolve(ctx, forge.RepoRef{ID: tracked.ID})
	switch missing := errors.Is(err, forge.ErrNotFound); {
	case missing && tracked.Server == "":
		return nil // Nothing speaks against this server, and the rules for a 404 delete nothing.
	case missing:
		return r.otherServer(tracked.Server, fmt.Sprintf("repository %d answers 404", tracked.ID))
	case err != nil, strings.EqualFold(repo.Path, tracked.Path):
		return err
	}
	if tracked.Path != "" {
		// An old name that redirects to the id is a rename.
		if named, err := r.Store.Resolve(ctx, forge.RepoRef{Path: tracked.Path}); named.ID == tracked.ID || err != nil && !errors.Is(err, forge.ErrNotFound) {
			return err
		}
	}
	return r.otherServer(tracked.Server, fmt.Sprintf("repository %d is %s, not %s", tracked.ID, repo.Path, tracked.Ref()))
}

// ProveServerOf is ProveServer for a key on any of some repositories, for which it is also proof that
// the tracked id holds the tracked key.
func (r Run) ProveServerOf(ctx context.Context, key forge.DeployKey, repositories ...Repository) (err error) {
	for _, tracked := range repositories {
		if tracked.Server == r.Address() {
			return nil
		}
		found, lookErr := r.Store.FindDeployKey(ctx, tracked.Ref(), keys.Selector{ID: key.ID, Fingerprint: key.Key.Fingerprint})
		if lookErr == nil && found.ID == key.ID {
			return nil
		}
		if err = r.ProveServer(ctx, tracked); !errors.Is(err, ErrOtherServer) {
			return err
		}
	}
	return err
}

func (r Run) otherServer(recorded, evidence string) error {
	if recorded == "" {
		return fmt.Errorf("%w, and on %s %s", ErrNoServer, r.Address(), evidence)
	}
	return fmt.Errorf("%w: that was %s, and on %s %s", ErrOtherServer, recorded, r.Address(), evidence)
}
