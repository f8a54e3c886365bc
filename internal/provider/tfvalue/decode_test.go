package tfvalue

import (
	"math"
	"reflect"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/collect"
)

func TestDecodeReadsWhatGetReads(t *testing.T) {
	type Part struct {
		Text types.String `tfsdk:"text"`
	}
	type flat struct {
		Part
		Number types.Int64 `tfsdk:"number"`
		Flag   types.Bool  `tfsdk:"flag"`
	}
	attributes := schema.Schema{Attributes: map[string]schema.Attribute{"text": schema.StringAttribute{}, "number": schema.Int64Attribute{}, "flag": schema.BoolAttribute{}}}
	object := attributes.Type().TerraformType(t.Context())
	values := func(kind tftypes.Type, known ...any) []tftypes.Value {
		return collect.Map(append(known, nil, tftypes.UnknownValue), func(value any) tftypes.Value { return tftypes.NewValue(kind, value) })
	}
	objects := values(object)
	for _, text := range values(tftypes.String, "", "a") {
		for _, number := range values(tftypes.Number, 0, -1, int64(math.MaxInt64), uint64(math.MaxUint64), 1.5) {
			for _, flag := range values(tftypes.Bool, false, true) {
				objects = append(objects, tftypes.NewValue(object, map[string]tftypes.Value{"text": text, "number": number, "flag": flag}))
			}
		}
	}

	for _, raw := range objects {
		state := tfsdk.State{Schema: attributes, Raw: raw}
		var want *flat
		wantOK := !state.Get(t.Context(), &want).HasError()
		var diags diag.Diagnostics
		got, ok := Decode[flat](t.Context(), &diags, state, raw)
		if ok != wantOK || ok == diags.HasError() || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %v, %t, want %v, %t", raw, got, ok, want, wantOK)
		}
		check.Equal(t, decodeFlat(raw, reflect.ValueOf(new(flat)).Elem()), want != nil)
	}
}
