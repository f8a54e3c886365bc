package model

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
)

// dice invents a history as it is played, so that each step can aim at what is there.
type dice struct {
	*rand.Rand
	h *history
	// withOthers is set for a history in which other providers manage repositories and users.
	withOthers bool
	// withUsers is set for one that is mostly about the keys of an administrator's users.
	withUsers bool
}

var blockNames = []string{"a", "b", "c", "d"}

func pick[T any](d *dice, from ...T) T { return from[d.IntN(len(from))] }

func weighted[T any](d *dice, from []T, weight func(T) int) T {
	total := 0
	for _, one := range from {
		total += weight(one)
	}
	roll := d.IntN(total)
	return from[slices.IndexFunc(from, func(one T) bool {
		roll -= weight(one)
		return roll < 0
	})]
}

func (d *dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// fleetOdds keeps fleets rare, since one costs as much as ten other histories.
const fleetOdds = 25

// invent applies a few blocks, then plays a few acts: some changes, and a command.
func (d *dice) invent() {
	if d.oneIn(2) {
		d.h.play(step{"toggle-cli"})
	}
	if d.oneIn(3) {
		d.h.play(step{"toggle-concurrent"})
	}
	if d.withUsers = d.h.admin && d.oneIn(2); d.oneIn(fleetOdds) {
		d.h.play(step{"fleet"})
	}
	for range pick(d, 1, 1, 2, 2, 2, 3) {
		d.playVerb(verbNamed("add"))
	}
	if d.withOthers = d.oneIn(4) || (d.withUsers || !d.h.simulated()) && !d.oneIn(3); d.withOthers {
		for range pick(d, 1, 1, 2) {
			d.playManaging(verbNamed("manage"))
		}
	}
	if b := d.someBlock(); d.oneIn(8) {
		d.h.play(step{"set", b.name, "create_before_destroy", none})
		d.h.play(step{"set", b.name, "dependent", none})
	}
	for range d.IntN(4) {
		d.playVerb(verbNamed(pick(d, "set", "set", "share")))
	}
	for _, b := range d.h.config.blocks {
		if b.key == weakKey || d.oneIn(12) {
			d.h.play(step{"adopt", b.name})
		}
	}
	d.maybeArm(8)
	d.h.play(step{"apply"})

	for range pick(d, 1, 2, 2, 3) {
		d.change()
		d.maybeArm(4)
		if d.playSort(command); d.h.run.saved {
			for range pick(d, 0, 1, 1, 2) {
				d.playSort(outside)
			}
			d.maybeArm(2)
			d.h.play(step{"apply"})
		}
	}
}

// change makes fewer other changes beside those of other providers, which would else seldom get to apply theirs.
func (d *dice) change() {
	byHand, edits := pick(d, 0, 1, 1, 2), pick(d, 0, 1, 1, 2, 2, 3)
	if d.withOthers && !d.oneIn(4) {
		byHand, edits = byHand/2, edits/2
		for range pick(d, 1, 1, 2) {
			d.playManaging(d.verbOf(managing))
		}
	}
	for range byHand {
		d.playSort(outside)
	}
	for range edits {
		d.playSort(editing)
	}
	if b := d.someBlock(); b.hasDependent && d.oneIn(2) {
		d.h.play(step{"rekey", b.name, d.keyFor(b.kind)})
		if d.oneIn(2) {
			d.h.play(step{"fail-dependents"})
		}
	}
}

func (d *dice) maybeArm(odds int) {
	for again := d.oneIn(odds); again; again = d.oneIn(3) {
		d.playSort(arming)
	}
}

const tries = 8

func (d *dice) playSort(s sort) {
	for range tries {
		if d.h.play(d.stepOf(d.verbOf(s))) {
			return
		}
	}
}

// playVerb returns the step that applied, or nil.
func (d *dice) playVerb(v verb) step {
	for range tries {
		if s := d.stepOf(v); d.h.play(s) {
			return s
		}
	}
	return nil
}

func (d *dice) verbOf(s sort) verb {
	return weighted(d, verbs, func(v verb) int {
		if v.sort != s {
			return 0
		}
		return v.weight
	})
}

func (d *dice) stepOf(v verb) step {
	if v.draw == nil {
		return step{v.name}
	}
	return append(step{v.name}, v.draw(d)...)
}

// someBlock is never of the fleet.
func (d *dice) someBlock() block {
	own := slices.DeleteFunc(slices.Clone(d.h.config.blocks), func(b block) bool { return inFleet(b.name) })
	if len(own) == 0 {
		return block{name: none, places: []place{{name: repoNames[0]}}, settings: settings{kind: deployKey}}
	}
	return pick(d, own...)
}

// holderName prefers the repositories and users that the configuration names, or that hold a key.
func (d *dice) holderName() string {
	name := pick(d, d.someBlock().places...).name
	if d.oneIn(3) {
		name = d.link()[0]
	}
	if d.oneIn(4) || !slices.Contains(namesLike(name), name) {
		return pick(d, namesLike(name)...)
	}
	return name
}

// namesLike returns the names of users for a user, and else those of repositories.
func namesLike(name string) []string {
	if isUserName(name) {
		return userNames
	}
	return repoNames
}

// destination is seldom a name that leads nowhere.
func (d *dice) destination(k *kind) string {
	names := repoNames
	if k.ofUsers() {
		if !d.h.admin || d.oneIn(5) {
			return ownAccount
		}
		names = userNames
	}
	for {
		if name := pick(d, names...); d.h.named[name] != nil || d.oneIn(6) {
			return name
		}
	}
}

// freeName is one that a repository or user could be renamed to.
func (d *dice) freeName(like string) string {
	free := slices.DeleteFunc(slices.Clone(namesLike(like)), func(name string) bool { return d.h.called(name) != nil })
	if len(free) == 0 {
		return "spare" + strconv.Itoa(len(d.h.repos))
	}
	return pick(d, free...)
}

func (d *dice) keyFor(k *kind) string {
	if k.keys == nil {
		return none
	}
	for {
		// Gitea's API cannot be made to hold the weak key.
		if key := pick(d, k.keys...); key != weakKey || !d.h.gitea() {
			return key
		}
	}
}

func (d *dice) access() string { return pick(d, "read", "write") }

// The rest give the words of steps.

func (d *dice) newBlock() []string {
	k := weighted(d, kinds, func(k *kind) int {
		if !k.available(d.h.world) {
			return 0
		}
		if k.ofUsers() && d.withUsers {
			return 30 * k.weight
		}
		return k.weight
	})
	key, repo := d.keyFor(k), d.destination(k)
	// Where a key can be in only one place, two blocks with one key get no further than a refusal.
	for try := 0; try < 2 && (d.h.github() || k.ofUsers()) && slices.ContainsFunc(d.h.config.blocks, func(b block) bool { return b.key == key }); try++ {
		key = d.keyFor(k)
	}
	if k == exclusive {
		repo = d.holderName()
	}
	if k == grant && !d.oneIn(5) {
		key = cmp.Or(d.someBlock().key, key)
	}
	return []string{pick(d, blockNames...), k.name, key, repo}
}

func (d *dice) block() []string { return []string{d.someBlock().name} }

func (d *dice) blockAndName() []string { return append(d.block(), pick(d, blockNames...)) }

func (d *dice) blockAndKey() []string {
	b := d.someBlock()
	return []string{b.name, d.keyFor(b.kind)}
}

func (d *dice) blockAndAccess() []string {
	return append(d.block(), d.destination(sharedKey), d.access())
}

func (d *dice) place() []string {
	b := d.someBlock()
	return []string{b.name, pick(d, b.places...).name}
}

func (d *dice) placeAndRepo() []string {
	b := d.someBlock()
	return []string{b.name, pick(d, b.places...).name, d.destination(b.kind)}
}

func (d *dice) option() []string {
	b := d.someBlock()
	option, value := pick(d, b.kind.options...), none
	// Histories on Gitea are too few to spend on arguments that it lacks.
	if lacked := option == "expiry" || b.kind == sshKey && (option == "write" || option == "signing"); lacked && d.h.gitea() && !d.oneIn(8) {
		option = "trigger"
	}
	switch option {
	case "write":
		value = pick(d, b.places...).name
	case "title":
		value = pick(d, "one", "one", "two", none)
	case "spelling":
		value = pick(d, "bare", "bare", "upper", "url", none)
	case "expiry":
		if d.h.gitlab() || d.oneIn(3) {
			value = pick(d, "soon", "far", none)
		}
	}
	return []string{b.name, option, value}
}

func (d *dice) lateArgument() []string {
	b := d.someBlock()
	return []string{b.name, pick(d, b.kind.lateable...)}
}

func (d *dice) repo() []string { return []string{d.holderName()} }

func (d *dice) twoRepos() []string {
	from := d.holderName()
	return []string{from, d.freeName(from)}
}

// link is seldom of the fleet.
func (d *dice) link() []string {
	links := d.h.held.links()
	if !d.oneIn(8) {
		links = slices.DeleteFunc(links, func(l link) bool { return inFleet(l.key) })
	}
	if len(links) == 0 {
		return []string{none, none}
	}
	l := pick(d, links...)
	return []string{l.holder.name, l.key}
}

func (d *dice) newLink() []string {
	if d.oneIn(10) {
		return []string{d.destination(sshKey), d.keyFor(pick(d, gpgKey, sshKey)), d.access()}
	}
	return []string{d.holderName(), pick(d, strangersKey, strangersKey, "k1", "k1", "k2"), d.access()}
}

func (d *dice) fault() []string {
	method, skip := pick(d, "GET", "any", "any", "POST", "POST", "DELETE", "PUT"), d.IntN(6)
	if method != "GET" && method != "any" {
		skip = pick(d, 0, 0, 1)
	}
	return []string{pick(d, slices.Sorted(maps.Keys(faults))...), method, strconv.Itoa(skip), pick(d, "1", "1", "3", "99")}
}

func (d *dice) meddling() []string {
	for {
		// A request cannot wait a day.
		if v := d.verbOf(outside); v.name != "wait" {
			return append([]string{strconv.Itoa(1 + d.IntN(7))}, d.stepOf(v)...)
		}
	}
}

func (d *dice) interruption() []string {
	if d.oneIn(4) {
		return []string{"any", strconv.Itoa(1 + d.IntN(8))}
	}
	return []string{"write", pick(d, "1", "1", "2", "3")}
}

func (d *dice) applyOrDestroy() []string { return []string{pick(d, "apply", "destroy")} }
