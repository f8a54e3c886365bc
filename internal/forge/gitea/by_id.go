package gitea

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// No key route takes a repository's id, and a name can pass to another repository at any moment. So
// a call by id goes to the id's present name, and counts only if the id still has it afterwards.

// maxRenames is how many renames one call follows.
const maxRenames = 3

// nameOf is never cached: its age is the time in which a name can be reused unnoticed.
func (c *Client) nameOf(ctx context.Context, repoID int64) (string, error) {
	repo, err := c.Repository(ctx, forge.RepoRef{ID: repoID})
	return repo.Path, err
}

// byID repeats call until the repository has kept its name through one. After each that it may not
// have, settle can end the matter with a result or an error.
func byID[T any](ctx context.Context, c *Client, repoID int64, call func(name string) (T, error), settle func(doubt[T]) (result T, settled bool, err error)) (T, error) {
	var none T
	name, err := c.nameOf(ctx, repoID)
	if err != nil {
		return none, err
	}
	for range maxRenames + 1 {
		result, err := call(name)
		if !dependsOnName(err) {
			return none, err
		}
		nameNow, lookErr := c.nameOf(ctx, repoID)
		if lookErr == nil && strings.EqualFold(nameNow, name) {
			return result, err
		}
		if settle != nil {
			if result, settled, err := settle(doubt[T]{name: name, result: result, err: err, lookErr: lookErr}); settled {
				return result, err
			}
		}
		if lookErr != nil {
			return none, lookErr
		}
		name = nameNow
	}
	return none, &forge.Error{Cause: forge.ErrRejected, Fix: fmt.Sprintf("Repository %d was renamed again each time it was looked up. Try again when it keeps its name.", repoID)}
}

// dependsOnName is false for the failures that any repository would have met.
func dependsOnName(err error) bool {
	return mayHaveWritten(err) || !slices.ContainsFunc(
		[]error{forge.ErrUnauthorized, transport.ErrRateLimited, transport.ErrUnreachable, transport.ErrTLS},
		func(kind error) bool { return errors.Is(err, kind) })
}

func mayHaveWritten(err error) bool { return err == nil || errors.Is(err, transport.ErrUncertain) }

// doubt is the outcome of a call that may have reached another repository than the one meant.
type doubt[T any] struct {
	// name is where the call went.
	name   string
	result T
	err    error
	// lookErr is nil if the repository was renamed, and otherwise says why its name is not known.
	lookErr error
}

// unconfirmed makes the caller look before it writes again. It does not wrap the failure to look,
// which says nothing of the write.
func unconfirmed(name string, lookErr error) error {
	return &transport.Error{Kind: transport.ErrBadReply, Uncertain: true, Detail: fmt.Sprintf("the write went to %s, and checking that this was still the repository's name failed: %v", name, lookErr)}
}

// settleAdd finds out which repository got the key. It leaves the matter open only if none has it.
func (c *Client) settleAdd(ctx context.Context, repoID int64, sent forge.NewDeployKey, d doubt[forge.DeployKey]) (_ forge.DeployKey, settled bool, _ error) {
	var none forge.DeployKey
	switch {
	case !mayHaveWritten(d.err):
		return none, false, nil
	case d.lookErr != nil && !errors.Is(d.lookErr, forge.ErrNotFound):
		return none, true, unconfirmed(d.name, d.lookErr)
	}

	key, arrived, err := c.findAdded(ctx, repoID, sent, d.result.ID)
	switch {
	case err != nil:
		return none, true, unconfirmed(d.name, err)
	case arrived && d.err != nil:
		return none, true, d.err // The key may have been there before, which only the caller knows.
	case arrived:
		return key, true, nil
	}

	holder, err := c.Repository(ctx, forge.RepoRef{Path: d.name})
	switch {
	case err == nil:
		err = c.takeBack(ctx, holder.ID, sent, d)
	case d.lookErr != nil:
		return none, true, unconfirmed(d.name, d.lookErr) // Deleted or hidden, with no heir to its name.
	}
	if err != nil {
		return none, true, &forge.Error{Cause: forge.ErrRejected, Fix: fmt.Sprintf(
			"The name %s passed to another repository just as the key %q was sent to it, so the key may have access there, and is not in state. Check that repository's deploy keys, and apply again.\n\nTaking the key off it was not possible: %v", d.name, sent.Title, err)}
	}
	return none, d.err != nil, d.err
}

// findAdded looks for a key by the id in the reply or, if that was lost, by its text.
func (c *Client) findAdded(ctx context.Context, repoID int64, sent forge.NewDeployKey, keyID int64) (_ forge.DeployKey, found bool, _ error) {
	list, err := c.DeployKeys(ctx, forge.RepoRef{ID: repoID})
	if errors.Is(err, forge.ErrNotFound) {
		err = nil
	}
	for _, key := range list.Items {
		if key.ID == keyID || keyID == 0 && key.Key.OpenSSH != "" && strings.HasPrefix(sent.Text, key.Key.OpenSSH) {
			return key, true, nil
		}
	}
	return forge.DeployKey{}, false, err
}

// takeBack returns nil only when the repository that has the name now is without the key.
func (c *Client) takeBack(ctx context.Context, holderID int64, sent forge.NewDeployKey, d doubt[forge.DeployKey]) error {
	key, strayed, err := c.findAdded(ctx, holderID, sent, d.result.ID)
	switch {
	case err != nil:
		return err
	case !strayed && d.err == nil:
		return fmt.Errorf("the name has moved on, and key %d is on the repository that had it then", d.result.ID)
	case !strayed:
		return nil
	case d.err != nil:
		return fmt.Errorf("it has the key, with id %d, but the reply was lost, so it may have had it before", key.ID)
	}
	removeErr := c.RemoveDeployKey(ctx, holderID, key.ID)
	if _, strayed, err = c.findAdded(ctx, holderID, sent, key.ID); strayed || err != nil {
		return errors.Join(fmt.Errorf("the delete of key %d is not confirmed", key.ID), removeErr, err)
	}
	return nil
}
