// Package tfvalue converts between Go values and those of the plugin framework.
package tfvalue

import (
	"strconv"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/collect"
)

// Known reports whether there is a value now.
func Known(value attr.Value) bool { return !value.IsNull() && !value.IsUnknown() }

// Int64Or gives an argument its default.
func Int64Or(value types.Int64, fallback int64) int64 {
	if value.IsNull() {
		return fallback
	}
	return value.ValueInt64()
}

// StringOrNull gives null for "", which stands for "not reported".
func StringOrNull(text string) types.String {
	if text == "" {
		return types.StringNull()
	}
	return types.StringValue(text)
}

// Int64OrNull gives null for zero.
func Int64OrNull(number int64) types.Int64 {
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

// StringListOrNull gives null for nil.
func StringListOrNull(texts []string) types.List {
	if texts == nil {
		return types.ListNull(types.StringType)
	}
	return StringList(texts)
}

// StringList gives an empty list for nil.
func StringList(texts []string) types.List {
	return types.ListValueMust(types.StringType, collect.Map(texts, func(text string) attr.Value { return types.StringValue(text) }))
}

// ID is a numeric id as the id attribute.
func ID(id int64) types.String { return types.StringValue(strconv.FormatInt(id, 10)) }

// ParseTime reads a validated timestamp. Null and unknown give the zero time.
func ParseTime(text string) time.Time {
	at, _ := time.Parse(time.RFC3339, text)
	return at
}
