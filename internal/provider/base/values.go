package base

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

// Known reports whether there is a value now.
func Known(value attr.Value) bool { return !value.IsNull() && !value.IsUnknown() }

// NumberOr gives an argument its default.
func NumberOr(value types.Int64, fallback int64) int64 {
	if value.IsNull() {
		return fallback
	}
	return value.ValueInt64()
}

// TextOrNull gives null for "", which stands for "not reported".
func TextOrNull(text string) types.String {
	if text == "" {
		return types.StringNull()
	}
	return types.StringValue(text)
}

// NumberOrNull gives null for zero.
func NumberOrNull(number int64) types.Int64 {
	if number == 0 {
		return types.Int64Null()
	}
	return types.Int64Value(number)
}

// TimeOrNull gives null for the zero time.
func TimeOrNull(at time.Time) types.String {
	if at.IsZero() {
		return types.StringNull()
	}
	return types.StringValue(at.UTC().Format(time.RFC3339))
}

// TextsOrNull gives null for nil.
func TextsOrNull(texts []string) types.List {
	if texts == nil {
		return types.ListNull(types.StringType)
	}
	return TextList(texts)
}

// TextList gives an empty list for nil.
func TextList(texts []string) types.List {
	return types.ListValueMust(types.StringType, Convert(texts, func(text string) attr.Value { return types.StringValue(text) }))
}

// IDValue is a numeric id as the id attribute.
func IDValue(id int64) types.String { return types.StringValue(strconv.FormatInt(id, 10)) }

// InstantOf reads a validated timestamp. Null and unknown give the zero time.
func InstantOf(text string) time.Time {
	at, _ := time.Parse(time.RFC3339, text)
	return at
}

// Convert never returns nil, so an empty result is an empty list in state, not a null one.
func Convert[From, To any](items []From, to func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = to(item)
	}
	return converted
}

// Matching returns the items that match.
func Matching[T any](items []T, matches func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !matches(item) })
}

// Single returns the single item that a data source asked for.
func Single[T any](diags *diag.Diagnostics, items []T, where, wanted string) (item T, ok bool) {
	switch len(items) {
	case 1:
		return items[0], true
	case 0:
		diags.AddError(ProblemNoMatch, fmt.Sprintf("No key of %s has %s.", where, wanted))
	default:
		diags.AddError(ProblemAmbiguous, fmt.Sprintf("%d keys of %s have %s. Pick one by its id or fingerprint.", len(items), where, wanted))
	}
	return item, false
}

// KeepIdentity gives a resource its identity if it has none. The framework demands one after every
// read, even of a removed resource, and CLIs before 1.12 do not store it.
func KeepIdentity[T any](ctx context.Context, diags *diag.Diagnostics, identity *tfsdk.ResourceIdentity, value T) {
	if identity.Raw.IsFullyNull() {
		diags.Append(identity.Set(ctx, value)...)
	}
}
