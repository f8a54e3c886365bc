package core

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
	"github.com/zclconf/go-cty/cty/msgpack"
)

// Schemas are those of a provider and its resources. Workspaces can share them.
type Schemas struct {
	provider  *schema
	resources map[string]*schema
	lists     map[string]*schema
}

type schema struct {
	version    int64
	valueType  cty.Type
	attributes []*tfprotov6.SchemaAttribute
}

// ReadSchemas asks a provider for its schemas.
func ReadSchemas(ctx context.Context, server tfprotov6.ProviderServer) (*Schemas, error) {
	resp, err := server.GetProviderSchema(ctx, &tfprotov6.GetProviderSchemaRequest{})
	if err != nil {
		return nil, err
	}
	if d := diagnostics(Address{}, resp.Diagnostics); d.Failed() {
		return nil, fmt.Errorf("the schemas are invalid: %v", d)
	}
	schemas := &Schemas{provider: newSchema(resp.Provider), resources: map[string]*schema{}, lists: map[string]*schema{}}
	for name, resource := range resp.ResourceSchemas {
		schemas.resources[name] = newSchema(resource)
	}
	for name, list := range resp.ListResourceSchemas {
		schemas.lists[name] = newSchema(list)
	}
	return schemas, nil
}

func newSchema(wire *tfprotov6.Schema) *schema {
	s := &schema{version: wire.Version, attributes: wire.Block.Attributes}
	if err := s.valueType.UnmarshalJSON(must(json.Marshal(wire.ValueType()))); err != nil {
		panic(err)
	}
	return s
}

func (s *schema) null() cty.Value { return cty.NullVal(s.valueType) }

func (s *schema) encode(value cty.Value) *tfprotov6.DynamicValue {
	return &tfprotov6.DynamicValue{MsgPack: must(msgpack.Marshal(value, s.valueType))}
}

func (s *schema) decode(wire *tfprotov6.DynamicValue) cty.Value {
	if wire == nil {
		return s.null()
	}
	return must(msgpack.Unmarshal(wire.MsgPack, s.valueType))
}

func (s *schema) evaluate(body Body, scope *Scope) cty.Value {
	return conform(cty.ObjectVal(body(scope)), s.valueType)
}

// conform gives a value the schema's type, with null for each attribute that it leaves out.
func conform(value cty.Value, to cty.Type) cty.Value {
	switch {
	case !value.IsKnown():
		return cty.UnknownVal(to)
	case value.IsNull():
		return cty.NullVal(to)
	case to.IsObjectType():
		values := make(map[string]cty.Value, len(to.AttributeTypes()))
		for name, attribute := range to.AttributeTypes() {
			values[name] = cty.NullVal(attribute)
		}
		for name, given := range value.AsValueMap() {
			if !to.HasAttribute(name) {
				panic("core: the schema has no argument " + name)
			}
			values[name] = conform(given, to.AttributeType(name))
		}
		return cty.ObjectVal(values)
	case to.IsMapType() && value.LengthInt() > 0:
		values := value.AsValueMap()
		for key, element := range values {
			values[key] = conform(element, to.ElementType())
		}
		return cty.MapVal(values)
	default:
		return must(convert.Convert(value, to))
	}
}

// propose merges the configuration with the prior values of what it leaves to the provider. An
// unknown object that has a prior value becomes a known one of unknown attributes.
func propose(attributes []*tfprotov6.SchemaAttribute, prior, config cty.Value) cty.Value {
	if prior.IsNull() || config.IsNull() {
		return config
	}
	values := map[string]cty.Value{}
	for name := range config.Type().AttributeTypes() {
		values[name] = config.GetAttr(name)
	}
	for _, attribute := range attributes {
		was, given := prior.GetAttr(attribute.Name), values[attribute.Name]
		switch {
		case attribute.Computed && given.IsNull():
			values[attribute.Name] = was
		case holdsObjects(attribute, given) && !was.IsNull():
			entries, before := given.AsValueMap(), was.AsValueMap()
			for key, entry := range entries {
				if old, ok := before[key]; ok {
					entries[key] = propose(attribute.NestedType.Attributes, old, entry)
				}
			}
			values[attribute.Name] = cty.MapVal(entries)
		}
	}
	return cty.ObjectVal(values)
}

// holdsObjects reports whether a configured value has nested objects to look into.
func holdsObjects(attribute *tfprotov6.SchemaAttribute, given cty.Value) bool {
	if attribute.NestedType == nil || given.IsNull() || !given.IsKnown() {
		return false
	}
	if attribute.NestedType.Nesting != tfprotov6.SchemaObjectNestingModeMap {
		panic("core: of nested arguments only maps are supported, which " + attribute.Name + " is not")
	}
	return given.LengthInt() > 0
}

// must is for what fails only through a mistake in the caller, or a provider that breaks the protocol.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
