package core

import (
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/zclconf/go-cty/cty"
)

// Options are the flags of a plan.
type Options struct {
	Destroy bool
	Replace []Address
}

// Plan is a saved plan. It can be applied once, unless its diagnostics hold an error.
type Plan struct {
	// Changes leaves out the objects that stay as they are.
	Changes     []Change
	Diagnostics Diagnostics

	config    Config
	options   Options
	refreshed State
}

// Change is what a plan means to do to one object.
type Change struct {
	Address       Address
	Deposed       int
	Action        Action
	Before, After cty.Value

	private  []byte
	identity *tfprotov6.ResourceIdentityData
}

// ActionOn returns what is planned for the current object at an address.
func (p *Plan) ActionOn(address Address) Action {
	for _, change := range p.Changes {
		if change.Address == address && change.Deposed == 0 {
			return change.Action
		}
	}
	return NoOp
}

// Plan validates, refreshes and plans. What the refresh found enters state only if the plan is applied.
func (w *Workspace) Plan(ctx context.Context, config Config, options Options) *Plan {
	plan := &Plan{config: config, options: options, refreshed: w.State}
	validation := w.newPhase(config, false)
	plan.Diagnostics = validation.validateSettings(ctx)
	for _, block := range config.Blocks {
		_, d := validation.validate(ctx, block)
		plan.Diagnostics = append(plan.Diagnostics, d...)
	}
	if plan.Diagnostics.Failed() {
		return plan
	}
	if !options.Destroy {
		plan.Diagnostics = append(plan.Diagnostics, w.newPhase(config, false).planAll(ctx, plan)...)
		return plan
	}

	// A destroy refreshes by way of an ordinary plan, of which only errors are shown.
	if len(w.State) > 0 {
		d := w.newPhase(config, false).planAll(ctx, plan)
		if plan.Changes = nil; d.Failed() {
			plan.Diagnostics = append(plan.Diagnostics, d...)
			return plan
		}
	}
	plan.Diagnostics = append(plan.Diagnostics, w.newPhase(config, false).planDestroy(ctx, plan)...)
	return plan
}

func (p *phase) planAll(ctx context.Context, plan *Plan) Diagnostics {
	d := p.configure(ctx)
	if d.Failed() {
		return d
	}
	var tasks []*task
	byAddress := map[Address]*task{}
	for _, block := range p.config.Blocks {
		byAddress[block.Address] = &task{run: func(ctx context.Context) Diagnostics { return p.planBlock(ctx, plan, block) }}
		tasks = append(tasks, byAddress[block.Address])
	}
	for i, block := range p.config.Blocks {
		for _, address := range p.config.dependencies(block) {
			tasks[i].after = append(tasks[i].after, byAddress[address])
		}
	}
	for _, object := range plan.refreshed {
		if byAddress[object.Address] == nil || object.Deposed != 0 {
			tasks = append(tasks, &task{run: func(ctx context.Context) Diagnostics { return p.planOrphan(ctx, plan, object) }})
		}
	}
	return append(d, p.walk(ctx, tasks)...)
}

func (p *phase) planDestroy(ctx context.Context, plan *Plan) Diagnostics {
	d := p.configure(ctx)
	if d.Failed() {
		return d
	}
	for _, object := range plan.refreshed {
		object, more := p.upgrade(ctx, object)
		if d = append(d, more...); !more.Failed() {
			d = append(d, p.planDelete(ctx, plan, object)...)
		}
	}
	return d
}

func (p *phase) refresh(ctx context.Context, object Object) (Object, Diagnostics) {
	object, d := p.upgrade(ctx, object)
	if d.Failed() {
		return object, d
	}
	object, more := p.read(ctx, Refresh, object)
	return object, append(d, more...)
}

