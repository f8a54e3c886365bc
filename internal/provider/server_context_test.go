package provider

import (
	"context"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
)

func TestALentContextFollowsItsParentAndThenLetsGo(t *testing.T) {
	type key struct{}
	parent, cancel := context.WithCancel(context.WithValue(t.Context(), key{}, "logger"))
	defer cancel()

	kept, err := callScoped(parent, 0, func(ctx context.Context, _ int) (context.Context, error) {
		check.Equal(t, ctx.Value(key{}), "logger")
		check.NoError(t, ctx.Err())
		cancel()
		<-ctx.Done()
		return ctx, ctx.Err()
	})
	check.ErrorIs(t, err, context.Canceled)
	check.Equal(t, kept.Value(key{}), nil)
}
