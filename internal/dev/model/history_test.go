package model

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider"
)

// step is a verb and its words.
type step []string

func (s step) String() string { return strings.Join(s, " ") }

// story is a history's steps. The first is one of its target's openings.
type story []step

// parseStory ignores what follows a "//".
func parseStory(text string) (s story) {
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "//")
		if words := strings.Fields(line); len(words) > 0 {
			s = append(s, words)
		}
	}
	return s
}

// breach is a broken rule.
type breach struct{ rule, detail string }

// history is one user, one state and one server, from an empty start.
type history struct {
	*world
	ctx       context.Context
	workspace *core.Workspace
	config    config

	// applied has each block as it was when it was last applied with no error.
	applied map[core.Address]block
	// atRest holds from an apply that had nothing in its way until the next step.
	atRest                bool
	serverMoved           bool
	backwards, concurrent bool
	// other is the lookalike server, while the provider is pointed at it.
	other *world

	// mu guards what requests touch, which may be concurrent.
	mu       sync.Mutex
	held     holdings
	writes   []write
	inFlight []*sentWrite
	// These are armed for the next command.
	meddlings                 []meddling
	interruption              interruption
	dependentsFail, hangArmed bool
	// run is the latest plan, with its apply.
	run *run

	story      story
	transcript []string
	counts     map[string]int
	breach     *breach
}

var schemas = sync.OnceValue(func() *core.Schemas {
	read, err := core.ReadSchemas(context.Background(), provider.NewServer("test"))
	if err != nil {
		panic(err)
	}
	return read
})

func newHistory(ctx context.Context, opening step, w *world) *history {
	h := &history{
		world: w, ctx: ctx, config: config{host: homeHost}, applied: map[core.Address]block{},
		run: &run{}, story: story{opening}, transcript: []string{opening.String()}, counts: map[string]int{},
	}
	for _, name := range slices.Concat(repoNames[:3], userNames[:1]) {
		h.create(name)
	}
	h.workspace = &core.Workspace{
		Schemas: schemas(), Watch: h.checkOperation,
		StandIns: map[string]core.StandIn{managedType: otherProvider{h}, dependentType: secretStore{h}},
		Start: func() tfprotov6.ProviderServer {
			return &thrifty{ProviderServer: provider.NewServerWithEnvironment("test", provider.Environment{Getenv: func(string) string { return "" }, Network: h})}
		},
		Pick: func(n int) int {
			if h.backwards {
				return n - 1
			}
			return 0
		},
	}
	return h
}

// play adds a step to the story, if it applies and no rule is broken yet.
func (h *history) play(s step) bool {
	if h.breach != nil {
		return false
	}
	line := len(h.transcript)
	h.transcript = append(h.transcript, s.String())
	if !h.do(s) {
		h.transcript = h.transcript[:line]
		return false
	}
	h.story = append(h.story, s)
	h.count("step " + s[0])
	return true
}

func (h *history) do(s step) bool {
	v := verbNamed(s[0])
	switch v.sort {
	case outside:
		return h.byHand(func() bool { return v.do(h, s[1:]) })
	case editing, managing:
		// An edit would not reach a saved plan.
		if h.run.saved || !v.do(h, s[1:]) {
			return false
		}
		h.atRest = false
		return true
	default:
		return v.do(h, s[1:])
	}
}

// byHand makes a change from outside Terraform.
func (h *history) byHand(change func() bool) bool {
	changed := h.changeWorld(change)
	h.run.outdated = h.run.outdated || changed
	return changed
}

// changeWorld makes a change that is not the provider's.
func (h *history) changeWorld(change func() bool) bool {
	h.noteWrites(core.Address{})
	if !change() {
		return false
	}
	h.held, h.atRest = h.holdings(), false
	h.run.noteNames(h.world)
	return true
}

// write is a change of one link by the provider. A key with no id is absent.
type write struct {
	link
	before, after sandbox.Key
	// by tells the writes of overlapping calls apart.
	by core.Address
}

func (w write) adds() bool { return w.before.ID == 0 }

func (w write) removes() bool { return w.after.ID == 0 }

func (w write) grants() bool { return w.adds() || w.after.Write && !w.before.Write }

func changes(before, after holdings) (writes []write) {
	both := maps.Clone(after)
	maps.Copy(both, before)
	for _, l := range both.links() {
		if before[l] != after[l] {
			writes = append(writes, write{link: l, before: before[l], after: after[l]})
		}
	}
	return writes
}

// noteWrites puts down to the provider whatever has changed since the last look.
func (h *history) noteWrites(by core.Address) {
	now := h.holdings()
	for _, w := range changes(h.held, now) {
		w.by = by
		h.writes = append(h.writes, w)
	}
	h.held = now
}

// takeWrites returns those of the call that has just ended.
func (h *history) takeWrites(address core.Address) (writes []write) {
	h.writes = slices.DeleteFunc(h.writes, func(w write) bool {
		own := w.by == address || !h.workspace.Concurrent
		if own {
			writes = append(writes, w)
		}
		return own
	})
	return writes
}

// tracked is what state says of the current object at an address.
func (h *history) tracked(address core.Address) records {
	if object, ok := h.workspace.State.Current(address); ok {
		return h.recordsOf(address, object.Value)
	}
	return nil
}

func (h *history) trackedElsewhere(address core.Address, l link) bool {
	return slices.ContainsFunc(h.workspace.State, func(o core.Object) bool {
		return o.Address != address && h.recordsOf(o.Address, o.Value).show(l)
	})
}

// fail records the first breach. The rule is a constant, by which a shrunk story is known to fail alike.
func (h *history) fail(rule, format string, args ...any) {
	if h.breach == nil {
		h.breach = &breach{rule: rule, detail: fmt.Sprintf(format, args...)}
		h.note("BROKEN: %s: %s", rule, h.breach.detail)
	}
}

func (h *history) note(format string, args ...any) {
	h.transcript = append(h.transcript, "    // "+fmt.Sprintf(format, args...))
}

func (h *history) noteDiagnostics(all core.Diagnostics) {
	for _, d := range all {
		severity := map[bool]string{true: "error", false: "warning"}[d.Error]
		h.note("%s on %s: %s: %.300s", severity, d.Address.Name, d.Summary, strings.Join(strings.Fields(d.Detail), " "))
		summary, _, _ := strings.Cut(d.Summary, " from "+owner)
		h.count(severity + " " + summary)
	}
}

func (h *history) count(event string) { h.counts[event]++ }
