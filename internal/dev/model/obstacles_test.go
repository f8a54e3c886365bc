package model

import (
	"slices"
	"strings"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// obstacle is a fact about the world that entitles a run to fail. It is never read off an error.
type obstacle string

const (
	unreachable     obstacle = "a repository is missing, hidden or deleted"
	unproven        obstacle = "the server has a new address, and nothing proves it the same"
	rival           obstacle = "two blocks or two names want one thing"
	alreadyThere    obstacle = "the key is already there"
	nameTaken       obstacle = "a name now leads to another repository"
	refused         obstacle = "the forge would refuse the key"
	unsupported     obstacle = "the forge lacks an argument"
	titleInUse      obstacle = "another key has the title, and titles are unique"
	inUse           obstacle = "the key is in use elsewhere"
	notRefreshed    obstacle = "the key or its repository has gone, and no refresh could find that out"
	respelled       obstacle = "the CLI takes no other spelling beside an unknown entry"
	twinned         obstacle = "a twin project hides the tracked one"
	nothingToImport obstacle = "the key to import is not there"
	nothingToUse    obstacle = "the key to grant is gone, out of sight, or would go with the grant"
)

// meantBy returns the holder that each place of a block means by rule 1, or nil for none.
func (h *history) meantBy(b block) (meant []*holder) {
	for _, p := range b.places {
		now := h.holderOf(b, p)
		kept, ok := h.tracked(b.address()).where(func(c record) bool { return c.name == p.name })
		recreated := ok && (kept.holder.deleted || kept.holder.lingering) && now.sound()
		if ok && !recreated {
			now = kept.holder
		}
		meant = append(meant, now)
	}
	return meant
}

// outOfReach says why the objects at an address may be impossible even to refresh or delete.
func (h *history) outOfReach(address core.Address, state core.State) obstacle {
	for _, object := range state {
		if object.Address != address {
			continue
		}
		all := h.recordsOf(address, object.Value)
		if slices.ContainsFunc(all, func(c record) bool { return !c.holder.answers() && !c.holder.user && !h.plainlyRecreated(c) }) {
			return unreachable
		}
		if h.serverMoved && !slices.ContainsFunc(all, func(c record) bool { return h.provesServer(kindNamed(address.Type), c) }) {
			return unproven
		}
	}
	return ""
}

// plainlyRecreated leaves out a repository that was renamed, whose last name state may not know.
func (h *history) plainlyRecreated(c record) bool {
	return c.holder.deleted && len(c.holder.former) == 0 && h.named[c.name].sound()
}

func (h *history) provesServer(of *kind, c record) bool {
	live, ok := h.held[c.link]
	// A shared key records no path for a project that is given by id.
	hasPath := of != sharedKey || c.name != c.holder.idAsName()
	return c.holder.answers() && (ok && live.ID == c.keyID || hasPath && slices.Contains(h.repos, c.holder) && c.holder.sound() && len(c.holder.former) == 0)
}

// obstacleTo says what may keep a block from being applied.
func (h *history) obstacleTo(b block) obstacle {
	meant, tracked := h.meantBy(b), h.tracked(b.address())
	movedOn := func(c record) bool { return !c.holder.sound() && len(c.holder.former) > 0 }
	switch {
	case slices.ContainsFunc(tracked, h.limitTwinProject):
		return twinned
	case slices.ContainsFunc(meant, func(on *holder) bool { return !on.sound() }), slices.ContainsFunc(tracked, movedOn):
		return unreachable
	case h.outOfReach(b.address(), h.workspace.State) == unreachable:
		return unreachable
	case h.hasRival(b, meant), slices.ContainsFunc(tracked, func(c record) bool { return c.key != "" && h.trackedElsewhere(b.address(), c.link) }):
		return rival
	case h.otherUpload(link{h.account, b.key}, b.places[0].write) && !b.importing && !tracked.show(link{h.account, b.key}):
		return rival
	case h.limitBesideUntrackedUpload(b):
		return rival
	case b.expiry != "" && !h.gitlab(), b.kind == sshKey && h.gitea() && (!b.places[0].write || b.signsToo):
		return unsupported
	case !h.needsWrite(b, meant):
		return ""
	}
	for i, p := range b.places {
		l := link{meant[i], b.key}
		if h.held.has(l) && l.holder != h.instance && (!tracked.show(l) || b.createsFirst) {
			return alreadyThere
		}
		if b.importing && b.key != "" && !h.held.has(l) {
			return nothingToImport
		}
		if h.holderOf(b, p) != meant[i] {
			return nameTaken
		}
	}
	switch {
	case h.limitUnknownNameMayBeTaken(b, tracked), h.limitNameLastSeenTaken(tracked):
		return nameTaken
	case h.limitUnrefreshed(tracked):
		return notRefreshed
	case b.kind == exclusive:
		return ""
	case h.limitRespelled(b):
		return respelled
	case b.kind == grant:
		return h.obstacleToGrant(b, tracked)
	case b.key == weakKey && !h.gitlab(), b.expiry != "" && expiries[b.expiry].Before(time.Now()), h.limitUnknownKeyMayBeWeak(b, tracked):
		return refused
	case h.conflicts(b, tracked):
		return inUse
	case h.gitea() && h.titleTaken(b, meant[0], tracked):
		return titleInUse
	}
	return ""
}

// titleTaken counts the key that another block is to add, and the block's own if that is deleted last.
func (h *history) titleTaken(b block, on *holder, tracked records) bool {
	return b.title != "" && (slices.ContainsFunc(h.held.links(), func(l link) bool {
		return l.holder == on && h.held[l].Title == b.title && (!tracked.show(l) || b.createsFirst)
	}) || slices.ContainsFunc(h.config.blocks, func(other block) bool {
		return other.name != b.name && other.title == b.title && slices.Contains(h.meantBy(other), on)
	}))
}

func (h *history) needsWrite(b block, meant []*holder) bool {
	was, ok := h.applied[b.address()]
	object, tracked := h.workspace.State.Current(b.address())
	source, hasSource := h.config.blocks.named(b.source)
	recreated := slices.ContainsFunc(h.tracked(b.address()), func(c record) bool { return !c.holder.sound() && !slices.Contains(meant, c.holder) })
	return !ok || !was.same(b) || !tracked || recreated || h.hasOtherSubkeys(b, meant[0]) || h.limitSetRespelled(b) || h.lacksSigning(b, meant[0]) || object.Tainted || b.forced || b.lateArgument != "" || h.shortfall(b, meant) != "" ||
		hasSource && h.needsWrite(source, h.meantBy(source)) || b.kind == grant && !hasSource && !h.holdsID(b.keyID)
}

// hasOtherSubkeys reports whether the forge has a block's GPG key with a subkey that the block lacks, or the reverse.
func (h *history) hasOtherSubkeys(b block, on *holder) bool {
	live, ok := h.held[link{on, b.key}]
	return ok && b.key == "dev" && b.subkey == (strings.TrimSpace(live.Text) == strings.TrimSpace(gpgKeys[b.key]))
}

// lacksSigning reports whether GitLab has a key only for login that is to sign too, as after a re-add by hand.
func (h *history) lacksSigning(b block, on *holder) bool {
	return b.signsToo && h.hasUsage(b, on, sandbox.Auth)
}

// hasUsage reports whether GitLab has a block's SSH key with this usage.
func (h *history) hasUsage(b block, on *holder, usage string) bool {
	return b.kind == sshKey && on != nil && h.gitlab() && slices.ContainsFunc([]string{sandbox.Alice, sandbox.Root, on.name}, func(user string) bool {
		return slices.ContainsFunc(h.box.SSHKeys(user), func(key sandbox.SSHKey) bool {
			return key.ID == h.held[link{on, b.key}].ID && key.Usage == usage
		})
	})
}

// otherUpload reports whether GitHub has an account's key for the other usage, which is a key of its own there.
func (h *history) otherUpload(l link, logsIn bool) bool {
	return h.github() && slices.Contains(accountKeys, l.key) && h.held.has(l) && h.held[l].Write != logsIn
}

func (h *history) holdsID(id int64) bool {
	return slices.ContainsFunc(h.held.links(), func(l link) bool { return h.held[l].ID == id })
}

func (h *history) hasRival(b block, meant []*holder) bool {
	for i, on := range meant {
		if slices.Contains(meant[:i], on) {
			return true
		}
	}
	return slices.ContainsFunc(h.config.blocks, func(other block) bool {
		if other.name == b.name || other.key != b.key {
			return false
		}
		overlaps := slices.ContainsFunc(h.meantBy(other), func(on *holder) bool { return slices.Contains(meant, on) })
		disagrees := h.gitlab() && b.kind != grant && other.kind != grant && (other.title != b.title || other.expiry != b.expiry || other.kind == instanceKey || b.kind == instanceKey)
		return overlaps || b.key != "" && (h.github() || b.kind.ofUsers() || disagrees)
	})
}

func (h *history) obstacleToGrant(b block, tracked records) obstacle {
	if b.source != "" {
		source, _ := h.config.blocks.named(b.source)
		wentWithProject := slices.ContainsFunc(h.tracked(source.address()), func(c record) bool { return !c.holder.exists() }) && len(h.held.linksOf(b.key)) == 0
		if o := h.obstacleTo(source); wentWithProject || o == unreachable || o == twinned || o == rival || h.limitUnrefreshed(h.tracked(source.address())) {
			return nothingToUse
		}
		return ""
	}
	usable := func(l link) bool { return h.held[l].ID == b.keyID && l.holder.answers() && !tracked.show(l) }
	// A link that this run deletes is of no use to it.
	managed := slices.ContainsFunc(h.config.blocks, func(other block) bool { return other.key == b.key && other.importing && other.name != b.name })
	doomed := func(l link) bool { return managed || h.trackedElsewhere(b.address(), l) }
	if !slices.ContainsFunc(h.held.links(), func(l link) bool { return usable(l) && !doomed(l) }) {
		return nothingToUse
	}
	return ""
}

// conflicts reports whether the key as the forge has it, or as another block makes it, cannot serve this block.
func (h *history) conflicts(b block, tracked records) bool {
	links := h.held.linksOf(b.key)
	elsewhere := slices.DeleteFunc(slices.Clone(links), func(l link) bool { return tracked.show(l) })
	switch {
	case len(links) == 0:
		return false
	case h.github(), b.kind.ofUsers():
		return len(elsewhere) > 0 || b.createsFirst
	case h.gitea():
		return false
	}
	toCome := h.linksToCome(b)
	links, elsewhere = append(links, toCome...), append(elsewhere, toCome...)
	live := h.held[links[0]]
	retitles, redates := b.title != "" && (b.title != live.Title || b.lateArgument == "title"), !live.ExpiresAt.Equal(expiries[b.expiry])
	switch {
	case b.kind == instanceKey:
		return !live.Public || retitles || redates
	case h.limitUnseenLink(elsewhere):
		return true
	case retitles && b.kind == sharedKey && len(links) > 1:
		return true
	case redates && !b.createsFirst && h.onlyOwnGrants(b, elsewhere):
		return false
	default:
		return (retitles || redates) && (len(elsewhere) > 0 || b.createsFirst)
	}
}

// linksToCome are those of a block's key that other blocks may add in the same run, before its turn.
// A grant that refers to the block waits for it.
func (h *history) linksToCome(b block) (links []link) {
	for _, other := range h.config.blocks {
		if other.name == b.name || other.key != b.key || other.source == b.name {
			continue
		}
		for _, on := range h.meantBy(other) {
			if l := (link{on, b.key}); on.answers() && !h.held.has(l) {
				links = append(links, l)
			}
		}
	}
	return links
}

// onlyOwnGrants reports whether all these links are of grants that refer to a block, and so go before it does.
func (h *history) onlyOwnGrants(b block, links []link) bool {
	return !slices.ContainsFunc(links, func(l link) bool {
		return !slices.ContainsFunc(h.config.blocks, func(g block) bool {
			return g.source == b.name && h.applied[g.address()].source == b.name && h.tracked(g.address()).show(l)
		})
	})
}
