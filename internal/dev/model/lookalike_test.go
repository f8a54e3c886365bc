package model

import (
	"slices"
	"strconv"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

// lookalike returns another server, on which every id of this one belongs to something else, and
// every name to another id.
func (w *world) lookalike() *world {
	user := sandbox.Alice
	if w.admin {
		user = sandbox.Root
	}
	other, held := newSandboxWorld(w.box.Kind, user), w.holdings()
	twins := map[*holder]*holder{w.account: other.account}
	for _, on := range slices.Concat(w.repos, w.users) {
		twins[on] = other.addHolder(&holder{id: on.id, name: "other" + strconv.FormatInt(on.id, 10), user: on.user})
	}
	for _, l := range held.links() {
		id := held[l].ID
		key := sandbox.Key{ID: id, Title: held[l].Title, Write: held[l].Write, Text: testkeys.SSH(strconv.FormatInt(id, 10))}
		if gpgKeys[l.key] != "" {
			key.Text = testkeys.File("expired.asc")
		}
		if l.holder == w.instance {
			other.box.AddPublicKey(key)
		} else {
			other.server.addKey(twins[l.holder], key)
		}
	}
	for i, name := range repoNames {
		other.addHolder(&holder{id: int64(9000 + i), name: name})
	}
	for _, name := range userNames {
		other.create(name)
	}
	return other
}

// elsewhere runs an apply or a destroy against the lookalike server, and throws that state away.
// New resources may go there, but nothing in state may be mistaken for what the server has.
func (h *history) elsewhere(command string) bool {
	// The other provider would act on the first server.
	if len(h.workspace.State) == 0 || !h.simulated() || len(h.config.managed) > 0 || len(h.managedBy) > 0 {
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
			if h.held.has(c.link) && !after.show(c.link) && !h.limitInstanceKeyStays(op, c) {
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
