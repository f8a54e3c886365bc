package core

import (
	"context"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/zclconf/go-cty/cty"
	ctyjson "github.com/zclconf/go-cty/cty/json"
)

// phase is one walk over the configuration, with a provider of its own.
type phase struct {
	*Workspace
	server tfprotov6.ProviderServer
	config Config
	scope  *Scope
	// turn is a lock. Waiting for a mutex would stop a simulated clock.
	turn chan struct{}
}

func (w *Workspace) newPhase(config Config, applying bool) *phase {
	scope := &Scope{applying: applying, values: map[Address]cty.Value{}}
	return &phase{Workspace: w, server: w.Start(), config: config, scope: scope, turn: make(chan struct{}, 1)}
}

func diagnostics(address Address, wire []*tfprotov6.Diagnostic) (d Diagnostics) {
	for _, one := range wire {
		d = append(d, Diagnostic{Address: address, Error: one.Severity == tfprotov6.DiagnosticSeverityError, Summary: one.Summary, Detail: one.Detail})
	}
	return d
}

func (p *phase) schemaOf(address Address) *schema {
	if p.StandIns[address.Type] != nil {
		return standInSchema
	}
	return p.Schemas.resources[address.Type]
}

func (p *phase) serverOf(address Address) tfprotov6.ResourceServer {
	if remote := p.StandIns[address.Type]; remote != nil {
		return standInServer{remote: remote}
	}
	return p.server
}

func (p *phase) settings() *tfprotov6.DynamicValue {
	return p.Schemas.provider.encode(p.Schemas.provider.evaluate(p.config.Provider, p.scope))
}

func (p *phase) validateSettings(ctx context.Context) Diagnostics {
	resp := must(p.server.ValidateProviderConfig(ctx, &tfprotov6.ValidateProviderConfigRequest{Config: p.settings()}))
	return diagnostics(Address{}, resp.Diagnostics)
}

func (p *phase) configure(ctx context.Context) Diagnostics {
	d := p.validateSettings(ctx)
	if d.Failed() {
		return d
	}
	resp := must(p.server.ConfigureProvider(ctx, &tfprotov6.ConfigureProviderRequest{TerraformVersion: "1.12.0", Config: p.settings()}))
	return append(d, diagnostics(Address{}, resp.Diagnostics)...)
}

// validate returns a block's arguments as they are in this phase.
func (p *phase) validate(ctx context.Context, block Block) (cty.Value, Diagnostics) {
	s := p.schemaOf(block.Address)
	config := s.evaluate(block.Body, p.scope)
	resp := must(p.serverOf(block.Address).ValidateResourceConfig(ctx, &tfprotov6.ValidateResourceConfigRequest{
		TypeName: block.Address.Type, Config: s.encode(config),
		ClientCapabilities: &tfprotov6.ValidateResourceConfigClientCapabilities{WriteOnlyAttributesAllowed: true},
	}))
	return config, diagnostics(block.Address, resp.Diagnostics)
}

// upgrade is asked for whenever the CLI takes an object out of state, whatever its version.
func (p *phase) upgrade(ctx context.Context, object Object) (Object, Diagnostics) {
	s := p.schemaOf(object.Address)
	resp := must(p.serverOf(object.Address).UpgradeResourceState(ctx, &tfprotov6.UpgradeResourceStateRequest{
		TypeName: object.Address.Type, Version: s.version, RawState: &tfprotov6.RawState{JSON: must(ctyjson.Marshal(object.Value, s.valueType))},
	}))
	object.Value = s.decode(resp.UpgradedState)
	return object, diagnostics(object.Address, resp.Diagnostics)
}

// read returns an object with a null value if it is gone. The action is Refresh or Import.
func (p *phase) read(ctx context.Context, action Action, object Object) (Object, Diagnostics) {
	s, before := p.schemaOf(object.Address), object.Value
	resp := must(p.serverOf(object.Address).ReadResource(ctx, &tfprotov6.ReadResourceRequest{
		TypeName: object.Address.Type, CurrentState: s.encode(before), Private: object.private, CurrentIdentity: object.identity,
	}))
	d := diagnostics(object.Address, resp.Diagnostics)
	if !d.Failed() {
		object.Value, object.private, object.identity = s.decode(resp.NewState), resp.Private, resp.NewIdentity
		d = append(d, blame(object.Address, InvalidObject, s.stateFaults(object.Value)...)...)
	}
	if action == Import {
		before = s.null()
	}
	p.tell(Operation{Address: object.Address, Action: action, Deposed: object.Deposed != 0, Before: before, After: object.Value, Diagnostics: d})
	return object, d
}

