package model

import (
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
)

// This file has every exception to the rules that is not part of the design. Each is a limit of the
// plugin protocol or of a forge's API, and the behaviour guide states it.

func (h *history) limit(name string, applies bool) bool {
	if applies {
		h.count("limit: " + name)
	}
	return applies
}

// limitTwinProject: on GitLab, a project that takes a renamed or deleted one's path, and has the
// same key with the same access, hides what has become of the first.
func (h *history) limitTwinProject(c record) bool {
	return h.limit("twin project", h.gitlab() && !c.holder.user && slices.ContainsFunc(append([]string{c.name}, c.holder.former...), func(name string) bool {
		twin, ok := h.held[link{h.named[name], c.key}]
		return ok && h.named[name] != c.holder && twin.Write == c.write
	}))
}

// limitCreateGoesByName: a create is told nothing of the state. One in a saved plan goes to
// whichever repository has the name at apply, and so does the first half of a replacement under
// create_before_destroy, when the plan could not see that the name is taken.
func (h *history) limitCreateGoesByName(b block, p place, prior core.Object) bool {
	r := h.run
	changedHands := len(r.holders[p.name]) > 1
	switch r.plan.ActionOn(b.address()) {
	case core.Create:
		return h.limit("a saved create goes by name", changedHands)
	case core.Update:
		// The refresh has dropped a shared key's project, and the update adds it anew.
		dropped := slices.ContainsFunc(r.plan.Changes, func(change core.Change) bool {
			_, kept := h.recordsOf(change.Address, change.Before).where(func(c record) bool { return c.name == p.name })
			_, had := h.trackedBefore(change.Address).where(func(c record) bool { return c.name == p.name })
			return change.Address == b.address() && change.Deposed == 0 && had && !kept
		})
		// Nor can a plan tie an edited name to an id in an entry that is unknown.
		_, kept := h.trackedBefore(b.address()).where(func(c record) bool { return c.name == p.name })
		untied := !kept && (b.lateArgument == "entry" || b.lateArgument == "repository")
		return h.limit("a saved create goes by name", changedHands && (dropped || untied))
	case core.CreateThenDelete:
		unseen := changedHands || r.tokenIsLate || prior.Tainted || b.lateArgument == "repository"
		return h.limit("create_before_destroy goes by name", unseen)
	default:
		// The plan of a tainted resource is that of a create, so it cannot note what an edited name meant.
		_, kept := h.recordsOf(b.address(), prior.Value).where(func(c record) bool { return c.name == p.name })
		return h.limit("a saved create goes by name", changedHands && prior.Tainted && !kept)
	}
}

// limitForcedUnseen: under -replace only the warnings of a plan call that knows of no replacement are
// shown, and with an unknown token no refresh has told that call of any key.
func (h *history) limitForcedUnseen(b block) bool {
	return h.limit("-replace hides a warning", b.forced && h.run.tokenIsLate)
}

// limitUnrelatedBlocks: nothing tells the provider that a removed block and a new one are the same,
// so the first is destroyed even if something else than its key keeps the second from being created.
func (h *history) limitUnrelatedBlocks(b block, removed core.Address) bool {
	_, stays := h.run.blocks.at(removed)
	obstacle := h.run.obstacles[b.address()]
	return h.limit("a block renamed without moved", !stays && obstacle != "" && obstacle != alreadyThere)
}

// limitStrayGrant: a grant cannot tell that its key is made anew because of drift, nor that the plan
// comes before a destroy, and must refuse a replacement that would follow a taken name.
func (h *history) limitStrayGrant(b block) bool {
	return h.limit("a stray grant stops a destroy", b.source != "" && slices.ContainsFunc(h.trackedBefore(b.address()), func(c record) bool {
		return h.named[c.name] != nil && h.named[c.name] != c.holder
	}))
}

// limitUnseenLink: GitLab does not tell of a key's links on projects that the token cannot see.
func (h *history) limitUnseenLink(key string) bool {
	return h.limit("a link out of sight", slices.ContainsFunc(h.held.linksOf(key), func(l link) bool { return l.holder.hidden }))
}

// limitNameMovedSincePlan: if a name leads elsewhere, or nowhere, at apply than in the saved plan, the CLI may
// stop with "inconsistent final plan" before the resource is written.
func (h *history) limitNameMovedSincePlan(address core.Address) bool {
	r := h.run
	b, _ := r.blocks.at(address)
	return h.limit("a name moved since the plan", slices.ContainsFunc(b.places, func(p place) bool {
		first := r.namedFirst[p.name]
		return len(r.holders[p.name]) > 1 || h.named[p.name] != first || r.outdated && r.unsound[first] || r.liedTo
	}))
}

// limitSetHeldToItsID: under an unknown token an exclusive set's replacement is planned for the recorded id,
// so that it cannot empty a stranger. The CLI then stops it for a repository that was made anew too.
func (h *history) limitSetHeldToItsID(address core.Address) bool {
	b, _ := h.run.blocks.at(address)
	return h.limit("a set is held to its id", b.kind == exclusive && h.run.tokenIsLate && slices.ContainsFunc(h.trackedBefore(address), func(c record) bool {
		return h.named[c.name] != c.holder
	}))
}
