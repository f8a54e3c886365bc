package model

import (
	"net/http"
	"slices"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
)

// This file has every exception to the rules: one function each, whose uses a run counts by name.
// Each is a limit of the plugin protocol or of a forge's API.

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
	changedHands := r.changedHands(p.name)
	// The refresh has dropped a shared key's project, and the update or replacement adds it again.
	dropped := slices.ContainsFunc(r.plan.Changes, func(change core.Change) bool {
		isProject := func(c record) bool { return c.name == p.name || c.holder == r.namedFirst[p.name] }
		_, kept := h.recordsOf(change.Address, change.Before).where(isProject)
		_, had := h.trackedBefore(change.Address).where(isProject)
		return change.Address == b.address() && change.Deposed == 0 && had && !kept
	})
	switch r.plan.ActionOn(b.address()) {
	case core.Create:
		return h.limit("a saved create goes by name", changedHands)
	case core.Update:
		// Nor can a plan tie an edited name to an id in an entry that is unknown.
		_, kept := h.trackedBefore(b.address()).where(func(c record) bool { return c.name == p.name })
		untied := !kept && (b.lateArgument == "entry" || b.lateArgument == "repository")
		return h.limit("a saved create goes by name", changedHands && (dropped || untied))
	case core.CreateThenDelete:
		unseen := changedHands || r.tokenIsLate || prior.Tainted || b.lateArgument == "repository"
		return h.limit("create_before_destroy goes by name", unseen)
	default:
		// The plan of a tainted resource is that of a create, so it cannot note what an edited name meant.
		// Nor can a plan that does not know the name.
		_, kept := h.recordsOf(b.address(), prior.Value).where(func(c record) bool { return c.name == p.name })
		return h.limit("a saved create goes by name", changedHands && (dropped || prior.Tainted && !kept || b.lateArgument == "repository" && (!kept || r.meddled)))
	}
}

// limitDroppedProjectGoesByName: once a refresh has dropped a shared key's project, a replacement adds the
// key under that name as a plain create would.
func (h *history) limitDroppedProjectGoesByName(b block, was record) bool {
	return h.limit("a saved create goes by name", slices.ContainsFunc(h.run.plan.Changes, func(change core.Change) bool {
		return change.Address == b.address() && change.Deposed == 0 && !h.recordsOf(change.Address, change.Before).show(was.link)
	}))
}

// limitRecreateCutShort: an update cannot take its resource out of state. If it has deleted a key to add it
// again, and is interrupted, state shows the key until the next refresh. A warning says so.
func (h *history) limitRecreateCutShort(op core.Operation) bool {
	return h.limit("an update that recreates a key is cut short", op.Action == core.Update && op.Diagnostics.Say("until the next refresh: apply again"))
}

// limitNameMovedWithinReplacement: the delete of a user's key checks the username, and the create resolves it
// again. If it changes hands between the two, the key goes to its new holder.
func (h *history) limitNameMovedWithinReplacement(b block, p place) bool {
	r := h.run
	during := r.meddled || r.othersWrote
	return h.limit("a username moved within a replacement", during && b.kind.ofUsers() && r.plan.ActionOn(b.address()) == core.DeleteThenCreate && r.changedHands(p.name))
}

// limitNameHeldForReplacement: a create cannot tell whether it is the second half of a replacement whose key
// was unknown in the plan, or write-only. If that one's name has changed hands, every create under the name is refused.
func (h *history) limitNameHeldForReplacement(address core.Address, failures core.Diagnostics) bool {
	r := h.run
	b, _ := r.blocks.at(address)
	refused := failures.Say("in the middle of a replacement")
	return h.limit("a name is held for a replacement", refused && slices.ContainsFunc(r.blocks, func(other block) bool {
		return r.plan.ActionOn(other.address()).Replaces() && (other.lateArgument == "key" || other.writeOnly || other.source != "") &&
			slices.ContainsFunc(b.places, func(p place) bool { return other.placeAt(p.name) >= 0 && len(r.holders[p.name]) > 1 })
	}))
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
	return h.limit("a block renamed without moved", !stays && (obstacle != "" && obstacle != alreadyThere || h.run.blocked[b.address()]))
}

// limitStrayGrant: a grant cannot tell that its key is recreated because of drift, nor that the plan
// comes before a destroy, and must refuse a replacement that would follow a taken name.
func (h *history) limitStrayGrant(b block) bool {
	return h.limit("a stray grant stops a destroy", b.source != "" && slices.ContainsFunc(h.trackedBefore(b.address()), func(c record) bool {
		return h.named[c.name] != nil && h.named[c.name] != c.holder
	}))
}