func (p *phase) importObject(ctx context.Context, block Block) (Object, Diagnostics) {
	resp := must(p.serverOf(block.Address).ImportResourceState(ctx, &tfprotov6.ImportResourceStateRequest{TypeName: block.Address.Type, ID: block.ImportID, Identity: block.importIdentity}))
	d := diagnostics(block.Address, resp.Diagnostics)
	if d.Failed() {
		return Object{}, d
	}
	found := resp.ImportedResources[0]
	object, more := p.read(ctx, Import, Object{
		Address: block.Address, Value: p.schemaOf(block.Address).decode(found.State), private: found.Private, identity: found.Identity,
	})
	if object.Value.IsNull() {
		more = append(more, Diagnostic{Address: block.Address, Error: true, Summary: "Cannot import non-existent remote object"})
	}
	return object, append(d, more...)
}

// askPlan makes one plan call, and gives the change the action that the answer alone implies.
func (p *phase) askPlan(ctx context.Context, prior Object, config cty.Value) (Change, Diagnostics) {
	s := p.schemaOf(prior.Address)
	resp := must(p.serverOf(prior.Address).PlanResourceChange(ctx, &tfprotov6.PlanResourceChangeRequest{
		TypeName: prior.Address.Type, Config: s.encode(config), PriorState: s.encode(prior.Value),
		ProposedNewState: s.encode(propose(s.attributes, prior.Value, config)), PriorPrivate: prior.private, PriorIdentity: prior.identity,
	}))
	change := Change{
		Address: prior.Address, Deposed: prior.Deposed, Before: prior.Value, After: s.decode(resp.PlannedState),
		private: resp.PlannedPrivate, identity: resp.PlannedIdentity,
	}
	d := diagnostics(prior.Address, resp.Diagnostics)
	switch {
	case d.Failed():
		return change, d
	case config.IsNull():
		if change.Action = Delete; !change.After.IsNull() {
			d = append(d, blame(prior.Address, InvalidPlan, "planned a value for an object that is to be destroyed")...)
		}
		return change, d
	case prior.Value.IsNull():
		change.Action = Create
	case change.After.RawEquals(prior.Value):
		change.Action = NoOp
	default:
		change.Action = Update
	}
	for _, path := range resp.RequiresReplace {
		if change.Action != Create && s.forcesReplacement(path, prior.Value, change.After) {
			change.Action = DeleteThenCreate
		}
	}
	return change, append(d, blame(prior.Address, InvalidPlan, planFaults("", s.attributes, prior.Value, config, change.After)...)...)
}

// askApply carries out a create, update or delete, and returns what state is to hold of the object.
func (p *phase) askApply(ctx context.Context, object Object, change Change, config cty.Value) (Object, Diagnostics) {
	s := p.schemaOf(change.Address)
	req := &tfprotov6.ApplyResourceChangeRequest{
		TypeName: change.Address.Type, Config: s.encode(config), PriorState: s.encode(change.Before), PlannedState: s.encode(change.After),
		PlannedPrivate: change.private, PlannedIdentity: change.identity,
	}
	var resp *tfprotov6.ApplyResourceChangeResponse
	p.whileApplying(func() {
		resp = must(p.serverOf(change.Address).ApplyResourceChange(context.WithValue(ctx, addressKey{}, change.Address), req))
	})
	d, result := diagnostics(change.Address, resp.Diagnostics), s.decode(resp.NewState)
	if !d.Failed() {
		d = append(d, blame(change.Address, InvalidObject, s.stateFaults(result)...)...)
		d = append(d, blame(change.Address, InconsistentResult, departures("", change.After, result)...)...)
	}
	// An error with no object leaves state as it was.
	if !d.Failed() || !result.IsNull() {
		object.Value, object.private, object.identity = cty.UnknownAsNull(result), resp.Private, resp.NewIdentity
		object.Tainted = object.Tainted || d.Failed() && change.Action == Create
	}
	p.tell(Operation{Address: change.Address, Action: change.Action, Deposed: object.Deposed != 0, Before: change.Before, After: object.Value, Diagnostics: d})
	return object, d
}