// planOrphan is for an object whose block is gone, or that is deposed.
func (p *phase) planOrphan(ctx context.Context, plan *Plan, object Object) Diagnostics {
	object, d := p.upgrade(ctx, object)
	if d.Failed() {
		return d
	}
	var change Change
	var more Diagnostics
	null, early := p.schemaOf(object.Address).null(), p.StaleDeletes && object.Deposed == 0
	if early {
		change, more = p.askPlan(ctx, object, null)
		if d = append(d, more...); d.Failed() {
			return d
		}
	}
	object, more = p.read(ctx, Refresh, object)
	plan.refreshed = plan.refreshed.with(object)
	if d = append(d, more...); d.Failed() || object.Value.IsNull() {
		return d
	}
	if !early {
		return append(d, p.planDelete(ctx, plan, object)...)
	}
	plan.Changes = append(plan.Changes, change)
	return d
}

func (p *phase) planDelete(ctx context.Context, plan *Plan, object Object) Diagnostics {
	change, d := p.askPlan(ctx, object, p.schemaOf(object.Address).null())
	if !d.Failed() {
		plan.Changes = append(plan.Changes, change)
	}
	return d
}

func (p *phase) planBlock(ctx context.Context, plan *Plan, block Block) (d Diagnostics) {
	object, tracked := plan.refreshed.Current(block.Address)
	switch {
	case tracked:
		object, d = p.refresh(ctx, object)
	case (block.ImportID != "" || block.importIdentity != nil) && !plan.options.Destroy:
		object, d = p.importObject(ctx, block)
	default:
		object = p.absent(block.Address)
	}
	if d.Failed() {
		return d
	}
	change, more := p.planChange(ctx, block, object, p.forced(plan, block))
	if d = append(d, more...); d.Failed() {
		return d
	}

	object.createBeforeDestroy = p.config.createsFirst(block)
	if change.Action == NoOp {
		object.dependencies = p.config.dependencies(block)
	} else {
		object.dependencies = slices.Concat(object.dependencies, p.config.dependencies(block))
		plan.Changes = append(plan.Changes, change)
	}
	plan.refreshed, p.scope.values[block.Address] = plan.refreshed.with(object), change.After
	return d
}

// forced reports whether -replace or replace_triggered_by replaces a block.
func (p *phase) forced(plan *Plan, block Block) bool {
	return slices.Contains(plan.options.Replace, block.Address) || slices.ContainsFunc(block.ReplaceTriggeredBy, func(trigger Address) bool {
		return p.Triggers(plan.ActionOn(trigger))
	})
}

// Triggers reports whether an action on a resource replaces those that name it in replace_triggered_by.
func (w *Workspace) Triggers(action Action) bool {
	return action != NoOp && (action != Create || !w.NoTriggerOnCreate)
}

func (p *phase) absent(address Address) Object {
	return Object{Address: address, Value: p.schemaOf(address).null()}
}

// planChange plans one block, in the plan and again in the apply.
func (p *phase) planChange(ctx context.Context, block Block, object Object, forced bool) (Change, Diagnostics) {
	config, d := p.validate(ctx, block)
	if d.Failed() {
		return Change{}, d
	}
	// The provider is told nothing of a tainted object. Of one that is gone, it gets the private data.
	prior := object
	if object.Tainted {
		prior = p.absent(block.Address)
	}
	change, more := p.askPlan(ctx, prior, block.ignoreChanges(prior.Value, config))
	if d = append(d, more...); d.Failed() {
		return change, d
	}

	if change.Action == DeleteThenCreate || forced && change.Action != Create {
		successor := p.absent(block.Address)
		successor.private = change.private
		// OpenTofu drops the second call's warnings, so no test may count on them.
		if change, more = p.askPlan(ctx, successor, config); more.Failed() {
			return change, append(d, more...)
		}
	}
	if change.Action == Create && !object.Value.IsNull() {
		if change.Action, change.Before = DeleteThenCreate, object.Value; p.config.createsFirst(block) {
			change.Action = CreateThenDelete
		}
	}
	return change, d
}