// limitUnseenLink: GitLab does not tell of a key's links on projects that the token cannot see.
func (h *history) limitUnseenLink(links []link) bool {
	return h.limit("a link out of sight", slices.ContainsFunc(links, func(l link) bool { return l.holder.hidden }))
}

// limitNameMovedSincePlan: if a name leads elsewhere, or nowhere, at apply than in the saved plan, the CLI may
// stop with "inconsistent final plan" before the resource is written.
func (h *history) limitNameMovedSincePlan(address core.Address) bool {
	r := h.run
	b, _ := r.blocks.at(address)
	return h.limit("a name moved since the plan", slices.ContainsFunc(b.places, func(p place) bool {
		first := r.namedFirst[p.name]
		moved := len(r.holders[p.name]) > 1 || h.named[p.name] != first || r.deletedByOthers[first]
		// Another provider's change can stop only what the plan had tied to a live repository or user.
		// An exclusive set is tied on purpose, so that it cannot empty a stranger.
		tied := !r.goneFirst[first] && (r.plan.ActionOn(address) == core.Update || b.kind == exclusive)
		// A plan also ties a name that redirects to a project which is scheduled for deletion, and, under an
		// unknown token, every project of a shared key.
		tiedByRedirect := r.goneFirst[first] && r.plan.ActionOn(address) == core.Update
		tiedUnseen := r.tokenIsLate && b.kind == sharedKey && slices.ContainsFunc(h.trackedBefore(address), func(c record) bool {
			return c.name == p.name && h.named[p.name] != c.holder
		})
		return r.meddled && (moved || r.outdated) || r.outdated && (moved || r.unsound[first]) || r.othersWrote && moved && (tied || tiedByRedirect) || tiedUnseen || r.liedTo
	}))
}

// limitOtherLinkWentSincePlan: a shared key that leaves its only project keeps its id in the plan if another
// project has the key. If that link goes or is hidden before the apply, the CLI stops the update.
func (h *history) limitOtherLinkWentSincePlan(failure core.Diagnostic) bool {
	r := h.run
	b, _ := r.blocks.at(failure.Address)
	aboutKey := !strings.Contains(failure.Detail, ".repositories") && r.plan.ActionOn(failure.Address) == core.Update
	return h.limit("a shared key's other link went since the plan", b.kind == sharedKey && aboutKey && (r.outdated || r.meddled) && len(h.trackedBefore(failure.Address)) == 1)
}

// limitDeposedUnderTakenName: while the configuration keeps a taken name, create_before_destroy goes by it in
// every apply, and the deposed key on the renamed repository stays.
func (h *history) limitDeposedUnderTakenName(failure core.Diagnostic) bool {
	b, _ := h.run.blocks.at(failure.Address)
	says := core.Diagnostics{failure}.Say("This apply has added a key there", "This apply has added a key to that user")
	return h.limit("create_before_destroy goes by name", says && slices.ContainsFunc(h.run.prior, func(object core.Object) bool {
		return object.Address == failure.Address && object.Deposed != 0 && slices.ContainsFunc(h.recordsOf(object.Address, object.Value), func(c record) bool {
			return b.placeAt(c.name) >= 0 && h.named[c.name] != c.holder
		})
	}))
}

// limitSuccessorOnlyWarns: a deposed object is not told which key succeeds it. If the apply has added keys
// both to its repository and to the one that took the name, it can only warn.
func (h *history) limitSuccessorOnlyWarns(b block) bool {
	return h.limit("a misplaced successor only warns", h.run.warned.About(b.address()).Say("a key to each"))
}

// limitSetHeldToItsID: under an unknown token an exclusive set's replacement is planned for the recorded id,
// so that it cannot empty a stranger. The CLI then stops it for a repository that was recreated or is hidden too.
func (h *history) limitSetHeldToItsID(address core.Address) bool {
	b, _ := h.run.blocks.at(address)
	return h.limit("a set is held to its id", b.kind == exclusive && h.run.tokenIsLate && slices.ContainsFunc(h.trackedBefore(address), func(c record) bool {
		return h.named[c.name] != c.holder || c.holder.hidden
	}))
}

// limitChangedDuringCall: no forge has a conditional write, so a change by hand between two requests
// of one command may come just after the provider has read.
func (h *history) limitChangedDuringCall() bool {
	return h.limit("a change between two requests", h.run.meddled)
}

