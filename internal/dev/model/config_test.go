package model

import (
	"slices"
	"strings"
	"time"

	"github.com/zclconf/go-cty/cty"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
)

// expiries are on the simulated clock, which starts with the year 2000. The wait step passes the first.
var expiries = map[string]time.Time{"soon": time.Date(2000, 1, 2, 0, 0, 0, 0, time.UTC), "far": time.Date(2010, 1, 1, 0, 0, 0, 0, time.UTC)}

// config is what the user has written, and the flags of the next plan.
type config struct {
	blocks                        blocks
	managed                       []managed
	host                          string
	noOwner, forgets, tokenIsLate bool
}

// block is a resource block.
type block struct {
	name   string
	places []place
	settings
	// These hold for the next plan only. lateArgument is unknown in it. A replacement is forced by
	// -replace, unless it is triggered.
	lateArgument                 string
	forced, triggered, importing bool
}

// place is a repository or user that a block names, or pins by id.
type place struct {
	name  string
	write bool
	// If these are set, the name or id is written as an attribute of another provider's block.
	refersTo, attribute string
}

type settings struct {
	kind                    *kind
	key                     string
	title, expiry, spelling string
	// A grant refers to the block that is its source, or else has a key's id written out.
	source string
	keyID  int64

	commented, writeOnly, createsFirst, ignoresExpiry bool
	// hasTrigger: replace_triggered_by names the blocks that its places refer to.
	hasTrigger, hasDependent bool
	// Of an account's keys.
	subkey, signsToo, namesUser bool
	// Of an exclusive set: it allows the stranger's key too, has the fingerprints written out, and without "SHA256:".
	tolerant, literal, unprefixed bool
}

func (b block) address() core.Address { return core.Address{Type: b.kind.resourceType(), Name: b.name} }

func (b block) same(other block) bool {
	return b.settings == other.settings && slices.Equal(b.places, other.places)
}

func (b block) placeAt(name string) int {
	return slices.IndexFunc(b.places, func(p place) bool { return p.name == name })
}

// blocks are never changed in place, so a saved plan keeps its own.
type blocks []block

func (all blocks) named(name string) (block, bool) {
	if at := slices.IndexFunc(all, func(b block) bool { return b.name == name }); at >= 0 {
		return all[at], true
	}
	return block{}, false
}

func (all blocks) at(address core.Address) (block, bool) {
	b, ok := all.named(address.Name)
	return b, ok && b.address() == address
}

// allowedBy are the keys that an exclusive set lists: those of all the other blocks, but the fleet's.
func (all blocks) allowedBy(set block) (keys []string) {
	for _, b := range all {
		if sshKeys[b.key] != "" && !inFleet(b.key) && !slices.Contains(keys, b.key) {
			keys = append(keys, b.key)
		}
	}
	if set.tolerant {
		keys = append(keys, strangersKey)
	}
	return keys
}

// coherent rules out blocks that are written to fight over one thing.
func (all blocks) coherent() bool {
	for i, a := range all {
		for at, p := range a.places {
			if a.placeAt(p.name) != at {
				return false
			}
		}
		for _, b := range all[:i] {
			if a.name == b.name || a.key == b.key && slices.ContainsFunc(a.places, func(p place) bool { return b.placeAt(p.name) >= 0 }) {
				return false
			}
		}
	}
	return true
}

// writer turns a block into arguments.
type writer struct {
	block
	config
	world *world
	scope *core.Scope
}

func (w writer) late(argument string, value cty.Value) cty.Value {
	if w.lateArgument == argument {
		return w.scope.Late(value)
	}
	return value
}

func (w writer) spell(name string) string {
	id, pinned := cutID(name)
	switch {
	case pinned, isUserName(name):
		return id
	case w.spelling == "bare" && !w.noOwner:
		return name
	case w.spelling == "upper":
		return strings.ToUpper(owner + "/" + name)
	case w.spelling == "url":
		return "https://" + w.host + "/" + owner + "/" + name + ".git"
	default:
		return owner + "/" + name
	}
}

