package base

import (
	"fmt"
	"maps"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	dschema "github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	rschema "github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
)

// OnlyWith adds to a description which forges have a feature, unless all do.
func OnlyWith(feature forge.Feature, description string) string {
	if having := forges.All.With(feature); len(having) < len(forges.All) {
		return fmt.Sprintf("%s %s only.", description, having)
	}
	return description
}

// Output is a computed attribute. Each is declared once, for resources, data sources and functions.
type Output struct {
	// kind is nil for a list of objects, whose attributes are in each.
	kind        attr.Type
	description string
	each        Outputs
}

type Outputs map[string]Output

var textListType = types.ListType{ElemType: types.StringType}

func Text(description string) Output { return Output{kind: types.StringType, description: description} }
func Number(description string) Output {
	return Output{kind: types.Int64Type, description: description}
}
func Flag(description string) Output  { return Output{kind: types.BoolType, description: description} }
func Texts(description string) Output { return Output{kind: textListType, description: description} }

func Objects(description string, each Outputs) Output {
	return Output{description: description, each: each}
}

// OnlyWith marks an output that only the forges with a feature have.
func (f Output) OnlyWith(feature forge.Feature) Output {
	f.description = OnlyWith(feature, f.description)
	return f
}

func (f Outputs) With(more Outputs) Outputs {
	all := maps.Clone(f)
	maps.Copy(all, more)
	return all
}

func (f Outputs) ObjectType() types.ObjectType {
	kinds := map[string]attr.Type{}
	for name, output := range f {
		if kinds[name] = output.kind; output.kind == nil {
			kinds[name] = types.ListType{ElemType: output.each.ObjectType()}
		}
	}
	return types.ObjectType{AttrTypes: kinds}
}

// ForResource returns the facts and the arguments of a resource.
func (f Outputs) ForResource(arguments map[string]rschema.Attribute) map[string]rschema.Attribute {
	attributes := map[string]rschema.Attribute{}
	for name, output := range f {
		switch about := output.description; output.kind {
		case types.StringType:
			attributes[name] = rschema.StringAttribute{Computed: true, MarkdownDescription: about}
		case types.Int64Type:
			attributes[name] = rschema.Int64Attribute{Computed: true, MarkdownDescription: about}
		case types.BoolType:
			attributes[name] = rschema.BoolAttribute{Computed: true, MarkdownDescription: about}
		case textListType:
			attributes[name] = rschema.ListAttribute{Computed: true, MarkdownDescription: about, ElementType: types.StringType}
		default:
			attributes[name] = rschema.ListNestedAttribute{Computed: true, MarkdownDescription: about, NestedObject: rschema.NestedAttributeObject{Attributes: output.each.ForResource(nil)}}
		}
	}
	maps.Copy(attributes, arguments)
	return attributes
}

// ForDataSource is forResource for the framework's other set of schema types.
func (f Outputs) ForDataSource(arguments map[string]dschema.Attribute) map[string]dschema.Attribute {
	attributes := map[string]dschema.Attribute{}
	for name, output := range f {
		switch about := output.description; output.kind {
		case types.StringType:
			attributes[name] = dschema.StringAttribute{Computed: true, MarkdownDescription: about}
		case types.Int64Type:
			attributes[name] = dschema.Int64Attribute{Computed: true, MarkdownDescription: about}
		case types.BoolType:
			attributes[name] = dschema.BoolAttribute{Computed: true, MarkdownDescription: about}
		case textListType:
			attributes[name] = dschema.ListAttribute{Computed: true, MarkdownDescription: about, ElementType: types.StringType}
		default:
			attributes[name] = dschema.ListNestedAttribute{Computed: true, MarkdownDescription: about, NestedObject: dschema.NestedAttributeObject{Attributes: output.each.ForDataSource(nil)}}
		}
	}
	maps.Copy(attributes, arguments)
	return attributes
}

var ForgeOutput = Text("The forge that this state was made for. Under another it is refused.")
