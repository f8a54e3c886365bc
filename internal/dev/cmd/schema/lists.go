package main

import (
	"context"
	"encoding/json"
	"fmt"

	tfjson "github.com/hashicorp/terraform-json"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider"
)

// listSchemas asks the provider itself, because only Terraform 1.14 and later print these.
func listSchemas(ctx context.Context) (map[string]*tfjson.Schema, error) {
	served, err := provider.NewServer("docs").GetProviderSchema(ctx, &tfprotov6.GetProviderSchemaRequest{})
	if err != nil {
		return nil, err
	}
	schemas := map[string]*tfjson.Schema{}
	for name, schema := range served.ListResourceSchemas {
		block := &tfjson.SchemaBlock{Description: schema.Block.Description, DescriptionKind: tfjson.SchemaDescriptionKindMarkdown, Attributes: map[string]*tfjson.SchemaAttribute{}}
		for _, attribute := range schema.Block.Attributes {
			if block.Attributes[attribute.Name], err = plainAttribute(attribute); err != nil {
				return nil, fmt.Errorf("%s.%s: %w", name, attribute.Name, err)
			}
		}
		schemas[name] = &tfjson.Schema{Block: block}
	}
	return schemas, nil
}

// plainAttribute fails for a nested attribute, which no list has.
func plainAttribute(attribute *tfprotov6.SchemaAttribute) (*tfjson.SchemaAttribute, error) {
	converted := &tfjson.SchemaAttribute{
		Description: attribute.Description, DescriptionKind: tfjson.SchemaDescriptionKindMarkdown, Required: attribute.Required, Optional: attribute.Optional,
	}
	encoded, err := json.Marshal(attribute.Type)
	if err != nil {
		return nil, err
	}
	return converted, converted.AttributeType.UnmarshalJSON(encoded)
}
