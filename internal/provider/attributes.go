package provider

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

// onlyWith adds to a description which forges have a feature, unless all do.
func onlyWith(feature forge.Feature, description string) string {
	if having := forges.All.With(feature); len(having) < len(forges.All) {
		return fmt.Sprintf("%s %s only.", description, having)
	}
	return description
}

// fact is a computed attribute. Each is declared once, for resources, data sources and functions.
type fact struct {
	// kind is nil for a list of objects, whose attributes are in each.
	kind        attr.Type
	description string
	each        facts
}

type facts map[string]fact

var textListType = types.ListType{ElemType: types.StringType}

func text(description string) fact   { return fact{kind: types.StringType, description: description} }
func number(description string) fact { return fact{kind: types.Int64Type, description: description} }
func flag(description string) fact   { return fact{kind: types.BoolType, description: description} }
func texts(description string) fact  { return fact{kind: textListType, description: description} }

func objects(description string, each facts) fact { return fact{description: description, each: each} }

// on marks an output that only the forges with a feature have.
func (f fact) on(feature forge.Feature) fact {
	f.description = onlyWith(feature, f.description)
	return f
}

func (f facts) and(more facts) facts {
	all := maps.Clone(f)
	maps.Copy(all, more)
	return all
}

func (f facts) objectType() types.ObjectType {
	kinds := map[string]attr.Type{}
	for name, fact := range f {
		if kinds[name] = fact.kind; fact.kind == nil {
			kinds[name] = types.ListType{ElemType: fact.each.objectType()}
		}
	}
	return types.ObjectType{AttrTypes: kinds}
}

// forResource returns the facts and the arguments of a resource.
func (f facts) forResource(arguments map[string]rschema.Attribute) map[string]rschema.Attribute {
	attributes := map[string]rschema.Attribute{}
	for name, fact := range f {
		switch about := fact.description; fact.kind {
		case types.StringType:
			attributes[name] = rschema.StringAttribute{Computed: true, MarkdownDescription: about}
		case types.Int64Type:
			attributes[name] = rschema.Int64Attribute{Computed: true, MarkdownDescription: about}
		case types.BoolType:
			attributes[name] = rschema.BoolAttribute{Computed: true, MarkdownDescription: about}
		case textListType:
			attributes[name] = rschema.ListAttribute{Computed: true, MarkdownDescription: about, ElementType: types.StringType}
		default:
			attributes[name] = rschema.ListNestedAttribute{Computed: true, MarkdownDescription: about, NestedObject: rschema.NestedAttributeObject{Attributes: fact.each.forResource(nil)}}
		}
	}
	maps.Copy(attributes, arguments)
	return attributes
}

// forDataSource is forResource for the framework's other set of schema types.
func (f facts) forDataSource(arguments map[string]dschema.Attribute) map[string]dschema.Attribute {
	attributes := map[string]dschema.Attribute{}
	for name, fact := range f {
		switch about := fact.description; fact.kind {
		case types.StringType:
			attributes[name] = dschema.StringAttribute{Computed: true, MarkdownDescription: about}
		case types.Int64Type:
			attributes[name] = dschema.Int64Attribute{Computed: true, MarkdownDescription: about}
		case types.BoolType:
			attributes[name] = dschema.BoolAttribute{Computed: true, MarkdownDescription: about}
		case textListType:
			attributes[name] = dschema.ListAttribute{Computed: true, MarkdownDescription: about, ElementType: types.StringType}
		default:
			attributes[name] = dschema.ListNestedAttribute{Computed: true, MarkdownDescription: about, NestedObject: dschema.NestedAttributeObject{Attributes: fact.each.forDataSource(nil)}}
		}
	}
	maps.Copy(attributes, arguments)
	return attributes
}

var forgeFact = text("The forge that this state was made for. Under another it is refused.")
