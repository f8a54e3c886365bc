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

type identified interface {
	Identity() (id int64, fingerprint string)
}

// Selector picks a key by its fingerprint, or by its id when no fingerprint is known.
type Selector struct {
	ID          int64
	Fingerprint string
}

func selectorOf(key identified) Selector {
	id, fingerprint := key.Identity()
	return Selector{ID: id, Fingerprint: fingerprint}
}

func (s Selector) matches(key identified) bool {
	id, fingerprint := key.Identity()
	if s.Fingerprint == "" {
		return id == s.ID
	}
	// A GPG key id is the end of the fingerprint, and either side may know no more than that.
	return fingerprint != "" && (strings.HasSuffix(s.Fingerprint, fingerprint) || strings.HasSuffix(fingerprint, s.Fingerprint))
}

// keyList is one list of keys: a repository's, an account's or the instance's. The rules for proof
// and for lost replies are here, once for all of them.
type keyList[K comparable, T identified] struct {
	store *Store
	cache *memo[K, forge.List[T]]
	name  K
	fetch func(context.Context) (forge.List[T], error)
	// fetchOne is the second opinion on a list that paging may have thinned.
	fetchOne func(ctx context.Context, id int64) (T, error)
	// deletesUnproven is UnprovenDeletes for this list alone.
	deletesUnproven bool
}

func (l keyList[K, T]) read(ctx context.Context) (forge.List[T], error) {
	return l.cache.get(ctx, l.name, func() (forge.List[T], error) {
		list, err := l.fetch(ctx)
		list.Items = byID(list.Items)
		return list, err
	})
}

// find returns ErrGone only on proof.
func (l keyList[K, T]) find(ctx context.Context, wanted Selector) (T, error) {
	var none T
	list, err := l.read(ctx)
	if err != nil {
		return none, err
	}
	if at := slices.IndexFunc(list.Items, func(key T) bool { return wanted.matches(key) }); at >= 0 {
		return list.Items[at], nil
	}
	if slices.ContainsFunc(list.Items, func(key T) bool { return selectorOf(key) == Selector{ID: wanted.ID} }) {
		return none, fmt.Errorf("%w: the text of key %d cannot be parsed, so it may or may not be this key", transport.ErrBadReply, wanted.ID)
	}
	if !list.Paged || wanted.ID == 0 {
		return none, ErrGone
	}
	switch key, err := l.fetchOne(ctx, wanted.ID); {
	case err == nil && wanted.matches(key):
		return key, nil
	case err == nil, errors.Is(err, forge.ErrNotFound):
		return none, ErrGone
	default:
		return none, err
	}
}

func (l keyList[K, T]) findAfresh(ctx context.Context, wanted Selector) (T, error) {
	l.cache.forget(l.name)
	return l.find(ctx, wanted)
}

// refuseExisting returns an ExistsError if the key is there.
func (l keyList[K, T]) refuseExisting(ctx context.Context, wanted Selector, repos ...forge.RepoRef) error {
	_, remembered := l.cache.peek(l.name)
	key, err := l.find(ctx, wanted)
	if remembered && err == nil {
		// The list may be older than the key's removal.
		key, err = l.findAfresh(ctx, wanted)
	}
	switch {
	case errors.Is(err, ErrGone):
		return nil
	case err != nil:
		return err
	}
	return &ExistsError{KeyID: selectorOf(key).ID, Repos: repos}
}

// explainTaken turns the refusal of a key in use into an ExistsError, if the key has come to this
// very list since its list was read.
func (l keyList[K, T]) explainTaken(ctx context.Context, err error, wanted Selector, repos ...forge.RepoRef) error {
	if errors.Is(err, forge.ErrKeyTaken) {
		if key, findErr := l.findAfresh(ctx, wanted); findErr == nil {
			return &ExistsError{KeyID: selectorOf(key).ID, Repos: repos}
		}
	}
	return err
}

// add sends a write that puts the key on the list, which the caller has seen to lack it.
func (l keyList[K, T]) add(ctx context.Context, wanted Selector, send func() (T, error)) (T, error) {
	return l.change(ctx, wanted, send, func(T) bool { return true })
}

