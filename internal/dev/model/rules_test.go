package model

import (
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
)

// The rules that every history must keep.
const (
	ruleShown       = "no key has access that state does not show"
	ruleMeant       = "a key gets only the access that the configuration means"
	ruleOthersKeys  = "no one else's key is deleted or taken over"
	ruleNotLost     = "no key is lost without a warning in the plan or an error that says so"
	ruleAgrees      = "applied state agrees with its plan"
	ruleDone        = "an apply that succeeds has done what the configuration says"
	ruleConverges   = "runs converge"
	ruleNotBlocked  = "a run fails only for a reason"
	ruleNoWaste     = "no key is replaced for nothing"
	rulePlanReads   = "a plan never writes"
	ruleOtherServer = "another server is not taken for the first"
	ruleResolves    = "a write goes to whatever has the name when it runs"
	ruleOneAtATime  = "writes of one key go one at a time"
	ruleInterrupt   = "Ctrl-C starts no write, and one that was sent is recorded"
)

// checkOperation holds one call's writes, and the object that it returned, against the truth.
func (h *history) checkOperation(op core.Operation) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.checkBetweenOthers(op)
	writes := h.takeWrites(op.Address)
	before, after := h.recordsOf(op.Address, op.Before), h.recordsOf(op.Address, op.After)
	reads := op.Action == core.Refresh || op.Action == core.Import

	for i, w := range writes {
		h.noteWrite(op, w)
		if reads {
			h.fail(rulePlanReads, "the %s of %s changed %s", op.Action, op.Address.Name, w.link)
			return
		}
		if w.grants() {
			h.checkGrant(op, w, after)
		}
		undoes := slices.ContainsFunc(writes[:i], func(earlier write) bool { return earlier.link == w.link && earlier.adds() })
		if w.removes() && !undoes {
			h.checkRemoval(op, w, before)
		}
		h.checkRecordedAfterInterrupt(op, w, before, after)
	}
	if reads && op.Diagnostics.Failed() {
		return
	}
	h.checkNothingDropped(op, before, after)
	if reads {
		h.checkRefreshed(op, after)
	} else if op.Action == core.Create {
		h.checkNoTakeover(op, writes, after)
	}
}

func (h *history) noteWrite(op core.Operation, w write) {
	switch access := map[bool]string{true: "write", false: "read-only"}[w.after.Write]; {
	case w.adds():
		h.note("%s adds %s, %s", op.Address.Name, w.link, access)
	case w.removes():
		h.note("%s removes %s", op.Address.Name, w.link)
	default:
		h.note("%s makes %s %s, titled %q", op.Address.Name, w.link, access, w.after.Title)
	}
}

func (h *history) checkGrant(op core.Operation, w write, after records) {
	b, _ := h.run.blocks.at(op.Address)
	meant := w.key == b.key && slices.ContainsFunc(b.places, func(p place) bool {
		return (p.write || !w.after.Write) && slices.Contains(h.mayReach(b, p), w.holder)
	})
	if !meant {
		h.fail(ruleMeant, "the %s of %s gave access to %s", op.Action, op.Address.Name, w.link)
	}
	h.checkResolved(op, b, w)
	shown, ok := after.of(w.link)
	switch live := h.held[w.link]; {
	case live.ID != w.after.ID, ok && (shown.write || !live.Write || !w.after.Write):
	case h.limitUnknownOutcome(op, w):
	default:
		h.fail(ruleShown, "the %s of %s gave access to %s, which state lacks", op.Action, op.Address.Name, w.link)
	}
}

// checkResolved allows a new link only where state had the block already, or where a name leads now.
func (h *history) checkResolved(op core.Operation, b block, w write) {
	_, known := h.trackedBefore(op.Address).where(func(c record) bool { return c.holder == w.holder })
	if op.Action == core.Update && known || !w.adds() || h.keepsName(b, w.holder) {
		return
	}
	if !slices.ContainsFunc(b.places, func(p place) bool { return h.holderOf(b, p) == w.holder }) && !h.limitChangedDuringCall() {
		h.fail(ruleResolves, "the %s of %s added %s, to which none of its names leads", op.Action, op.Address.Name, w.link)
	}
}

