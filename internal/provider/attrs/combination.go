package attrs

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework-validators/resourcevalidator"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// combination is a rule on which of two arguments are set. The library's validator walks the whole
// schema for each argument, so it is left only the configurations that may break the rule.
type combination struct {
	resource.ConfigValidator
	first, second string
	holds         func(hasFirst, hasSecond bool) bool
}

// AtLeastOneOf demands one of two arguments, or both.
func AtLeastOneOf(first, second string) resource.ConfigValidator {
	return combination{resourcevalidator.AtLeastOneOf(path.MatchRoot(first), path.MatchRoot(second)), first, second, func(a, b bool) bool { return a || b }}
}

// ExactlyOneOf demands one of two arguments.
func ExactlyOneOf(first, second string) resource.ConfigValidator {
	return combination{resourcevalidator.ExactlyOneOf(path.MatchRoot(first), path.MatchRoot(second)), first, second, func(a, b bool) bool { return a != b }}
}

// RequiredTogether demands both of two arguments, or neither.
func RequiredTogether(first, second string) resource.ConfigValidator {
	return combination{resourcevalidator.RequiredTogether(path.MatchRoot(first), path.MatchRoot(second)), first, second, func(a, b bool) bool { return a == b }}
}

// ValidateResource counts an unknown value as set: the library lets that pass too.
func (c combination) ValidateResource(ctx context.Context, req resource.ValidateConfigRequest, resp *resource.ValidateConfigResponse) {
	var arguments map[string]tftypes.Value
	if req.Config.Raw.As(&arguments) != nil || !c.holds(!arguments[c.first].IsNull(), !arguments[c.second].IsNull()) {
		c.ConfigValidator.ValidateResource(ctx, req, resp)
	}
}