// change sends a write after which the key is there, and done holds for it.
func (l keyList[K, T]) change(ctx context.Context, wanted Selector, send func() (T, error), done func(T) bool) (T, error) {
	var key T
	err := l.write(ctx, func() (err error) {
		if key, err = send(); err == nil && !wanted.matches(key) {
			return &transport.Error{Kind: transport.ErrBadReply, Detail: "it describes another key", Uncertain: true}
		}
		return err
	}, func() (arrived bool, err error) {
		if key, err = l.findAfresh(ctx, wanted); errors.Is(err, ErrGone) {
			return false, nil
		}
		return err == nil && done(key), err
	})
	if err != nil {
		return *new(T), err
	}
	l.record(selectorOf(key).ID, key)
	return key, nil
}

// remove returns nil only when the key is gone. It deletes the key under the id that it has now, and
// so never an id that holds another key.
func (l keyList[K, T]) remove(ctx context.Context, tracked Selector, send func(key T) error) error {
	_, remembered := l.cache.peek(l.name)
	key, err := l.find(ctx, tracked)
	if remembered && errors.Is(err, ErrGone) {
		// The list may be older than a key that was added again.
		key, err = l.findAfresh(ctx, tracked)
	}
	if errors.Is(err, ErrGone) {
		return nil
	} else if err != nil {
		return err
	}

	gone := func() (bool, error) {
		_, err := l.findAfresh(ctx, selectorOf(key))
		if errors.Is(err, ErrGone) {
			return true, nil
		}
		return false, err
	}
	err = l.write(ctx, func() error { return send(key) }, gone)
	// A 404 is also what a token gets that may not delete, so only the list can tell.
	if errors.Is(err, forge.ErrNotFound) || err == nil && (l.deletesUnproven || l.store.options.Forge.Has(forge.UnprovenDeletes)) {
		switch proved, lookErr := gone(); {
		case lookErr != nil && err == nil:
			err = &UnconfirmedError{Write: errDeleteAccepted, Look: lookErr}
		case proved, lookErr != nil:
			err = lookErr
		case err == nil:
			err = ErrNotDeleted
		}
	}
	if err == nil {
		l.record(selectorOf(key).ID)
	}
	return err
}

// write never repeats send blind: after a lost reply it looks, and sends again only if the write
// did not arrive.
func (l keyList[K, T]) write(ctx context.Context, send func() error, arrived func() (bool, error)) error {
	defer l.store.cache.afterWrite()
	for attempt := 0; ; attempt++ {
		err := send()
		lost := errors.Is(err, transport.ErrUncertain)
		// The refusal of a repeat needs a look too: the first may have arrived late.
		if err == nil || !lost && attempt == 0 {
			return err
		}
		l.cache.forget(l.name)
		if lookErr := l.store.options.Pause(ctx, attempt, "the reply to a write was lost; checking its outcome"); lookErr != nil {
			return &UnconfirmedError{Write: err, Look: lookErr}
		}
		switch done, lookErr := arrived(); {
		case lookErr != nil:
			return &UnconfirmedError{Write: err, Look: lookErr}
		case done:
			return nil
		case !lost, attempt >= l.store.options.MaxRetries:
			return err
		}
	}
}

// record puts a write into the cached list, so that many keys on one repository cost one read.
func (l keyList[K, T]) record(id int64, replacement ...T) {
	l.cache.update(l.name, func(list forge.List[T]) forge.List[T] {
		others := slices.DeleteFunc(slices.Clone(list.Items), func(key T) bool { return selectorOf(key).ID == id })
		list.Items = byID(append(others, replacement...))
		return list
	})
}

// byID sorts keys, and drops the repeats that come of shifting pages or of GitLab's joins.
func byID[T identified](keys []T) []T {
	slices.SortStableFunc(keys, func(a, b T) int { return cmp.Compare(selectorOf(a).ID, selectorOf(b).ID) })
	return slices.CompactFunc(keys, func(a, b T) bool { return selectorOf(a).ID != 0 && selectorOf(a).ID == selectorOf(b).ID })
}
