package keys

import (
	"context"
	"errors"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// listWriter sends every write to a list of keys. The rules for lost replies and for Ctrl-C are here,
// once for all lists.
type listWriter[T Key] struct {
	list  keyList[T]
	retry transport.RetryPolicy
	// confirmDeletes is set where the forge may accept a delete and yet delete nothing.
	confirmDeletes bool
}

// add sends a write that puts the key on the list, which the caller has seen to lack it.
func (w listWriter[T]) add(ctx context.Context, wanted Selector, send func(context.Context) (T, error)) (T, error) {
	return w.update(ctx, wanted, send, func(T) bool { return true })
}

// update sends a write after which the key is on the list, and isUpdated holds for it.
func (w listWriter[T]) update(ctx context.Context, wanted Selector, send func(context.Context) (T, error), isUpdated func(T) bool) (T, error) {
	ctx, release := transport.WithGracePeriod(ctx)
	defer release()

	var key T
	sendOnce := func() (err error) {
		key, err = send(ctx)
		if err == nil && !wanted.matches(key) {
			return &transport.Error{Kind: transport.ErrBadReply, Detail: "it describes another key", Uncertain: true}
		}
		return err
	}
	arrived := func() (_ bool, err error) {
		key, err = w.list.find(ctx, wanted)
		if errors.Is(err, ErrGone) {
			return false, nil
		}
		return err == nil && isUpdated(key), err
	}
	if err := w.sendUntilArrived(ctx, sendOnce, arrived); err != nil {
		var none T
		return none, err
	}
	return key, nil
}

// remove deletes a key that the caller has just found on the list. It returns nil only when the key is gone.
func (w listWriter[T]) remove(ctx context.Context, key T, send func(context.Context) error) error {
	ctx, release := transport.WithGracePeriod(ctx)
	defer release()

	isGone := func() (bool, error) {
		_, err := w.list.find(ctx, SelectorOf(key))
		if errors.Is(err, ErrGone) {
			return true, nil
		}
		return false, err
	}
	err := w.sendUntilArrived(ctx, func() error { return send(ctx) }, isGone)
	switch {
	case errors.Is(err, forge.ErrNotFound):
		return confirmNotFound(err, isGone)
	case err == nil && w.confirmDeletes:
		return confirmAccepted(isGone)
	}
	return err
}

// confirmNotFound asks the list, because a token that may not delete gets a 404 too.
func confirmNotFound(notFound error, isGone func() (bool, error)) error {
	gone, err := isGone()
	if err != nil {
		return err
	}
	if !gone {
		return notFound
	}
	return nil
}

func confirmAccepted(isGone func() (bool, error)) error {
	gone, err := isGone()
	if err != nil {
		return &UnconfirmedError{Write: errDeleteAccepted, Read: err}
	}
	if !gone {
		return ErrNotDeleted
	}
	return nil
}

// sendUntilArrived never repeats a write blind: after a lost reply it reads the list, and sends again
// only if the write did not arrive.
func (w listWriter[T]) sendUntilArrived(ctx context.Context, send func() error, arrived func() (bool, error)) error {
	for attempt := 0; ; attempt++ {
		err := send()
		if err == nil {
			return nil
		}
		// The refusal of a repeat is checked too, since the first attempt may have arrived late.
		replyLost := errors.Is(err, transport.ErrUncertain)
		if !replyLost && attempt == 0 {
			return err
		}

		if pauseErr := w.retry.Pause(ctx, attempt, "the reply to a write was lost; checking its outcome"); pauseErr != nil {
			return &UnconfirmedError{Write: err, Read: pauseErr}
		}
		done, readErr := arrived()
		switch {
		case readErr != nil:
			return &UnconfirmedError{Write: err, Read: readErr}
		case done:
			return nil
		case !replyLost, attempt >= w.retry.MaxRetries:
			return err
		}
	}
}
