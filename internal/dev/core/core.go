// Package core stands in for the core of Terraform and OpenTofu. It makes the CLI's calls to a
// provider in process, in the CLI's order, and holds the answers to the CLI's rules, so that a test
// can afford thousands of plans. It has no modules or data sources.
package core

import (
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/zclconf/go-cty/cty"
)

// Workspace is a state, and the provider that works on it.
type Workspace struct {
	// Start returns a new provider. As under the CLI, each phase of a command gets its own.
	Start   func() tfprotov6.ProviderServer
	Schemas *Schemas
	State   State
	// StandIns play other providers' resources, by type.
	StandIns map[string]StandIn
	// StaleDeletes plans the delete of a removed block before refreshing its object, as Terraform 1.11
	// does and OpenTofu does not. The delete then gets the object as it was before the refresh.
	StaleDeletes bool
	// NoTriggerOnCreate has replace_triggered_by ignore a create, as Terraform 1.11 does and OpenTofu does not.
	NoTriggerOnCreate bool
	// Concurrent lets creates, updates and deletes overlap, as under the CLI. All else, Watch too, goes one at a time.
	Concurrent bool
	// Pick chooses one of n operations that the CLI would run at the same time. Nil takes the first.
	Pick func(n int) int
	// Watch, if set, is told of each refresh, import, create, update and delete when it ends.
	Watch func(Operation)
}

// Address names a resource.
type Address struct{ Type, Name string }

func (a Address) String() string { return a.Type + "." + a.Name }

// State holds every object that is tracked. Its values are never changed in place.
type State []Object

// Object is one remote object in state.
type Object struct {
	Address Address
	Value   cty.Value
	Tainted bool
	// Deposed is not zero for an object that create_before_destroy has put aside.
	Deposed int

	private             []byte
	identity            *tfprotov6.ResourceIdentityData
	dependencies        []Address
	createBeforeDestroy bool
}

// Current returns the object at an address that is not deposed.
func (s State) Current(address Address) (Object, bool) { return s.find(address, 0) }

// Forget is `state rm`.
func (s State) Forget(address Address) State {
	return slices.DeleteFunc(slices.Clone(s), func(o Object) bool { return o.Address == address })
}

// Taint is `taint`.
func (s State) Taint(address Address) State {
	object, ok := s.Current(address)
	if !ok {
		return s
	}
	object.Tainted = true
	return s.with(object)
}

func (s State) find(address Address, deposed int) (Object, bool) {
	at := slices.IndexFunc(s, func(o Object) bool { return o.Address == address && o.Deposed == deposed })
	if at < 0 {
		return Object{}, false
	}
	return s[at], true
}

func (s State) without(object Object) State {
	return slices.DeleteFunc(slices.Clone(s), func(o Object) bool { return o.Address == object.Address && o.Deposed == object.Deposed })
}

// with stores an object, or removes it if its value is null.
func (s State) with(object Object) State {
	if object.Value.IsNull() {
		return s.without(object)
	}
	return append(s.without(object), object)
}

// Action is what is planned for an object, or done to it.
type Action string

// The actions. An Operation is never a replacement, but one of its halves.
const (
	NoOp             Action = "keep"
	Create           Action = "create"
	Update           Action = "update"
	Delete           Action = "delete"
	DeleteThenCreate Action = "replace"
	CreateThenDelete Action = "replace, creating first,"
	Refresh          Action = "refresh"
	Import           Action = "import"
)

// Replaces reports whether the action is a replacement, in either order.
func (a Action) Replaces() bool { return a == DeleteThenCreate || a == CreateThenDelete }

// Operation is a call that may have changed an object. Before and After are null where there is none.
type Operation struct {
	Address       Address
	Action        Action
	Deposed       bool
	Before, After cty.Value
	Diagnostics   Diagnostics
}

// Diagnostic is an error or a warning. One about the provider's settings has no address.
type Diagnostic struct {
	Address         Address
	Error           bool
	Summary, Detail string
}

// The summaries of the errors in which the CLI blames the provider.
const (
	InvalidPlan        = "Provider produced invalid plan"
	InconsistentPlan   = "Provider produced inconsistent final plan"
	InconsistentResult = "Provider produced inconsistent result after apply"
	InvalidObject      = "Provider produced invalid object"
)

// The summaries of the errors that are about a whole command.
const (
	Interrupted = "Execution halted"
	Cycle       = "Cycle"
)

// Diagnostics are in the order in which they arose.
type Diagnostics []Diagnostic

// Failed reports whether there is an error.
func (d Diagnostics) Failed() bool { return len(d.Errors()) > 0 }

// Errors leaves out the warnings.
func (d Diagnostics) Errors() Diagnostics {
	return d.where(func(one Diagnostic) bool { return one.Error })
}

// Warnings leaves out the errors.
func (d Diagnostics) Warnings() Diagnostics {
	return d.where(func(one Diagnostic) bool { return !one.Error })
}

// About keeps those of one resource.
func (d Diagnostics) About(address Address) Diagnostics {
	return d.where(func(one Diagnostic) bool { return one.Address == address })
}

// Say reports whether any of the phrases is in a summary or a detail, in any case.
func (d Diagnostics) Say(phrases ...string) bool {
	return slices.ContainsFunc(d, func(one Diagnostic) bool {
		text := strings.ToLower(one.Summary + "\n" + one.Detail)
		return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(text, strings.ToLower(phrase)) })
	})
}

func (d Diagnostics) where(keep func(Diagnostic) bool) (kept Diagnostics) {
	for _, one := range d {
		if keep(one) {
			kept = append(kept, one)
		}
	}
	return kept
}

func blame(address Address, summary string, faults ...string) (d Diagnostics) {
	for _, fault := range faults {
		d = append(d, Diagnostic{Address: address, Error: true, Summary: summary, Detail: fault})
	}
	return d
}

func (w *Workspace) tell(operation Operation) {
	if w.Watch != nil {
		w.Watch(operation)
	}
}