// keepsName reports whether a replacement has the name under which state had it on a repository that
// still exists. By rule 1 it stays there.
func (h *history) keepsName(b block, on *holder) bool {
	_, kept := append(h.trackedBefore(b.address()), h.imported(b)...).where(func(c record) bool { return c.holder == on && b.placeAt(c.name) >= 0 })
	return kept && on.exists() && !on.user && h.run.plan.ActionOn(b.address()).Replaces()
}

// imported is what the plan has read for a block's import.
func (h *history) imported(b block) records {
	for _, change := range h.run.plan.Changes {
		if b.importing && change.Address == b.address() && change.Deposed == 0 {
			return h.recordsOf(change.Address, change.Before)
		}
	}
	return nil
}

func (h *history) checkRecordedAfterInterrupt(op core.Operation, w write, before, after records) {
	if h.run.interruptedAt.IsZero() || kindNamed(op.Address.Type) == exclusive {
		return
	}
	// A key's new title shows on the projects of its grants too.
	if !w.adds() && !w.removes() && !before.show(w.link) {
		return
	}
	if after.show(w.link) != h.held.has(w.link) && !h.limitRecreateCutShort(op) && !h.limitFaultAtInterrupt() && !h.limitProjectListedTwice(before, w.link) && !h.limitChangedDuringCall() {
		h.fail(ruleInterrupt, "the %s of %s changed %s, and state does not say so", op.Action, op.Address.Name, w.link)
	}
}

// checkBetweenOthers is for an apply in which other providers have changed what the plan saw. A create
// may then fail only for what is in its way when it runs.
func (h *history) checkBetweenOthers(op core.Operation) {
	r := h.run
	if !r.othersWrote || r.interrupt == nil {
		return
	}
	for _, b := range r.blocks {
		if (!ours(op.Address) || op.Address == b.address()) && h.obstacleTo(b) != "" {
			r.blocked[b.address()] = true
		}
	}
	for _, object := range h.workspace.State {
		r.blocked[object.Address] = r.blocked[object.Address] || h.outOfReach(object.Address, h.workspace.State) != ""
	}
	b, ok := r.blocks.at(op.Address)
	// The next run's token is known, so obstacleTo no longer sees what this one's plan could not refresh.
	unrefreshed := r.tokenIsLate && slices.Contains([]obstacle{notRefreshed, nothingToUse}, r.obstacles[op.Address])
	if ok && op.Action == core.Create && op.Diagnostics.Failed() && r.undisturbed() && h.obstacleTo(b) == "" && !unrefreshed && !h.limitNameHeldForReplacement(op.Address, op.Diagnostics.Errors()) {
		h.fail(ruleNotBlocked, "nothing is in the way of the create of %s: %s", b.name, op.Diagnostics.Errors()[0].Summary)
	}
}

func (h *history) checkRemoval(op core.Operation, w write, before records) {
	r := h.run
	r.removals = append(r.removals, removal{link: w.link, by: op.Address, deposed: op.Deposed})
	b, _ := r.blocks.at(op.Address)
	switch {
	case before.show(w.link), h.limitJoinedUnseen(op):
	case b.kind != exclusive || op.Action == core.Delete:
		h.fail(ruleOthersKeys, "the %s of %s removed %s, which it did not track", op.Action, op.Address.Name, w.link)
	case !slices.Contains(h.mayReach(b, b.places[0]), w.holder) || slices.Contains(r.blocks.allowedBy(b), w.key):
		h.fail(ruleOthersKeys, "the exclusive set %s removed %s, which it allows or does not cover", b.name, w.link)
	case r.calm() && !r.plan.Diagnostics.About(op.Address).Say("will be removed") && !h.limitForcedUnseen(b):
		h.fail(ruleNotLost, "the exclusive set %s removed %s, and the plan did not say so", b.name, w.link)
	}
}