// limitJoinedUnseen: GitLab answers the upload of a key that a project has with that key. If the create's
// list lacked it, because the forge changed between two requests, a conflict makes the create take it off.
func (h *history) limitJoinedUnseen(op core.Operation) bool {
	conflict := h.gitlab() && op.Action == core.Create && op.Diagnostics.Errors().Say("conflicts with the existing key")
	return h.limit("a create meets a key that its list lacked", conflict && h.run.meddled)
}

// limitUnknownOutcome: if the reply to a write is lost and the forge cannot be read afterwards, state
// lacks the access, and the error says that it may have access.
func (h *history) limitUnknownOutcome(op core.Operation, w write) bool {
	failures := op.Diagnostics.Errors()
	says := failures.Say("may have access") || (w.holder == h.instance || op.Action == core.Update) && failures.Say("outcome of a write is unknown")
	return h.limit("a write's outcome is unknown", says && (h.run.faulted || h.run.meddled))
}

// limitUntrackedUpload: on GitHub such a create may leave a signing upload, which outlives the login upload that state has.
func (h *history) limitUntrackedUpload(op core.Operation, c record) bool {
	return h.limit("a signing upload was never recorded", c.write && h.otherUpload(c.link, true) && integer(op.Before, "signing_key_id") == 0)
}

// limitBesideUntrackedUpload: while the forge has both uploads and state only one, the key's update or
// replacement is refused, with the way to import it.
func (h *history) limitBesideUntrackedUpload(b block) bool {
	object, ok := h.workspace.State.Current(b.address())
	if !ok || !h.github() || b.kind != sshKey {
		return false
	}
	live := h.held[link{h.account, b.key}]
	_, signs := h.signingUpload(live.Text)
	lacksOne := integer(object.Value, "signing_key_id") == 0 || integer(object.Value, "ssh_key_id") == 0
	return h.limit("a signing upload was never recorded", b.signsToo && live.Write && signs && lacksOne)
}

// limitProjectListedTwice: an imported shared key may have two names for one project. If Ctrl-C comes between
// their deletes, state keeps the second until the next refresh.
func (h *history) limitProjectListedTwice(before records, l link) bool {
	others := slices.DeleteFunc(slices.Clone(before), func(c record) bool { return c.link == l })
	return h.limit("a project is listed twice", len(before)-len(others) > 1)
}

// limitFaultAtInterrupt: if a write's reply is lost as well, Ctrl-C may end the attempts to learn its outcome.
func (h *history) limitFaultAtInterrupt() bool {
	return h.limit("a fault beside Ctrl-C", h.run.faulted)
}

// limitHiddenKeyDropped: a repository that answers 404 may be deleted or hidden. Its key leaves state, with
// a warning, under forget_missing_repositories or once another repository has the name.
func (h *history) limitHiddenKeyDropped(op core.Operation, c record) bool {
	return h.limit("a hidden repository's key is dropped", len(op.Diagnostics.Warnings()) > 0 && (c.holder.hidden || h.run.liedTo))
}

// limitUserTakenForDeleted: an administrator is shown every user, so a 404 for both a user and their keys is
// taken for proof, even if a proxy made it up.
func (h *history) limitUserTakenForDeleted(c record) bool {
	return h.limit("a false 404 for a user", h.run.liedTo && slices.Contains(h.users, c.holder))
}

// limitTakenForDeleted: a key may follow its name away from a repository that answered 404, and was only hidden.
func (h *history) limitTakenForDeleted(on *holder) bool {
	return h.limit("a hidden repository is taken for deleted", h.run.unsound[on] || h.run.liedTo)
}

// limitRefreshCannotSee: a refresh keeps state as it is if the token is unknown, or the repository answers 404.
func (h *history) limitRefreshCannotSee(c record) bool {
	return h.limit("a refresh cannot see the key", h.run.tokenIsLate || h.run.liedTo || c.holder.hidden)
}

// limitInstanceKeyStays: GitLab's API cannot delete an instance key, so a destroy only warns.
func (h *history) limitInstanceKeyStays(op core.Operation, c record) bool {
	return h.limit("an instance key stays", c.holder == h.instance && op.Action == core.Delete && len(op.Diagnostics.Warnings()) > 0)
}

// limitInstanceKeyAdopted: for the same reason, a create takes one over.
func (h *history) limitInstanceKeyAdopted(c record) bool {
	return h.limit("an instance key is adopted", c.holder == h.instance)
}

// limitUnknownToken: a plan that cannot ask the forge sees no drift, and leaves an edited name to the next.
func (h *history) limitUnknownToken() bool {
	return h.limit("an unknown token defers a change", h.run.tokenIsLate)
}

