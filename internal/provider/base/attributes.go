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

// Outputs are computed attributes by name.
type Outputs map[string]Output

var textListType = types.ListType{ElemType: types.StringType}

// Text is a string.
func Text(description string) Output { return Output{kind: types.StringType, description: description} }

// Number is an integer.
func Number(description string) Output {
	return Output{kind: types.Int64Type, description: description}
}

// Flag is a bool.
func Flag(description string) Output { return Output{kind: types.BoolType, description: description} }

// Texts is a list of strings.
func Texts(description string) Output { return Output{kind: textListType, description: description} }

// Objects is a list of objects.
func Objects(description string, each Outputs) Output {
	return Output{description: description, each: each}
}

// OnlyWith marks an output that only the forges with a feature have.
func (o Output) OnlyWith(feature forge.Feature) Output {
	o.description = OnlyWith(feature, o.description)
	return o
}

// With returns both sets of outputs. Where a name is in both, more wins.
func (o Outputs) With(more Outputs) Outputs {
	all := maps.Clone(o)
	maps.Copy(all, more)
	return all
}

// ObjectType is the type of an object that has these outputs.
func (o Outputs) ObjectType() types.ObjectType {
	kinds := map[string]attr.Type{}
	for name, output := range o {
		if kinds[name] = output.kind; output.kind == nil {
			kinds[name] = types.ListType{ElemType: output.each.ObjectType()}
		}
	}
	return types.ObjectType{AttrTypes: kinds}
}

// ForResource returns the outputs and the arguments of a resource.
func (o Outputs) ForResource(arguments map[string]rschema.Attribute) map[string]rschema.Attribute {
	attributes := map[string]rschema.Attribute{}
	for name, output := range o {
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
func (o Outputs) ForDataSource(arguments map[string]dschema.Attribute) map[string]dschema.Attribute {
	attributes := map[string]dschema.Attribute{}
	for name, output := range o {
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

// ServerOutput is the attribute in which every resource records its server.
var ServerOutput = Text("The address of the server that this state was written with. Under another, nothing is deleted or counts as gone until that proves to be the same server.")

// ForgeOutput is the attribute in which a resource that several forges have records its own.
var ForgeOutput = Text("The forge that this state was made for. Under another it is refused.")
