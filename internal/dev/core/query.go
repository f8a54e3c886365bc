package core

import (
	"context"
	"fmt"
	"maps"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/zclconf/go-cty/cty"
)

// List is a list block.
type List struct {
	Type   string
	Config Arguments
	Limit  int64
}

// Found is one result of a query.
type Found struct {
	DisplayName string
	// Block is the generated resource, with an import block by identity.
	Block Block
}

// Query is `query -generate-config-out` for one list block. Unlike the CLI it reads on past the
// limit, to show a provider that does not stop by itself.
func (w *Workspace) Query(ctx context.Context, settings Body, list List) (found []Found, d Diagnostics) {
	p, address := w.newPhase(Config{Provider: settings}, false), Address{Type: "list." + list.Type}
	server, ok := p.server.(tfprotov6.ListResourceServer)
	if !ok {
		panic("core: the provider does not serve lists")
	}
	s := w.Schemas.lists[list.Type]
	config := s.encode(conform(cty.ObjectVal(list.Config), s.valueType))
	validation := must(server.ValidateListResourceConfig(ctx, &tfprotov6.ValidateListResourceConfigRequest{TypeName: list.Type, Config: config}))
	if d = append(p.configure(ctx), diagnostics(address, validation.Diagnostics)...); d.Failed() {
		return nil, d
	}

	stream := must(server.ListResource(ctx, &tfprotov6.ListResourceRequest{TypeName: list.Type, Config: config, IncludeResource: true, Limit: list.Limit}))
	for result := range stream.Results {
		if d = append(d, diagnostics(address, result.Diagnostics)...); d.Failed() {
			return nil, d
		}
		if result.Identity == nil {
			continue
		}
		block := Block{Address: Address{Type: list.Type, Name: fmt.Sprint("found_", len(found))}, importIdentity: result.Identity}
		generated := must(p.server.GenerateResourceConfig(ctx, &tfprotov6.GenerateResourceConfigRequest{TypeName: list.Type, State: result.Resource}))
		arguments := p.schemaOf(block.Address).decode(generated.Config).AsValueMap()
		block.Body = func(*Scope) Arguments { return maps.Clone(arguments) }
		found, d = append(found, Found{DisplayName: result.DisplayName, Block: block}), append(d, diagnostics(address, generated.Diagnostics)...)
	}
	return found, d
}