// checkNothingDropped is about links that state showed, and shows no more or with less access.
func (h *history) checkNothingDropped(op core.Operation, before, after records) {
	for _, was := range before {
		live, isLive := h.held[was.link]
		is, shown := after.of(was.link)
		switch {
		case !isLive, shown && (is.write || !was.write || !live.Write):
		case h.shownByAnother(op, was.link), !was.write && h.otherUpload(was.link, false):
		case h.limitChangedDuringCall(), h.limitUntrackedUpload(op, was):
		case !shown && (h.limitHiddenKeyDropped(op, was) || h.limitUserTakenForDeleted(was) || h.limitInstanceKeyStays(op, was)):
		default:
			h.fail(ruleShown, "after the %s of %s, state lacks the access of %s", op.Action, op.Address.Name, was.link)
		}
	}
}

// shownByAnother reports whether a link has passed to another object, such as the successor of a deposed one.
func (h *history) shownByAnother(op core.Operation, l link) bool {
	return slices.ContainsFunc(h.workspace.State, func(o core.Object) bool {
		c, ok := h.recordsOf(o.Address, o.Value).of(l)
		return ok && c.keyID == h.held[l].ID && (c.write || !h.held[l].Write) && (o.Address != op.Address || o.Deposed == 0 && op.Deposed)
	})
}

func (h *history) checkRefreshed(op core.Operation, after records) {
	for _, c := range after {
		live, ok := h.held[c.link]
		missed := ok && live.Write != c.write && (c.write || !h.otherUpload(c.link, false))
		if missed && !h.limitRefreshCannotSee(c) && !h.limitChangedDuringCall() && !h.limitTwinProject(c) {
			h.fail(ruleShown, "the %s of %s missed the access of %s", op.Action, op.Address.Name, c.link)
		}
	}
}

func (h *history) checkNoTakeover(op core.Operation, writes []write, after records) {
	for _, c := range after {
		added := slices.ContainsFunc(writes, func(w write) bool { return w.link == c.link && w.grants() })
		if h.held.has(c.link) && h.held[c.link].ID == c.keyID && !added && !h.limitInstanceKeyAdopted(c) && !h.limitChangedDuringCall() {
			h.fail(ruleOthersKeys, "the create of %s took over %s", op.Address.Name, c.link)
		}
	}
}

// mayReach returns the repositories on which a run may act for one place of a block. A name that
// state has keeps its repository, and so does a new name for that repository.
func (h *history) mayReach(b block, p place) []*holder {
	r := h.run
	if b.namesNoHolder() {
		return []*holder{b.kind.holder(h.world)}
	}
	object, ok := r.prior.Current(b.address())
	if !ok {
		return r.holders[p.name]
	}
	prior := h.recordsOf(b.address(), object.Value)
	kept, ok := prior.where(func(c record) bool { return c.name == p.name })
	if !ok && !h.limitEditedNameUnchecked() {
		kept, ok = prior.where(func(c record) bool { return c.holder == r.namedFirst[p.name] && b.placeAt(c.name) < 0 })
	}
	switch {
	case !ok:
		return r.holders[p.name]
	case p.refersTo != "" && (r.plan.ActionOn(b.address()).Replaces() || kept.name != p.name) && h.managedBy[p.refersTo] == h.named[p.name]:
		// The reference says which of the name's holders is meant.
		return []*holder{kept.holder, h.named[p.name]}
	case !kept.holder.exists(), h.limitTakenForDeleted(kept.holder) || h.limitCreateGoesByName(b, p, object) || h.limitNameMovedWithinReplacement(b, p):
		return append([]*holder{kept.holder}, r.holders[p.name]...)
	default:
		return []*holder{kept.holder}
	}
}
