package tfvalue

import (
	"context"
	"math/big"
	"reflect"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
)

// Getter is a configuration, a plan or a state.
type Getter interface {
	Get(ctx context.Context, target any) diag.Diagnostics
}

// Decode is from.Get, whose value is raw, and gives nil for null. It reads a model of strings, numbers and
// bools by itself, because Get compiles a regular expression for each field each time.
func Decode[M any](ctx context.Context, diags *diag.Diagnostics, from Getter, raw tftypes.Value) (m *M, ok bool) {
	if m = new(M); decodeFlat(raw, reflect.ValueOf(m).Elem()) {
		return m, true
	}
	m = nil
	ok = !report.Failed(diags, from.Get(ctx, &m))
	return m, ok
}

var fieldsByModel sync.Map

// fieldsOf returns where a model keeps each attribute.
func fieldsOf(model reflect.Type) map[string][]int {
	cached, _ := fieldsByModel.Load(model)
	fields, known := cached.(map[string][]int)
	if !known {
		fields = map[string][]int{}
		for _, field := range reflect.VisibleFields(model) {
			if name := field.Tag.Get("tfsdk"); name != "" {
				fields[name] = field.Index
			}
		}
		fieldsByModel.Store(model, fields)
	}
	return fields
}

func decodeFlat(raw tftypes.Value, model reflect.Value) bool {
	var attributes map[string]tftypes.Value
	fields := fieldsOf(model.Type())
	if raw.IsNull() || raw.As(&attributes) != nil || len(attributes) != len(fields) {
		return false
	}
	for name, value := range attributes {
		index, found := fields[name]
		if !found || !decodeField(value, model.FieldByIndex(index)) {
			return false
		}
	}
	return true
}

func decodeField(value tftypes.Value, field reflect.Value) (ok bool) {
	switch target := field.Addr().Interface().(type) {
	case *types.String:
		*target, ok = decodeAs(value, types.StringUnknown(), types.StringValue)
	case *types.Bool:
		*target, ok = decodeAs(value, types.BoolUnknown(), types.BoolValue)
	case *types.Int64:
		accuracy := big.Exact
		*target, ok = decodeAs(value, types.Int64Unknown(), func(number big.Float) types.Int64 {
			var whole int64
			whole, accuracy = number.Int64()
			return types.Int64Value(whole)
		})
		ok = ok && accuracy == big.Exact
	}
	return ok
}

// decodeAs relies on the zero value of each of the framework's types being null.
func decodeAs[Plain, Value any](value tftypes.Value, unknown Value, known func(Plain) Value) (decoded Value, ok bool) {
	var plain Plain
	switch {
	case !value.IsKnown():
		return unknown, true
	case value.IsNull():
		return decoded, true
	case value.As(&plain) != nil:
		return decoded, false
	default:
		return known(plain), true
	}
}
