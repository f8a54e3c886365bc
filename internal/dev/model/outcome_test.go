package model

import (
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

func (h *history) checkPlan() {
	r := h.run
	if len(h.writes) > 0 {
		h.fail(rulePlanReads, "%s changed", h.writes[0].link)
	}
	h.checkErrors(r.plan.Diagnostics.Errors())
	if h.atRest && r.calm() && !r.destroy && len(r.plan.Changes) > 0 {
		h.fail(ruleConverges, "straight after an apply, the plan is to %s %s", r.plan.Changes[0].Action, r.plan.Changes[0].Address.Name)
	}
	for _, b := range r.blocks {
		if r.calm() && r.plan.ActionOn(b.address()).Replaces() && h.needsNoReplacement(b) {
			h.fail(ruleNoWaste, "%s is to be replaced", b.name)
		}
	}
}

// needsNoReplacement holds if the forge has all that a block asks for, and nothing else forces one.
func (h *history) needsNoReplacement(b block) bool {
	r := h.run
	object, _ := r.prior.Current(b.address())
	was, wasApplied := h.applied[b.address()]
	switch {
	case b.forced || object.Tainted || b.lateArgument != "" || r.tokenIsLate || b.kind == exclusive || b.kind == grant:
		return false
	case !b.importing && (!wasApplied || was.writeOnly != b.writeOnly || was.subkey != b.subkey || was.signsToo != b.signsToo || was.title != b.title):
		return false
	}
	onlyThere := !slices.ContainsFunc(h.tracked(b.address()), func(c record) bool {
		return c.key != b.key || !slices.Contains(r.meant[b.address()], c.holder)
	})
	return onlyThere && !b.subkey && !h.hasOtherSubkeys(b, r.meant[b.address()][0]) && !b.signsToo && !h.hasUsage(b, r.meant[b.address()][0], sandbox.Both) && !slices.Contains([]obstacle{unsupported, unreachable}, r.obstacles[b.address()]) && h.shortfall(b, r.meant[b.address()]) == ""
}

func (h *history) checkApply() {
	r := h.run
	h.checkErrors(r.failed)
	if h.atRest = false; r.destroy {
		return
	}
	for _, b := range r.blocks {
		h.checkNotLost(b)
		h.checkStrayIsReported(b)
	}
	if len(r.failed) > 0 {
		return
	}
	h.atRest = r.calm() && !r.tokenIsLate
	for _, b := range r.blocks {
		switch r.obstacles[b.address()] {
		case rival, twinned:
			h.atRest = false
		case unreachable:
			h.atRest = h.atRest && !h.sharedALink(b)
		default:
			h.checkRecorded(b)
			if lack := h.shortfall(b, r.meant[b.address()]); lack != "" && r.calm() && !h.limitUnknownToken() && !h.limitUsernameTaken(b) && !h.limitDeposedFollows(b) && !h.limitFollowedToAnothersLink(b) {
				h.fail(ruleDone, "for %s, %s", b.name, lack)
			}
			h.atRest = h.atRest && !h.limitDeposedFollows(b)
		}
		h.atRest = h.atRest && !h.limitFollowedToAnothersLink(b)
		h.checkCreatedBetweenOthers(b)
	}
}

// checkCreatedBetweenOthers is for a create that waited for other providers, and so must have reached what they made.
func (h *history) checkCreatedBetweenOthers(b block) {
	r := h.run
	action := r.plan.ActionOn(b.address())
	if !r.othersWrote || !r.undisturbed() || action != core.Create && !action.Replaces() || h.obstacleTo(b) == rival {
		return
	}
	for _, p := range b.places {
		is, _ := h.tracked(b.address()).where(func(c record) bool { return c.name == p.name })
		if on := h.managedBy[p.refersTo]; on != nil && !h.tracked(b.address()).show(link{on, b.key}) && !h.keepsName(b, is.holder) {
			h.fail(ruleDone, "%s is not on %s, which it refers to", b.name, on)
		}
	}
}

// sharedALink reports a rivalry that an unreachable repository hides: two blocks began the run with one link.
func (h *history) sharedALink(b block) bool {
	return slices.ContainsFunc(h.run.blocks, func(other block) bool {
		return other.name != b.name && slices.ContainsFunc(h.trackedBefore(b.address()), func(c record) bool {
			return c.key != "" && h.trackedBefore(other.address()).show(c.link)
		})
	})
}

// checkErrors allows no error that blames the provider, and in a calm run none without a reason.
func (h *history) checkErrors(failures core.Diagnostics) {
	r := h.run
	for _, failure := range failures {
		switch failure.Summary {
		case core.InconsistentPlan:
			if !h.limitNameMovedSincePlan(failure.Address) && !h.limitSetHeldToItsID(failure.Address) && !h.limitOtherLinkWentSincePlan(failure) {
				h.fail(ruleAgrees, "%s: %s", failure.Address.Name, failure.Detail)
			}
		case core.Cycle:
			// That is between the configuration and the CLI.
		case core.InvalidPlan, core.InconsistentResult, core.InvalidObject:
			h.fail(ruleAgrees, "%s: %s", failure.Address.Name, failure.Detail)
		default:
			unexplained := r.undisturbed() && h.workspace.StandIns[failure.Address.Type] == nil && !r.blocked[failure.Address] && !h.mayFail(failure.Address)
			if unexplained && !h.limitDeposedUnderTakenName(failure) && !h.limitNameHeldForReplacement(failure.Address, core.Diagnostics{failure}) {
				h.fail(ruleNotBlocked, "nothing is in the way of %s: %s", failure.Address.Name, failure.Summary)
			}
		}
	}
}

func (h *history) mayFail(address core.Address) bool {
	r := h.run
	if h.outOfReach(address, r.prior) != "" {
		return true
	}
	b, configured := r.blocks.at(address)
	// A destroy makes an ordinary plan first, which an edit may fail, but never drift.
	if !configured || r.destroy && !h.edited(b) && !h.limitStrayGrant(b) {
		return false
	}
	return r.obstacles[address] != "" || h.limitImportNeedsToken(b)
}

// edited reports whether a block asks for anything that it did not in the last apply.
func (h *history) edited(b block) bool {
	was, ok := h.applied[b.address()]
	object, _ := h.run.prior.Current(b.address())
	source, hasSource := h.run.blocks.named(b.source)
	return !ok || !was.same(b) || b.forced || b.lateArgument != "" || object.Tainted || hasSource && h.edited(source)
}

// checkNotLost is about a key that the run took off, and that a block still wants and lacks.
func (h *history) checkNotLost(b block) {
	r := h.run
	for _, gone := range r.removals {
		lacks := func(p place) bool {
			reach := h.mayReach(b, p)
			concerned := slices.Contains(reach, gone.holder) || gone.by == b.address() && r.plan.ActionOn(gone.by).Replaces()
			return concerned && !slices.ContainsFunc(reach, func(on *holder) bool { return h.held.has(link{on, b.key}) || r.deletedByOthers[on] })
		}
		if gone.key != b.key || !slices.ContainsFunc(b.places, lacks) {
			continue
		}
		if !h.warnedOfLoss(b, gone) && !h.limitLoss(b, gone) {
			h.fail(ruleNotLost, "%s removed %s, and %s is left without it", gone.by.Name, gone.link, b.name)
		}
	}
}

func (h *history) warnedOfLoss(b block, gone removal) bool {
	return slices.ContainsFunc(h.run.plan.Diagnostics, func(d core.Diagnostic) bool {
		return (d.Address == b.address() || d.Address == gone.by) && core.Diagnostics{d}.Say(lossWarnings...)
	})
}

// trackedBefore is what state said of an address when the run began.
func (h *history) trackedBefore(address core.Address) records {
	if object, ok := h.run.prior.Current(address); ok {
		return h.recordsOf(address, object.Value)
	}
	return nil
}

// lossWarnings are how a plan says that a key may not come back.
var lossWarnings = []string{"not be recreated", "not found", "not known yet", "is in the past", "RSA key is short"}

// checkStrayIsReported is about a create_before_destroy replacement that followed a name to another repository.
func (h *history) checkStrayIsReported(b block) {
	r := h.run
	object, ok := r.prior.Current(b.address())
	if !ok || r.plan.ActionOn(b.address()) != core.CreateThenDelete || len(r.failed) > 0 || b.kind == exclusive {
		return
	}
	for _, was := range h.recordsOf(b.address(), object.Value) {
		is, ok := h.tracked(b.address()).where(func(c record) bool { return c.name == was.name })
		if ok && is.holder != was.holder && was.holder.exists() && !h.limitTakenForDeleted(was.holder) && !h.limitDroppedProjectGoesByName(b, was) && !h.limitSuccessorOnlyWarns(b) && !h.limitChangedDuringCall() {
			h.fail(ruleMeant, "%s went from %s to %s, and no error said so", b.name, was.holder, is.holder)
		}
	}
}

// checkRecorded holds state against the configuration.
func (h *history) checkRecorded(b block) {
	if b.namesNoHolder() {
		return
	}
	tracked := h.tracked(b.address())
	for _, p := range b.places {
		c, ok := tracked.where(func(c record) bool { return c.name == p.name || c.holder.idAsName() == p.name })
		switch {
		case !ok && (!h.run.calm() || h.limitUnknownToken()):
		case !ok:
			h.fail(ruleDone, "the state of %s lacks the name %s", b.name, p.name)
		case c.write != p.write:
			h.fail(ruleDone, "the state of %s has other access to %s than is configured", b.name, p.name)
		}
	}
}

// shortfall says how the forge differs from a block, given the holder of each of its places.
func (h *history) shortfall(b block, meant []*holder) string {
	for i, p := range b.places {
		if meant[i] == nil {
			return "there is no " + p.name
		}
		if b.kind == exclusive {
			for _, l := range h.held.links() {
				if l.holder == meant[i] && !slices.Contains(h.config.blocks.allowedBy(b), l.key) {
					return l.String() + " is not allowed"
				}
			}
			continue
		}
		l := link{meant[i], b.key}
		live, ok := h.held[l]
		if !p.write && h.otherUpload(l, false) {
			live, ok = h.signingUpload(live.Text)
		}
		switch {
		case !ok:
			return l.String() + " is missing"
		case live.Write != p.write:
			return l.String() + " has other access"
		case b.title != "" && live.Title != b.title && (b.kind != gpgKey || h.github()):
			return l.String() + " has another title"
		case b.kind != grant && !b.ignoresExpiry && !live.ExpiresAt.Equal(expiries[b.expiry]):
			return l.String() + " has another expiry"
		}
	}
	return ""
}
