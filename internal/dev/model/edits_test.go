package model

import (
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// none stands in a story for an empty value.
const none = "-"

// write takes a new set of blocks, if it makes sense, and keeps the grants in step with their sources.
func (h *history) write(edited blocks) bool {
	for i, b := range edited {
		if source, ok := edited.named(b.source); ok {
			edited[i].key = source.key
		}
	}
	if !edited.coherent() {
		return false
	}
	h.config.blocks = edited
	return true
}

func (h *history) edit(name string, change func(*block) bool) bool {
	edited := slices.Clone(h.config.blocks)
	at := slices.IndexFunc(edited, func(b block) bool { return b.name == name })
	if at < 0 {
		return false
	}
	edited[at].places = slices.Clone(edited[at].places)
	return change(&edited[at]) && h.write(edited)
}

// add writes a block. A kind ignores a key or a place of a sort that it does not take.
func (h *history) add(name, kindName, key, repo string) bool {
	b := block{name: name, places: []place{{name: repo}}, settings: settings{kind: kindNamed(kindName)}}
	if b.kind.holder != nil && !h.mayName(b, repo) {
		b.places[0].name = b.kind.holder(h.world).name
	}
	// Gitea has only keys that can log in.
	b.places[0].write = b.kind == sshKey && h.gitea()
	return b.kind.available(h.world) && (b.kind.holder != nil || h.mayName(b, repo)) && (b.kind.keys == nil || h.giveKey(&b, key)) && h.write(append(slices.Clone(h.config.blocks), b))
}

// giveKey has a grant refer to the block that has the key, or else to the key's present id.
func (h *history) giveKey(b *block, key string) bool {
	if !slices.Contains(b.kind.keys, key) || b.key == key {
		return false
	}
	if b.key, b.source = key, ""; b.kind != grant {
		return true
	}
	if at := slices.IndexFunc(h.config.blocks, func(other block) bool { return other.key == key && other.kind != grant }); at >= 0 {
		b.source = h.config.blocks[at].name
		return true
	}
	return h.writeOutKeyID(b)
}

func (h *history) writeOutKeyID(b *block) bool {
	links := h.held.linksOf(b.key)
	if len(links) > 0 {
		b.source, b.keyID = "", h.held[links[0]].ID
	}
	return len(links) > 0
}

// remove deletes a block. Its grants stay if there is a key id to write into them.
func (h *history) remove(name string) bool {
	var kept blocks
	for _, b := range h.config.blocks {
		if b.name != name && (b.source != name || h.writeOutKeyID(&b)) {
			kept = append(kept, b)
		}
	}
	_, had := h.config.blocks.named(name)
	return had && h.write(kept)
}

// readdress renames a block, with no moved block.
func (h *history) readdress(from, to string) bool {
	edited := slices.Clone(h.config.blocks)
	for i, b := range edited {
		if b.name == from {
			edited[i].name = to
		} else if b.source == from {
			edited[i].source = to
		}
	}
	_, had := h.config.blocks.named(from)
	_, taken := h.config.blocks.named(to)
	return had && !taken && h.write(edited)
}

func (h *history) rekey(name, key string) bool {
	return h.edit(name, func(b *block) bool { return h.giveKey(b, key) })
}

// mayName reports whether a name or id is of the sort that a block takes.
func (w *world) mayName(b block, name string) bool {
	if !b.kind.ofUsers() {
		return b.kind.holder == nil && !isUserName(name) && name != ownAccount
	}
	_, pinned := cutID(name)
	return name == ownAccount || isUserName(name) && w.admin && (!pinned || w.gitlab())
}

// point replaces one of a block's repositories or users by another.
func (h *history) point(name, from, to string) bool {
	return h.edit(name, func(b *block) bool {
		at := b.placeAt(from)
		if at < 0 || !h.mayName(*b, to) || b.placeAt(to) >= 0 {
			return false
		}
		b.places[at] = place{name: to, write: b.places[at].write}
		return true
	})
}

// pin gives a repository or user by id.
func (h *history) pin(name, repo string) bool {
	return h.named[repo] != nil && h.point(name, repo, h.named[repo].idAsName())
}

// follow writes the present name of a repository that a block is on, as a user does after a rename.
func (h *history) follow(name string) bool {
	b, ok := h.config.blocks.named(name)
	return ok && slices.ContainsFunc(h.tracked(b.address()), func(c record) bool { return c.holder.sound() && h.point(name, c.name, c.holder.name) })
}

// share adds a project to a shared key, or takes it away.
func (h *history) share(name, repo, access string) bool {
	return h.edit(name, func(b *block) bool {
		if at := b.placeAt(repo); at >= 0 {
			b.places = slices.Delete(b.places, at, at+1)
		} else {
			b.places = append(b.places, place{name: repo, write: access == "write"})
		}
		return b.kind == sharedKey && h.mayName(*b, repo) && len(b.places) > 0
	})
}

// set changes an option. The value of "write" is a repository, and a switch ignores it.
func (h *history) set(name, option, value string) bool {
	return h.edit(name, func(b *block) bool {
		texts := map[string]*string{"title": &b.title, "expiry": &b.expiry, "spelling": &b.spelling}
		switches := map[string]*bool{
			"comment": &b.commented, "key_wo": &b.writeOnly, "create_before_destroy": &b.createsFirst, "ignore_changes": &b.ignoresExpiry,
			"subkey": &b.subkey, "signing": &b.signsToo, "user_id": &b.namesUser, "tolerant": &b.tolerant, "literal": &b.literal, "prefix": &b.unprefixed,
			"trigger": &b.hasTrigger, "dependent": &b.hasDependent,
		}
		if at := b.placeAt(value); at >= 0 {
			switches["write"] = &b.places[at].write
		}
		switch value = strings.TrimPrefix(value, none); {
		case !slices.Contains(b.kind.options, option):
			return false
		case switches[option] != nil:
			return toggle(switches[option])
		case texts[option] == nil || *texts[option] == value:
			return false
		}
		*texts[option] = value
		return true
	})
}

func toggle(on *bool) bool {
	*on = !*on
	return true
}

// toggleCLI changes between OpenTofu and Terraform.
func (h *history) toggleCLI() bool {
	return toggle(&h.workspace.StaleDeletes) && toggle(&h.workspace.NoTriggerOnCreate)
}

// moveServer gives the same server its other address.
func (h *history) moveServer() bool {
	h.config.host, h.serverMoved = map[string]string{homeHost: aliasHost, aliasHost: homeHost}[h.config.host], true
	return true
}

func (h *history) makeLate(name, argument string) bool {
	return h.edit(name, func(b *block) bool {
		b.lateArgument = argument
		return slices.Contains(b.kind.lateable, argument)
	})
}

func (h *history) force(name string) bool {
	return h.edit(name, func(b *block) bool { return h.tracked(b.address()) != nil && toggle(&b.forced) })
}

func (h *history) taint(name string) bool {
	b, ok := h.config.blocks.named(name)
	if !ok || h.tracked(b.address()) == nil {
		return false
	}
	h.workspace.State = h.workspace.State.Taint(b.address())
	return true
}

// importBlock drops a block from state if it is there, and gives it an import block. No user
// imports what is not there, or what another block tracks.
func (h *history) importBlock(name string) bool {
	return h.edit(name, func(b *block) bool {
		for _, p := range b.places {
			l := link{h.holderOf(*b, p), b.key}
			if l.holder == nil || b.key != "" && !h.held.has(l) || h.trackedElsewhere(b.address(), l) {
				return false
			}
		}
		h.workspace.State, b.importing = h.workspace.State.Forget(b.address()), true
		delete(h.applied, b.address())
		return true
	})
}

// adopt imports a key that was put there by hand just as the block has it.
func (h *history) adopt(name string) bool {
	b, ok := h.config.blocks.named(name)
	if !ok || b.key == "" || h.tracked(b.address()) != nil {
		return false
	}
	for _, p := range b.places {
		if on := h.holderOf(b, p); on != nil {
			key := sandbox.Key{Title: byHandTitle, Write: p.write}
			if b.title != "" {
				key.Title = b.title
			}
			if h.gitlab() {
				key.ExpiresAt = expiries[b.expiry]
			}
			h.byHand(func() bool { return h.put(link{on, b.key}, key) })
		}
	}
	h.importBlock(name)
	return true
}

// holderOf is where a place leads now, whatever state says.
func (w *world) holderOf(b block, p place) *holder {
	if b.namesNoHolder() {
		return b.kind.holder(w)
	}
	return w.named[p.name]
}

// namesNoHolder holds for a key of the instance, or of the token's user.
func (b block) namesNoHolder() bool { return b.kind.holder != nil && !isUserName(b.places[0].name) }
