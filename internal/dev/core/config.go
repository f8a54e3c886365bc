package core

import (
	"slices"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/zclconf/go-cty/cty"
)

// Config is a root module with one provider configuration.
type Config struct {
	Provider Body
	Blocks   []Block
}

// Block is a resource block.
type Block struct {
	Address             Address
	Body                Body
	CreateBeforeDestroy bool
	DependsOn           []Address
	// ReplaceTriggeredBy names whole resources, a change to which replaces this one.
	ReplaceTriggeredBy []Address
	// IgnoreChanges names top-level arguments.
	IgnoreChanges []string
	// ImportID, if set, is the id of an import block for this address.
	ImportID string

	// importIdentity stands for ImportID in a block that a query has generated.
	importIdentity *tfprotov6.ResourceIdentityData
}

// Body gives a block's arguments. It is called again in each phase, as expressions are evaluated.
type Body func(*Scope) Arguments

// Arguments are by name. Those that are left out are null, in nested objects too.
type Arguments map[string]cty.Value

// Scope is what expressions can see in one phase.
type Scope struct {
	applying   bool
	values     map[Address]cty.Value
	referenced []Address
}

// Ref is an attribute of another resource, on which the block then depends.
func (s *Scope) Ref(address Address, attribute string) cty.Value {
	s.referenced = append(s.referenced, address)
	if value, ok := s.values[address]; ok {
		return value.GetAttr(attribute)
	}
	return cty.DynamicVal
}

// Late is a value that is known only at apply, like that of a data source whose read is deferred.
func (s *Scope) Late(value cty.Value) cty.Value {
	if s.applying {
		return value
	}
	return cty.DynamicVal
}

func (c Config) block(address Address) (Block, bool) {
	at := slices.IndexFunc(c.Blocks, func(b Block) bool { return b.Address == address })
	if at < 0 {
		return Block{}, false
	}
	return c.Blocks[at], true
}

// dependencies are all the resources that a block refers to, directly or not.
func (c Config) dependencies(block Block) []Address {
	scope := Scope{referenced: slices.Concat(block.DependsOn, block.ReplaceTriggeredBy)}
	block.Body(&scope)
	all := slices.Clone(scope.referenced)
	for _, address := range scope.referenced {
		referenced, ok := c.block(address)
		if !ok {
			panic("core: " + block.Address.String() + " refers to the undeclared " + address.String())
		}
		all = append(all, c.dependencies(referenced)...)
	}
	return all
}

// createsFirst allows for create_before_destroy spreading to all that a block depends on.
func (c Config) createsFirst(block Block) bool {
	return block.CreateBeforeDestroy || slices.ContainsFunc(c.Blocks, func(other Block) bool {
		return other.CreateBeforeDestroy && slices.Contains(c.dependencies(other), block.Address)
	})
}

// ignoreChanges puts the prior values of the ignored arguments in place of the configured ones.
func (b Block) ignoreChanges(prior, config cty.Value) cty.Value {
	if prior.IsNull() || len(b.IgnoreChanges) == 0 {
		return config
	}
	values := config.AsValueMap()
	for _, name := range b.IgnoreChanges {
		values[name] = prior.GetAttr(name)
	}
	return cty.ObjectVal(values)
}
