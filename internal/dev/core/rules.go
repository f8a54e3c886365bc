package core

import (
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
	"github.com/zclconf/go-cty/cty"
)

// planFaults lists where a planned object is neither as configured, nor as it was, nor the
// provider's to choose.
func planFaults(at string, attributes []*tfprotov6.SchemaAttribute, prior, config, planned cty.Value) (faults []string) {
	if planned.IsNull() != config.IsNull() {
		return []string{fmt.Sprintf("%s: planned %#v, but %#v is configured", at, planned, config)}
	}
	if planned.IsNull() {
		return nil
	}
	for _, attribute := range attributes {
		here := at + "." + attribute.Name
		given, is := config.GetAttr(attribute.Name), planned.GetAttr(attribute.Name)
		was := cty.NullVal(is.Type())
		if !prior.IsNull() {
			was = prior.GetAttr(attribute.Name)
		}
		switch {
		case attribute.WriteOnly:
			if !is.IsNull() {
				faults = append(faults, here+": planned a write-only value")
			}
		case is.RawEquals(given), attribute.Computed && given.IsNull():
		case is.RawEquals(was) && !was.IsNull() && !given.IsNull():
		case holdsObjects(attribute, given) && is.IsKnown() && !is.IsNull():
			faults = append(faults, entryFaults(here, attribute.NestedType.Attributes, was, given, is)...)
		default:
			faults = append(faults, fmt.Sprintf("%s: planned %#v, but %#v is configured", here, is, given))
		}
	}
	return faults
}

func entryFaults(at string, attributes []*tfprotov6.SchemaAttribute, prior, config, planned cty.Value) (faults []string) {
	given, are := config.AsValueMap(), planned.AsValueMap()
	if !slices.Equal(keysOf(given), keysOf(are)) {
		return []string{fmt.Sprintf("%s: planned the keys %q, but %q are configured", at, keysOf(are), keysOf(given))}
	}
	for _, key := range keysOf(given) {
		here, was := fmt.Sprintf("%s[%q]", at, key), cty.NullVal(given[key].Type())
		if !prior.IsNull() && prior.HasIndex(cty.StringVal(key)).True() {
			was = prior.Index(cty.StringVal(key))
		}
		faults = append(faults, planFaults(here, attributes, was, given[key], are[key])...)
	}
	return faults
}

// departures lists where a later value is not what an earlier one promised.
func departures(at string, promised, actual cty.Value) (faults []string) {
	kind := promised.Type()
	switch {
	case !promised.IsKnown(), promised.RawEquals(actual):
		return nil
	case promised.IsNull(), actual.IsNull(), !actual.IsKnown():
	case kind.IsObjectType(), kind.IsMapType():
		before, after := promised.AsValueMap(), actual.AsValueMap()
		if !slices.Equal(keysOf(before), keysOf(after)) {
			break
		}
		for _, key := range keysOf(before) {
			faults = append(faults, departures(at+"."+key, before[key], after[key])...)
		}
		return faults
	case kind.IsListType() && promised.LengthInt() == actual.LengthInt():
		after := actual.AsValueSlice()
		for i, element := range promised.AsValueSlice() {
			faults = append(faults, departures(fmt.Sprintf("%s[%d]", at, i), element, after[i])...)
		}
		return faults
	case kind.IsSetType() && setCanBecome(promised.AsValueSlice(), actual.AsValueSlice()):
		return nil
	}
	return []string{fmt.Sprintf("%s: was %#v, but now %#v", at, promised, actual)}
}

// setCanBecome allows for unknown elements that turn out to equal others, so a set may only shrink.
func setCanBecome(promised, actual []cty.Value) bool {
	agrees := func(before, after cty.Value) bool { return departures("", before, after) == nil }
	vanished := func(before cty.Value) bool {
		return !slices.ContainsFunc(actual, func(after cty.Value) bool { return agrees(before, after) })
	}
	appeared := func(after cty.Value) bool {
		return !slices.ContainsFunc(promised, func(before cty.Value) bool { return agrees(before, after) })
	}
	return len(actual) <= len(promised) && !slices.ContainsFunc(promised, vanished) && !slices.ContainsFunc(actual, appeared)
}

// stateFaults lists what an object holds that state may not.
func (s *schema) stateFaults(value cty.Value) (faults []string) {
	if !value.IsWhollyKnown() {
		faults = append(faults, "a value is still unknown")
	}
	for _, attribute := range s.attributes {
		if attribute.WriteOnly && !value.IsNull() && !value.GetAttr(attribute.Name).IsNull() {
			faults = append(faults, attribute.Name+": a write-only value was returned")
		}
	}
	return faults
}

// forcesReplacement ignores, as the CLI does, a path whose value stays the same.
func (s *schema) forcesReplacement(path *tftypes.AttributePath, prior, planned cty.Value) bool {
	writeOnly := slices.ContainsFunc(s.attributes, func(attribute *tfprotov6.SchemaAttribute) bool {
		return attribute.WriteOnly && path.NextStep().Equal(tftypes.AttributeName(attribute.Name))
	})
	was, is := valueAt(path, prior), valueAt(path, planned)
	return writeOnly || !was.RawEquals(is) && (!was.IsNull() || !is.IsNull())
}

func valueAt(path *tftypes.AttributePath, value cty.Value) cty.Value {
	for _, step := range path.Steps() {
		if value.IsNull() || !value.IsKnown() {
			break
		}
		switch step := step.(type) {
		case tftypes.AttributeName:
			value = value.GetAttr(string(step))
		case tftypes.ElementKeyString:
			element, ok := value.AsValueMap()[string(step)]
			if !ok {
				return cty.NullVal(value.Type().ElementType())
			}
			value = element
		default:
			panic("core: a path into a list or set cannot force replacement: " + path.String())
		}
	}
	return value
}

func keysOf(values map[string]cty.Value) []string { return slices.Sorted(maps.Keys(values)) }