// limitEditedNameUnchecked: nor can it tell that an edited name is a new one for the same repository, and
// neither can a plan during which that name changes hands.
func (h *history) limitEditedNameUnchecked() bool {
	return h.limit("an edited name is unchecked", h.run.tokenIsLate || h.run.meddled)
}

// limitImportNeedsToken: an import is read in the plan, so it fails while the token is unknown.
func (h *history) limitImportNeedsToken(b block) bool {
	return h.limit("an import needs the token", b.importing && h.run.tokenIsLate)
}

// limitUnrefreshed: with an unknown token no refresh finds that a key or its repository has gone, and a write may fail on that.
func (h *history) limitUnrefreshed(tracked records) bool {
	return h.limit("a write on state that was not refreshed", h.config.tokenIsLate && slices.ContainsFunc(tracked, func(c record) bool {
		return h.held[c.link].ID != c.keyID || !c.holder.sound()
	}))
}

// limitNameLastSeenTaken: with an unknown token a plan goes by the last refresh, and refuses a replacement
// under a name that was taken then, even if the repository has got it back.
func (h *history) limitNameLastSeenTaken(tracked records) bool {
	return h.limit("a name was taken at the last refresh", h.config.tokenIsLate && slices.ContainsFunc(tracked, func(c record) bool {
		return slices.ContainsFunc(h.repos, func(other *holder) bool {
			return other != c.holder && len(c.holder.former) > 0 && (other.name == c.name || slices.Contains(other.former, c.name))
		})
	}))
}

// limitUnknownNameMayBeTaken: a name that is unknown may turn out to be the recorded one, so a replacement
// is refused while that leads elsewhere.
func (h *history) limitUnknownNameMayBeTaken(b block, tracked records) bool {
	return h.limit("an unknown name may be the taken one", b.lateArgument == "repository" && slices.ContainsFunc(tracked, func(c record) bool {
		return h.named[c.name] != c.holder
	}))
}

// limitUnknownKeyMayBeWeak: a key that is unknown may turn out to be the recorded one. If that is too short to be
// uploaded again, and no plan could warn, its delete is refused.
func (h *history) limitUnknownKeyMayBeWeak(b block, tracked records) bool {
	object, _ := h.workspace.State.Current(b.address())
	_, isWeak := tracked.where(func(c record) bool { return c.key == weakKey })
	return h.limit("an unknown key may be the short one", isWeak && !h.gitlab() && b.lateArgument == "key" && object.Tainted)
}

// limitRespelled: beside an unknown entry of a shared key, the CLI takes no other spelling of a project than the configured one.
func (h *history) limitRespelled(b block) bool {
	w, unknownEntry := writer{block: b, config: h.config}, b.kind == sharedKey && (b.lateArgument == "entry" || b.lateArgument == "read_only")
	return h.limit("another spelling beside an unknown entry", unknownEntry && slices.ContainsFunc(h.tracked(b.address()), func(c record) bool {
		return b.placeAt(c.name) >= 0 && c.spelled != w.spell(c.name) || b.placeAt(c.holder.idAsName()) >= 0 && c.name != c.holder.idAsName()
	}))
}

// limitSetRespelled: for the same reason, an exclusive set is replaced if it has an unknown fingerprint beside
// one that state spells otherwise.
func (h *history) limitSetRespelled(b block) bool {
	object, ok := h.workspace.State.Current(b.address())
	if !ok || b.kind != exclusive {
		return false
	}
	hasUnknown := slices.ContainsFunc(h.config.blocks, func(other block) bool { return other.lateArgument == "key" || other.writeOnly })
	respelled := slices.ContainsFunc(h.config.blocks.allowedBy(b), func(key string) bool {
		otherSpelling := fingerprints[key]
		isWrittenOut := b.literal || key == strangersKey
		if !b.unprefixed || !isWrittenOut {
			otherSpelling = strings.TrimPrefix(otherSpelling, "SHA256:")
		}
		return slices.ContainsFunc(attribute(object.Value, "fingerprints").AsValueSlice(), cty.StringVal(otherSpelling).RawEquals)
	})
	return h.limit("another spelling beside an unknown entry", hasUnknown && respelled)
}

// limitUsernameTaken: a create goes by name, so a user's key that is gone is not recreated while another
// user has the configured name. The plan warns.
func (h *history) limitUsernameTaken(b block) bool {
	warned := h.run.plan.Diagnostics.About(b.address()).Say("is gone, and has no access")
	return h.limit("a user's key waits for the new name", warned && slices.ContainsFunc(h.trackedBefore(b.address()), func(c record) bool {
		return c.holder.user && !h.held.has(c.link) && h.named[c.name] != nil && h.named[c.name] != c.holder
	}))
}

