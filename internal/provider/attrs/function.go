package attrs

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/function"
)

// ParserDefinition defines a function from a key's text to facts about it.
func ParserDefinition(summary, parameter string, result ComputedMap) function.Definition {
	description := summary + " It sends no request.\n\n" +
		"It needs Terraform 1.8 or OpenTofu 1.7, or later, and the module that calls it must list `gitkeys` in `required_providers`. " +
		"If you pass a private key by mistake, the CLI can print it in the error, unless the value is marked as sensitive.\n\nThe result has:\n"
	for _, name := range slices.Sorted(maps.Keys(result)) {
		description += fmt.Sprintf("\n- `%s`: %s", name, result[name].description)
	}
	return function.Definition{
		Summary:             summary,
		MarkdownDescription: description,
		Parameters:          []function.Parameter{function.StringParameter{Name: "text", MarkdownDescription: parameter}},
		Return:              function.ObjectReturn{AttributeTypes: result.ObjectType().AttrTypes},
	}
}

// RunParser runs a function of ParserDefinition.
func RunParser[T any](ctx context.Context, req function.RunRequest, resp *function.RunResponse, parse func(string) (T, error)) {
	var text string
	if resp.Error = req.Arguments.Get(ctx, &text); resp.Error != nil {
		return
	}
	result, err := parse(text)
	if err != nil {
		resp.Error = function.NewArgumentFuncError(0, err.Error())
		return
	}
	resp.Error = resp.Result.Set(ctx, result)
}