// value is a place as it is written, which a reference may leave unknown.
func (w writer) value(p place) cty.Value {
	if p.refersTo == "" {
		return cty.StringVal(w.spell(p.name))
	}
	value := w.scope.Ref(managedAddress(p.refersTo), p.attribute)
	if !value.IsKnown() {
		return cty.DynamicVal
	}
	return cty.StringVal(w.spell(value.AsString()))
}

func (w writer) withPlace(arguments core.Arguments, nameArgument, idArgument string) core.Arguments {
	argument := nameArgument
	if _, pinned := cutID(w.places[0].name); pinned {
		argument = idArgument
	}
	arguments[argument] = w.late("repository", w.value(w.places[0]))
	return arguments
}

func (w writer) onRepository(arguments core.Arguments) core.Arguments {
	return w.withPlace(arguments, "repository", "repository_id")
}

func (w writer) onAccount(arguments core.Arguments) core.Arguments {
	if w.places[0].name != ownAccount {
		return w.withPlace(arguments, "username", "user_id")
	}
	if w.world.gitlab() && w.namesUser {
		arguments["user_id"] = cty.NumberIntVal(w.world.account.id)
	}
	return arguments
}

func (w writer) readOnly(p place) cty.Value { return w.late("read_only", cty.BoolVal(!p.write)) }

func (w writer) sshKey() core.Arguments {
	key := sshKeys[w.key]
	if w.commented {
		key += " ci@example.com\n"
	}
	arguments := core.Arguments{"key": w.late("key", cty.StringVal(key))}
	if w.title != "" {
		arguments["title"] = w.late("title", cty.StringVal(w.title))
	}
	if w.expiry != "" {
		arguments["expires_at"] = cty.StringVal(expiries[w.expiry].Format(time.RFC3339))
	}
	return arguments
}

func optional(value string) cty.Value {
	if value == "" {
		return cty.NullVal(cty.String)
	}
	return cty.StringVal(value)
}

func (c config) render(w *world) (rendered core.Config, options core.Options) {
	rendered.Provider = func(scope *core.Scope) core.Arguments {
		arguments := core.Arguments{
			"forge": cty.StringVal(w.forge), "base_url": cty.StringVal("https://" + c.host), "token": cty.StringVal(w.server.token()),
			"forget_missing_repositories": cty.BoolVal(c.forgets), "max_retries": cty.NumberIntVal(2),
		}
		if !w.simulated() {
			// This keeps the waits between retries short.
			arguments["max_wait"] = cty.StringVal("5ms")
		}
		if !c.noOwner {
			arguments["owner"] = cty.StringVal(owner)
		}
		if c.tokenIsLate {
			arguments["token"] = scope.Late(arguments["token"])
		}
		return arguments
	}
	for _, b := range c.blocks {
		one := core.Block{Address: b.address(), CreateBeforeDestroy: b.createsFirst, Body: func(scope *core.Scope) core.Arguments {
			return b.kind.arguments(writer{block: b, config: c, world: w, scope: scope})
		}}
		if b.ignoresExpiry {
			one.IgnoreChanges = []string{"expires_at"}
		}
		if b.importing {
			one.ImportID = b.kind.importID(b, b.paths(w))
		}
		if b.forced && !b.triggered {
			options.Replace = append(options.Replace, b.address())
		}
		for _, p := range b.places {
			if b.hasTrigger && p.refersTo != "" {
				one.ReplaceTriggeredBy = append(one.ReplaceTriggeredBy, managedAddress(p.refersTo))
			}
		}
		if rendered.Blocks = append(rendered.Blocks, one); b.hasDependent {
			rendered.Blocks = append(rendered.Blocks, b.dependent())
		}
	}
	for _, m := range c.managed {
		if rendered.Blocks = append(rendered.Blocks, m.render(w, c)); m.forced {
			options.Replace = append(options.Replace, managedAddress(m.label))
		}
	}
	return rendered, options
}

func (b block) paths(w *world) (paths []string) {
	for _, p := range b.places {
		if id, _ := cutID(p.name); isUserName(p.name) {
			paths = append(paths, id)
		} else if repo := w.named[p.name]; repo != nil && p.name == repo.idAsName() {
			paths = append(paths, repo.path())
		} else {
			paths = append(paths, owner+"/"+p.name)
		}
	}
	return paths
}
