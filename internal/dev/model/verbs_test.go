package model

import (
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

type sort int

const (
	// editing changes the configuration or the state.
	editing sort = iota
	// managing edits another provider's blocks, or the references to them.
	managing
	// outside changes the world, between commands or in the middle of one.
	outside
	// arming prepares trouble for the next command.
	arming
	command
)

// verb is a kind of step. Its weight is among those of its sort.
type verb struct {
	name   string
	sort   sort
	weight int
	draw   func(*dice) []string
	do     action
}

// action carries a step out, and reports whether it applied. One that did not has changed nothing.
type action func(h *history, words []string) bool

var verbs []verb

func init() {
	verbs = []verb{
		{"add", editing, 6, (*dice).newBlock, func(h *history, w []string) bool { return h.add(w[0], w[1], w[2], w[3]) }},
		{"remove", editing, 6, (*dice).block, func(h *history, w []string) bool { return h.remove(w[0]) }},
		{"readdress", editing, 2, (*dice).blockAndName, func(h *history, w []string) bool { return h.readdress(w[0], w[1]) }},
		{"rekey", editing, 4, (*dice).blockAndKey, func(h *history, w []string) bool { return h.rekey(w[0], w[1]) }},
		{"point", editing, 8, (*dice).placeAndRepo, func(h *history, w []string) bool { return h.point(w[0], w[1], w[2]) }},
		{"follow", editing, 24, (*dice).block, func(h *history, w []string) bool { return h.follow(w[0]) }},
		{"pin", editing, 2, (*dice).place, func(h *history, w []string) bool { return h.pin(w[0], w[1]) }},
		{"share", editing, 18, (*dice).blockAndAccess, func(h *history, w []string) bool { return h.share(w[0], w[1], w[2]) }},
		{"set", editing, 30, (*dice).option, func(h *history, w []string) bool { return h.set(w[0], w[1], w[2]) }},
		{"unknown", editing, 7, (*dice).lateArgument, func(h *history, w []string) bool { return h.makeLate(w[0], w[1]) }},
		{"unknown-token", editing, 6, nil, func(h *history, _ []string) bool { return toggle(&h.config.tokenIsLate) }},
		{"replace", editing, 6, (*dice).block, func(h *history, w []string) bool { return h.force(w[0]) }},
		{"taint", editing, 2, (*dice).block, func(h *history, w []string) bool { return h.taint(w[0]) }},
		{"import", editing, 2, (*dice).block, func(h *history, w []string) bool { return h.importBlock(w[0]) }},
		{"adopt", editing, 4, (*dice).block, func(h *history, w []string) bool { return h.adopt(w[0]) }},
		{"toggle-owner", editing, 2, nil, func(h *history, _ []string) bool { return toggle(&h.config.noOwner) }},
		{"toggle-forget", editing, 1, nil, func(h *history, _ []string) bool { return toggle(&h.config.forgets) }},
		{"toggle-order", editing, 3, nil, func(h *history, _ []string) bool { return toggle(&h.backwards) }},
		{"toggle-concurrent", editing, 1, nil, func(h *history, _ []string) bool { return h.simulated() && toggle(&h.concurrent) }},
		{"toggle-cli", editing, 1, nil, func(h *history, _ []string) bool { return h.toggleCLI() }},
		{"move-server", editing, 2, nil, func(h *history, _ []string) bool { return h.moveServer() }},
		{"fleet", editing, 0, nil, func(h *history, _ []string) bool { return h.addFleet() }},

		{"manage", managing, 2, (*dice).newManaged, func(h *history, w []string) bool { return h.manage(w[0], w[1]) }},
		{"refer", managing, 2, (*dice).reference, func(h *history, w []string) bool { return h.refer(w[0], w[1], w[2], w[3]) }},
		{"rename-managed", managing, 8, (*dice).managedAndName, func(h *history, w []string) bool { return h.renameManaged(w[0], w[1]) }},
		{"replace-managed", managing, 6, (*dice).managed, func(h *history, w []string) bool { return h.replaceManaged(w[0]) }},
		{"remove-managed", managing, 1, (*dice).managed, func(h *history, w []string) bool { return h.removeManaged(w[0]) }},

		{"rename", outside, 10, (*dice).twoRepos, func(h *history, w []string) bool { return h.rename(w[0], w[1]) }},
		{"reuse", outside, 14, (*dice).twoRepos, func(h *history, w []string) bool { return h.reuse(w[0], w[1]) }},
		{"create", outside, 8, (*dice).repo, func(h *history, w []string) bool { return h.create(w[0]) }},
		{"toggle-hidden", outside, 4, (*dice).repo, func(h *history, w []string) bool { return h.toggleRole(w[0], sandbox.NoAccess) }},
		{"toggle-developer", outside, 2, (*dice).repo, func(h *history, w []string) bool { return h.toggleRole(w[0], sandbox.Developer) }},
		{"join", outside, 3, (*dice).repo, func(h *history, w []string) bool { return h.join(w[0]) }},
		{"delete", outside, 3, (*dice).repo, func(h *history, w []string) bool { return h.deleteNow(w[0]) }},
		{"schedule-deletion", outside, 1, (*dice).repo, func(h *history, w []string) bool { return h.scheduleDeletion(w[0]) }},
		{"remake", outside, 4, (*dice).repo, func(h *history, w []string) bool { return h.remake(w[0]) }},
		{"hand-add", outside, 8, (*dice).newLink, func(h *history, w []string) bool { return h.handAdd(w[0], w[1], w[2]) }},
		{"hand-remove", outside, 7, (*dice).link, func(h *history, w []string) bool { return h.handRemove(w[0], w[1]) }},
		{"hand-readd", outside, 5, (*dice).link, func(h *history, w []string) bool { return h.handReadd(w[0], w[1]) }},
		{"hand-flip", outside, 4, (*dice).link, func(h *history, w []string) bool { return h.handFlip(w[0], w[1]) }},
		{"hand-retitle", outside, 3, (*dice).link, func(h *history, w []string) bool { return h.handRetitle(w[0], w[1]) }},
		{"wait", outside, 3, nil, func(*history, []string) bool { return wait() }},

		{"fault", arming, 3, (*dice).fault, func(h *history, w []string) bool { return h.armFault(w[0], w[1], w[2], w[3]) }},
		{"during", arming, 2, (*dice).meddling, func(h *history, w []string) bool { return h.armMeddling(w...) }},
		{"interrupt", arming, 2, (*dice).interruption, func(h *history, w []string) bool { return h.armInterrupt(w[0], w[1]) }},
		{"fail-dependents", arming, 2, nil, func(h *history, _ []string) bool { return h.armDependents() }},

		{"apply", command, 20, nil, func(h *history, _ []string) bool { return h.apply() }},
		{"plan", command, 10, nil, func(h *history, _ []string) bool { return h.savePlan(false) }},
		{"destroy", command, 3, nil, func(h *history, _ []string) bool { return h.destroy() }},
		{"plan-destroy", command, 1, nil, func(h *history, _ []string) bool { return h.savePlan(true) }},
		{"elsewhere", command, 2, (*dice).applyOrDestroy, func(h *history, w []string) bool { return h.elsewhere(w[0]) }},
	}
}

func verbNamed(name string) verb {
	at := slices.IndexFunc(verbs, func(v verb) bool { return v.name == name })
	if at < 0 {
		panic("no step is called " + name)
	}
	return verbs[at]
}
