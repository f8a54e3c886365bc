package model

import "slices"

// The dice for other providers' blocks.

var managedLabels = []string{"r", "s", "t", "u"}

// playManaging plays a step, and often what a user would write with it.
func (d *dice) playManaging(v verb) {
	s := d.playVerb(v)
	switch {
	case s == nil:
	case v.name == "manage":
		d.referTo(s[1], s[2])
	case v.name == "rename-managed" && d.h.managedBy[s[1]].exists() && !d.oneIn(4):
		if label, freed := d.freeLabel(), d.h.managedBy[s[1]].name; d.h.play(step{"manage", label, freed}) {
			d.referTo(label, freed)
		}
	}
}

// referTo has most of the blocks that write a name out refer to its new block. If there is none, it adds one.
func (d *dice) referTo(label, name string) {
	names := func(b block) bool { return b.placeAt(name) >= 0 && b.places[b.placeAt(name)].refersTo == "" }
	for try := 0; try < tries && !slices.ContainsFunc(d.h.config.blocks, names); try++ {
		if words := d.newBlock(); d.h.mayName(block{settings: settings{kind: kindNamed(words[1])}}, name) {
			d.h.play(step{"add", words[0], words[1], words[2], name})
		}
	}
	for _, b := range d.h.config.blocks {
		if names(b) && !d.oneIn(6) && d.h.play(step{"refer", b.name, name, label, d.attribute()}) && d.oneIn(2) {
			d.h.play(step{"set", b.name, "trigger", none})
		}
	}
}

func (d *dice) attribute() string {
	return pick(d, byName, byName, byFullName, byFullName, byFullName, byID)
}

func (d *dice) someManaged() managed {
	if len(d.h.config.managed) == 0 {
		return managed{label: none}
	}
	return pick(d, d.h.config.managed...)
}

func (d *dice) managed() []string { return []string{d.someManaged().label} }

func (d *dice) newManaged() []string { return []string{d.freeLabel(), d.holderName()} }

func (d *dice) freeLabel() string {
	return managedLabels[max(slices.IndexFunc(managedLabels, func(label string) bool { return d.h.config.managedAt(label) < 0 }), 0)]
}

func (d *dice) managedAndName() []string {
	m := d.someManaged()
	if d.oneIn(6) {
		return []string{m.label, pick(d, namesLike(m.name)...)}
	}
	return []string{m.label, d.freeName(m.name)}
}

func (d *dice) reference() []string { return append(d.place(), d.someManaged().label, d.attribute()) }
