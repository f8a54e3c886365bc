package model

import (
	"errors"
	"slices"

	"github.com/zclconf/go-cty/cty"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
)

// managedType plays github_repository, gitlab_project, gitea_user and their like.
const managedType = "other_repository_or_user"

// managed is a repository or a user that another provider manages in the same configuration.
type managed struct {
	label, name string
	// after is the label of the one that must give the name up first.
	after string
	// forced holds for the next plan only.
	forced bool
}

func managedAddress(label string) core.Address { return core.Address{Type: managedType, Name: label} }

// The attributes of a managed repository or user that a block can refer to.
const (
	byName     = "name"
	byFullName = "full_name"
	byID       = "id"
)

func (c config) managedAt(label string) int {
	return slices.IndexFunc(c.managed, func(m managed) bool { return m.label == label })
}

func (m managed) render(w *world, c config) core.Block {
	rendered := core.Block{Address: managedAddress(m.label), Body: func(*core.Scope) core.Arguments {
		return core.Arguments{"name": cty.StringVal(m.name)}
	}}
	if on := w.managedBy[m.label]; on.exists() {
		rendered.ImportID = on.idAsName()
	}
	if before := c.managedAt(m.after); before >= 0 && before < c.managedAt(m.label) {
		rendered.DependsOn = []core.Address{managedAddress(m.after)}
	}
	return rendered
}

// actionOn foresees what the next plan does to a managed repository or user.
func (h *history) actionOn(label string) core.Action {
	switch m, on := h.config.managed[h.config.managedAt(label)], h.managedBy[label]; {
	case !on.exists():
		return core.Create
	case m.forced:
		return core.DeleteThenCreate
	case on.name != m.name:
		return core.Update
	}
	return core.NoOp
}

// withReferences marks what a block's references make unknown or replace in the next plan, so that
// the rules need not know the cause.
func (h *history) withReferences(b block) block {
	for _, p := range b.places {
		if p.refersTo == "" {
			continue
		}
		action := h.actionOn(p.refersTo)
		if p.attribute == byFullName && action != core.NoOp || p.attribute == byID && action != core.NoOp && action != core.Update {
			b.lateArgument = "repository"
		}
		if b.hasTrigger && h.workspace.Triggers(action) {
			b.forced, b.triggered = true, true
		}
	}
	return b
}

// editPlaces changes every place that refers to a managed repository or user.
func (all blocks) editPlaces(label string, change func(*place)) blocks {
	edited := slices.Clone(all)
	for i, b := range edited {
		edited[i].places = slices.Clone(b.places)
		for at, p := range b.places {
			if p.refersTo == label {
				change(&edited[i].places[at])
			}
		}
	}
	return edited
}

// manage writes the other provider's block. It imports what has the name, unless that is about to give it up.
func (h *history) manage(label, name string) bool {
	_, inState := h.workspace.State.Current(managedAddress(label))
	if inState || isUserName(name) && !h.admin || slices.ContainsFunc(h.config.managed, func(m managed) bool { return m.label == label || m.name == name }) {
		return false
	}
	m := managed{label: label, name: name, after: h.labelOf(h.called(name))}
	if delete(h.managedBy, label); m.after == "" {
		h.managedBy[label] = h.called(name)
	}
	h.config.managed = append(slices.Clone(h.config.managed), m)
	return true
}

func (w *world) labelOf(on *holder) string {
	for label, candidate := range w.managedBy {
		if on != nil && candidate == on {
			return label
		}
	}
	return ""
}

func (h *history) editManaged(label string, change func(*managed) bool) bool {
	edited, at := slices.Clone(h.config.managed), h.config.managedAt(label)
	if at < 0 || !change(&edited[at]) {
		return false
	}
	h.config.managed = edited
	return true
}

func (h *history) renameManaged(label, name string) bool {
	return h.editManaged(label, func(m *managed) bool {
		if isUserName(name) != isUserName(m.name) || slices.ContainsFunc(h.config.managed, func(other managed) bool { return other.name == name }) {
			return false
		}
		m.name, m.after = name, h.labelOf(h.called(name))
		return h.write(h.config.blocks.editPlaces(label, func(p *place) {
			if p.attribute != byID {
				p.name = name
			}
		}))
	})
}

