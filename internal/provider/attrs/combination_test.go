package attrs

import (
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
)

func TestACombinationJudgesAsTheLibraryDoes(t *testing.T) {
	optional := schema.StringAttribute{Optional: true}
	pair := schema.Schema{Attributes: map[string]schema.Attribute{"a": optional, "b": optional}}
	values := []tftypes.Value{tftypes.NewValue(tftypes.String, nil), tftypes.NewValue(tftypes.String, ""), tftypes.NewValue(tftypes.String, tftypes.UnknownValue)}
	refusals := 0
	for _, validator := range []resource.ConfigValidator{AtLeastOneOf("a", "b"), ExactlyOneOf("a", "b"), RequiredTogether("a", "b")} {
		rule, _ := validator.(combination)
		for _, a := range values {
			for _, b := range values {
				raw := tftypes.NewValue(pair.Type().TerraformType(t.Context()), map[string]tftypes.Value{"a": a, "b": b})
				req := resource.ValidateConfigRequest{Config: tfsdk.Config{Schema: pair, Raw: raw}}
				var got, want resource.ValidateConfigResponse
				rule.ValidateResource(t.Context(), req, &got)
				rule.ConfigValidator.ValidateResource(t.Context(), req, &want)
				check.Equal(t, got.Diagnostics.Equal(want.Diagnostics), true)
				refusals += got.Diagnostics.ErrorsCount()
			}
		}
	}
	check.Equal(t, refusals, 5)
}
