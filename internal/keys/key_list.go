package keys

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// Key is any key that a forge lists.
type Key interface {
	IDAndFingerprint() (id int64, fingerprint string)
}

// Selector picks a key by its fingerprint, or by its id when no fingerprint is known.
type Selector struct {
	ID          int64
	Fingerprint string
}

// SelectorOf returns the selector that picks a key.
func SelectorOf(key Key) Selector {
	id, fingerprint := key.IDAndFingerprint()
	return Selector{ID: id, Fingerprint: fingerprint}
}

func (s Selector) matches(key Key) bool {
	id, fingerprint := key.IDAndFingerprint()
	if s.Fingerprint == "" {
		return id == s.ID
	}
	// A GPG key id is the end of the fingerprint, and either side may know no more than that.
	return fingerprint != "" && (strings.HasSuffix(s.Fingerprint, fingerprint) || strings.HasSuffix(fingerprint, s.Fingerprint))
}

// keyList is one list of keys: a repository's, an account's or the instance's. The rules for what
// proves that a key is gone are here, once for all of them.
type keyList[T Key] struct {
	readAll func(context.Context) (forge.List[T], error)
	// readOne finds a key that paging has skipped.
	readOne func(ctx context.Context, id int64) (T, error)
}

// read returns the keys in the order of their ids.
func (l keyList[T]) read(ctx context.Context) (forge.List[T], error) {
	list, err := l.readAll(ctx)
	list.Items = sortByID(list.Items)
	return list, err
}

// find reads the list. It returns ErrGone only on proof.
func (l keyList[T]) find(ctx context.Context, wanted Selector) (T, error) {
	list, err := l.read(ctx)
	if err != nil {
		var none T
		return none, err
	}
	return l.findIn(ctx, list, wanted)
}

// findIn is find in a list that has been read.
func (l keyList[T]) findIn(ctx context.Context, list forge.List[T], wanted Selector) (T, error) {
	var none T
	if at := slices.IndexFunc(list.Items, func(key T) bool { return wanted.matches(key) }); at >= 0 {
		return list.Items[at], nil
	}
	unparsed := Selector{ID: wanted.ID}
	if slices.ContainsFunc(list.Items, func(key T) bool { return SelectorOf(key) == unparsed }) {
		return none, fmt.Errorf("%w: the text of key %d cannot be parsed, so it may or may not be this key", transport.ErrBadReply, wanted.ID)
	}
	if !list.Paged || wanted.ID == 0 {
		return none, ErrGone
	}

	// A deletion between two pages can hide another key.
	key, err := l.readOne(ctx, wanted.ID)
	switch {
	case errors.Is(err, forge.ErrNotFound):
		return none, ErrGone
	case err != nil:
		return none, err
	case !wanted.matches(key):
		return none, ErrGone
	}
	return key, nil
}

// refuseExisting returns an ExistsError if the key is in the list.
func (l keyList[T]) refuseExisting(ctx context.Context, list forge.List[T], wanted Selector, repos ...forge.RepoRef) error {
	key, err := l.findIn(ctx, list, wanted)
	if errors.Is(err, ErrGone) {
		return nil
	}
	if err != nil {
		return err
	}
	return &ExistsError{KeyID: SelectorOf(key).ID, Repos: repos}
}

// explainInUse turns the refusal of a key in use into an ExistsError, if someone has added the key to
// this very list since it was read.
func (l keyList[T]) explainInUse(ctx context.Context, err error, wanted Selector, repos ...forge.RepoRef) error {
	if !errors.Is(err, forge.ErrKeyInUse) {
		return err
	}
	key, findErr := l.find(ctx, wanted)
	if findErr != nil {
		return err
	}
	return &ExistsError{KeyID: SelectorOf(key).ID, Repos: repos}
}

// sortByID returns a sorted copy, without the repeats that come of shifting pages or of GitLab's joins.
func sortByID[T Key](keys []T) []T {
	sorted := slices.Clone(keys)
	slices.SortStableFunc(sorted, func(a, b T) int { return cmp.Compare(SelectorOf(a).ID, SelectorOf(b).ID) })
	return slices.CompactFunc(sorted, func(a, b T) bool { return SelectorOf(a).ID != 0 && SelectorOf(a).ID == SelectorOf(b).ID })
}