// limitDeposedFollows: the provider is not told that an object is deposed. If its key was removed by hand and
// its successor has added the same key, it follows the key to that id, and its delete takes it off until the next apply.
func (h *history) limitDeposedFollows(b block) bool {
	return h.limit("a deposed object follows its key to the successor", slices.ContainsFunc(h.run.removals, func(gone removal) bool {
		return gone.deposed && gone.by == b.address() && gone.key == b.key && h.trackedBefore(gone.by).show(gone.link)
	}))
}

// limitFollowedToAnothersLink: a refresh follows a key that was added again, and cannot see that another block added it.
// If either block then removes it, the key is missing until the next apply.
func (h *history) limitFollowedToAnothersLink(b block) bool {
	return h.limit("two blocks track one link", slices.ContainsFunc(h.run.removals, func(gone removal) bool {
		followed := !h.trackedBefore(b.address()).show(gone.link) && h.tracked(b.address()).show(gone.link) && !h.held.has(gone.link)
		addedAgain := func(address core.Address) bool { return h.run.plan.Diagnostics.About(address).Say("added again") }
		followedToRemover := followed && h.trackedBefore(gone.by).show(gone.link) && addedAgain(b.address())
		followedByRemover := h.trackedBefore(b.address()).show(gone.link) && addedAgain(gone.by)
		return gone.by != b.address() && (followedToRemover || followedByRemover)
	}))
}

// limitGrantOverlaps: a grant has only the key's id, so its write may overlap another resource's upload.
// An enable cannot store a key twice. No write may overlap a delete.
func (h *history) limitGrantOverlaps(a, b *sentWrite) bool {
	oneGrant := (a.by.Type == grant.resourceType()) != (b.by.Type == grant.resourceType())
	return h.limit("a grant's write overlaps an upload", oneGrant && a.method != http.MethodDelete && b.method != http.MethodDelete)
}

// limitLoss has the ways in which a block may be left without its key, though the plan did not warn.
func (h *history) limitLoss(b block, gone removal) bool {
	r := h.run
	own, byAnother, had := r.failed.About(b.address()), gone.by != b.address(), h.trackedBefore(b.address()).show(gone.link)
	_, removerStays := r.blocks.at(gone.by)
	deletedByAnother := slices.ContainsFunc(r.removals, func(other removal) bool { return other.key == b.key && other.by != b.address() })
	twin := r.obstacles[b.address()] == twinned
	prior, _ := r.prior.Current(b.address())
	repositoryUnknown := b.lateArgument == "repository" || r.othersWrote && slices.ContainsFunc(b.places, func(p place) bool { return p.refersTo != "" })
	sourceLostItUnseen := b.source != "" && r.tokenIsLate && r.obstacles[b.address()] == nothingToUse

	// A grant has only the key's id, so it cannot upload a key that another block has deleted, or has lost with no refresh to see that.
	return h.limit("a grant's key is deleted under it", own.Say("no grant can enable it again") && (deletedByAnother || sourceLostItUnseen)) ||
		// A replacement is two calls. The second may fail, or be skipped for another's failure or Ctrl-C.
		h.limit("a key is lost until the next apply", own.Say("apply again") || len(r.failed) > 0 && (!r.undisturbed() || len(own) == 0)) ||
		// The replacement of a forced or tainted resource shows no warning of a repository that is unknown in the plan.
		h.limit("a forced replacement hides a warning", (b.forced || prior.Tainted) && repositoryUnknown && !byAnother && len(own) > 0) ||
		// One resource cannot see that another tracks the same link.
		h.limit("two blocks track one link", byAnother && had && h.trackedBefore(gone.by).show(gone.link)) || h.limitFollowedToAnothersLink(b) ||
		// Nor that another will take its account key, which only one user can have, while it is between two users.
		h.limit("two blocks want one account key", b.kind.ofUsers() && h.hasRival(b, h.meantBy(b)) && own.Say("in use elsewhere")) ||
		// Nor can it see that the block for which it gives up a link will fail.
		h.limit("a link is given up for a block that fails", len(own) > 0 && byAnother && removerStays && !had) ||
		// The link was that of a twin project, which hid the block's own, or was given up under its old name.
		h.limit("a twin project's link goes", twin && (byAnother && !had || !byAnother && r.plan.ActionOn(gone.by) == core.Update && len(r.failed) == 0)) ||
		h.limitDeposedFollows(b) || len(r.failed) == 0 && h.limitChangedDuringCall() ||
		len(own) > 0 && (h.limitUnseenLink(h.held.linksOf(b.key)) || h.limitUnrelatedBlocks(b, gone.by))
}