func (h *history) replaceManaged(label string) bool {
	return h.editManaged(label, func(m *managed) bool { return h.managedBy[label].exists() && toggle(&m.forced) })
}

// removeManaged deletes the other provider's block. Those that referred to it keep the name or id, written out.
func (h *history) removeManaged(label string) bool {
	at := h.config.managedAt(label)
	if at < 0 {
		return false
	}
	h.config.managed = slices.Delete(slices.Clone(h.config.managed), at, at+1)
	h.config.blocks = h.config.blocks.editPlaces(label, func(p *place) { p.refersTo, p.attribute = "", "" })
	if _, inState := h.workspace.State.Current(managedAddress(label)); !inState {
		delete(h.managedBy, label)
	}
	return true
}

// release has the other provider forget a repository or user, which stays.
func (h *history) release(label string) {
	h.note("the user drops %s from state and the configuration", label)
	h.workspace.State = h.workspace.State.Forget(managedAddress(label))
	h.removeManaged(label)
	delete(h.managedBy, label)
}

// refer replaces one of a block's places by an attribute of a managed repository or user.
func (h *history) refer(name, from, label, attribute string) bool {
	at := h.config.managedAt(label)
	if at < 0 {
		return false
	}
	to := h.config.managed[at].name
	user := isUserName(to)
	if on := h.managedBy[label]; attribute == byID && on.exists() {
		to = on.idAsName()
	} else if attribute == byID {
		// No repository or user has this id. The create puts the true one in its place.
		to = (&holder{id: int64(900_000 + int(label[0])), user: user}).idAsName()
	}
	return h.edit(name, func(b *block) bool {
		at := b.placeAt(from)
		if at < 0 || !h.mayName(*b, to) {
			return false
		}
		was := b.places[at]
		b.places[at] = place{name: to, write: was.write, refersTo: label, attribute: attribute}
		return b.places[at] != was
	})
}

// otherProvider carries out the plan for managed repositories and users, between our provider's calls.
type otherProvider struct{ h *history }

var errNameTaken = errors.New("the name is in use")

func (o otherProvider) Read(id, _ string) (string, bool) {
	if on := o.h.named[id]; on.exists() {
		return on.name, true
	}
	return "", false
}

func (o otherProvider) Create(name string) (string, error) {
	h := o.h
	if !h.byOtherProvider(func() bool { return h.create(name) }) {
		return "", errNameTaken
	}
	on := h.called(name)
	label := h.run.managed[slices.IndexFunc(h.run.managed, func(m managed) bool { return m.name == name })].label
	h.note("%s creates %s", label, on)
	learnID := func(p *place) {
		if p.attribute == byID {
			p.name = on.idAsName()
		}
	}
	h.managedBy[label], h.config.blocks, h.run.blocks = on, h.config.blocks.editPlaces(label, learnID), h.run.blocks.editPlaces(label, learnID)
	return on.idAsName(), nil
}

func (o otherProvider) Rename(id, name string) error {
	h, on := o.h, o.h.named[id]
	if !on.exists() {
		return errors.New("it is gone")
	}
	from := on.String()
	if on.name != name && !h.byOtherProvider(func() bool { return h.rename(on.name, name) }) {
		return errNameTaken
	}
	h.note("%s renames %s to %s", h.labelOf(on), from, name)
	return nil
}

func (o otherProvider) Delete(id string) error {
	if h, on := o.h, o.h.named[id]; on.exists() {
		h.note("%s deletes %s", h.labelOf(on), on)
		h.run.deletedByOthers[on] = true
		h.byOtherProvider(func() bool { return h.deleteByAPI(on.name) })
	}
	return nil
}

// byOtherProvider makes a change that, unlike one by hand, leaves the rules on errors in force.
func (h *history) byOtherProvider(change func() bool) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !h.changeWorld(change) {
		return false
	}
	h.run.othersWrote = true
	h.count("a change by another provider")
	return true
}
