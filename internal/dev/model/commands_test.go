package model

import (
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
)

// run is a plan and its apply, with what was true when the plan began.
type run struct {
	config
	plan           *core.Plan
	destroy, saved bool

	prior      core.State
	namedFirst map[string]*holder
	// holders has every repository that each name has led to since, and unsound those that were
	// hidden or deleted at any time.
	holders   map[string][]*holder
	unsound   map[*holder]bool
	meant     map[core.Address][]*holder
	obstacles map[core.Address]obstacle

	// outdated: the world changed after the plan began; meddled: it did so during a command.
	// faulted: a request went wrong; liedTo: one got a false 404.
	outdated, meddled, faulted, liedTo bool

	removals []removal
	// failed has the errors of the apply.
	failed core.Diagnostics
}

type removal struct {
	link
	by core.Address
}

// calm reports whether the provider could know all that mattered by the end of the run.
func (r *run) calm() bool { return !r.outdated && !r.faulted }

func (r *run) noteNames(w *world) {
	if r.holders == nil {
		return
	}
	for name, repo := range w.named {
		if !slices.Contains(r.holders[name], repo) {
			r.holders[name] = append(r.holders[name], repo)
		}
	}
	for _, repo := range w.repos {
		r.unsound[repo] = r.unsound[repo] || !repo.sound()
	}
}

func (h *history) startRun(destroy bool) *run {
	r := &run{
		config: h.config, destroy: destroy, prior: h.workspace.State, namedFirst: map[string]*holder{}, holders: map[string][]*holder{},
		unsound: map[*holder]bool{}, meant: map[core.Address][]*holder{}, obstacles: map[core.Address]obstacle{},
	}
	r.noteNames(h.world)
	for name, repos := range r.holders {
		r.namedFirst[name] = repos[0]
	}
	for _, b := range r.blocks {
		r.meant[b.address()] = h.meantBy(b)
		r.obstacles[b.address()] = h.obstacleTo(b)
	}

	h.run, h.config.tokenIsLate, h.config.blocks = r, false, slices.Clone(r.blocks)
	for i := range h.config.blocks {
		b := &h.config.blocks[i]
		b.lateArgument, b.forced, b.importing = "", false, false
	}
	return r
}

func (h *history) plan(destroy bool) {
	r := h.startRun(destroy)
	rendered, options := r.render(h.world)
	options.Destroy = destroy
	r.plan = h.workspace.Plan(h.ctx, rendered, options)
	r.saved = !r.plan.Diagnostics.Failed()

	h.noteDiagnostics(r.plan.Diagnostics)
	for _, change := range r.plan.Changes {
		h.note("plan: %s %s", change.Action, change.Address.Name)
		h.count("plan: " + string(change.Action) + " " + change.Address.Type)
	}
	h.checkPlan()
}

func (h *history) applySaved() {
	r := h.run
	r.saved = false
	d := h.workspace.Apply(h.ctx, r.plan)
	r.failed = d.Errors()
	h.noteDiagnostics(d)
	h.checkApply()

	for _, change := range r.plan.Changes {
		delete(h.applied, change.Address)
	}
	if !d.Failed() && !r.destroy && !r.tokenIsLate {
		for _, b := range r.blocks {
			h.applied[b.address()] = b
		}
	}
}

// savePlan makes a plan for a later apply.
func (h *history) savePlan(destroy bool) bool {
	defer h.heal()
	h.plan(destroy)
	return true
}

// apply carries out the saved plan, or else a new one.
func (h *history) apply() bool {
	defer h.heal()
	if !h.run.saved {
		h.plan(false)
	}
	if h.run.saved {
		h.applySaved()
	}
	return true
}

func (h *history) destroy() bool {
	defer h.heal()
	if h.plan(true); h.run.saved {
		h.applySaved()
	}
	return true
}

// elsewhere runs an apply or a destroy against the lookalike server, and throws that state away.
// New resources may go there, but nothing in state may be mistaken for what the server has.
func (h *history) elsewhere(command string) bool {
	if len(h.workspace.State) == 0 {
		return false
	}
	h.other = h.lookalike()
	defer func() { h.other = nil }()
	astray, trip, theirs := h.config, *h.workspace, h.other.holdings()
	astray.host = otherHost
	trip.Watch = func(op core.Operation) {
		before := theirs
		if theirs = h.other.holdings(); op.Before.IsNull() {
			return
		}
		for _, w := range changes(before, theirs) {
			h.fail(ruleOtherServer, "the %s of %s changed key %d on %s there", op.Action, op.Address.Name, w.before.ID, w.holder)
		}
		after := h.recordsOf(op.Address, op.After)
		for _, c := range h.recordsOf(op.Address, op.Before) {
			if h.held.has(c.link) && !after.show(c.link) && (c.holder != h.instance || op.Action != core.Delete) {
				h.fail(ruleOtherServer, "the %s of %s dropped %s, which is live on the first server", op.Action, op.Address.Name, c.link)
			}
		}
	}
	rendered, options := astray.render(h.world)
	options.Destroy = command == "destroy"
	plan := trip.Plan(h.ctx, rendered, options)
	if h.noteDiagnostics(plan.Diagnostics); !plan.Diagnostics.Failed() {
		h.noteDiagnostics(trip.Apply(h.ctx, plan))
	}
	return true
}

// settle ends every history. The faults stop, hidden repositories come back, and the user applies
// until a plan is empty, clearing what really stands in the way.
func (h *history) settle() {
	if h.breach != nil {
		return
	}
	h.note("and then, with no more faults:")
	h.heal()
	for _, repo := range h.repos {
		if repo.hidden && !repo.deleted {
			h.setHidden(repo, false)
			h.atRest = false
		}
	}
	const mostRounds = 10
	for round := 1; h.breach == nil; round++ {
		h.note("round %d", round)
		h.plan(false)
		r := h.run
		if r.saved {
			h.applySaved()
		}
		switch failures := slices.Concat(r.plan.Diagnostics.Errors(), r.failed); {
		case len(failures) == 0 && len(r.plan.Changes) == 0 && !r.tokenIsLate:
			return
		case round == mostRounds:
			h.fail(ruleConverges, "there is still work after %d rounds", round)
		default:
			h.clearWay(failures)
			h.endRivalry()
		}
	}
}

func (h *history) clearWay(failures core.Diagnostics) {
	var seen []core.Address
	for _, failure := range failures {
		address := failure.Address
		if slices.Contains(seen, address) {
			continue
		}
		seen = append(seen, address)
		b, configured := h.config.blocks.at(address)
		switch {
		case h.outOfReach(address, h.workspace.State) != "":
			h.note("the user drops %s from state", address.Name)
			h.workspace.State = h.workspace.State.Forget(address)
			delete(h.applied, address)
		case !configured || h.obstacleTo(b) == "":
		case h.obstacleTo(b) == alreadyThere && h.tracked(address) == nil && !h.run.importsAt(address) && h.importBlock(b.name):
			h.note("the user imports %s", b.name)
		default:
			h.note("the user gives %s up: %s", b.name, h.obstacleTo(b))
			h.remove(b.name)
		}
	}
}

// endRivalry removes one of two blocks that undo each other's work.
func (h *history) endRivalry() {
	for _, b := range h.config.blocks {
		if h.run.plan.ActionOn(b.address()) != core.NoOp && h.run.obstacles[b.address()] == rival && h.obstacleTo(b) == rival {
			h.note("the user gives %s up: %s", b.name, rival)
			h.remove(b.name)
			return
		}
	}
}

func (r *run) importsAt(address core.Address) bool {
	b, ok := r.blocks.at(address)
	return ok && b.importing
}
