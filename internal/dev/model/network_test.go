package model

import (
	"hash/crc32"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// The first two hosts are one server.
const (
	homeHost  = "forge.test"
	aliasHost = "alias.test"
	otherHost = "other.test"
)

// Both of these make a repository look missing.
const (
	falseNotFound     = "404"
	redirectToNothing = "redirect"
)

const neverAnswers = "lost-hang"

// faults that start with "lost-" are carried out, and only the reply goes wrong.
var faults = map[string]sandbox.Fault{
	"502":             {Reply: sandbox.BadGateway},
	"cut":             {Reply: sandbox.Cut},
	"web-page":        {Reply: sandbox.LoginPage},
	"empty":           {Reply: sandbox.Empty},
	"limit":           {Reply: sandbox.Throttle(time.Second)},
	redirectToNothing: {Reply: sandbox.Redirect(http.StatusMovedPermanently, "/elsewhere")},
	falseNotFound:     {Reply: sandbox.Text(http.StatusNotFound, `{"message":"Not Found"}`)},
	"lost-502":        {Reply: sandbox.BadGateway, CarryOut: true},
	"lost-cut":        {Reply: sandbox.Cut, CarryOut: true},
	"lost-cut-short":  {Reply: sandbox.CutShort, CarryOut: true},
	neverAnswers:      {Reply: sandbox.Hang, CarryOut: true},
}

// meddling is a step that waits for a request of the next command.
type meddling struct {
	requests int
	step     step
}

// RoundTrip is the provider's network.
func (h *history) RoundTrip(r *http.Request) (*http.Response, error) {
	if isWrite(r) && r.URL.Host != otherHost {
		by := core.AddressOf(r.Context())
		// startWrite replaces the body, which is not a RoundTripper's to change.
		r = r.Clone(r.Context())
		defer h.endWrite(h.startWrite(r, by))
	}
	// On the simulated clock this puts concurrent requests in an order that a replay repeats.
	time.Sleep(time.Duration(crc32.ChecksumIEEE([]byte(r.Method+r.URL.Path)) % 1e6))
	if r.URL.Host == otherHost {
		return h.other.server.RoundTrip(r)
	}
	h.countBulkRead(r)
	if h.meddle(); h.interrupts(r) {
		return h.finishInterrupted(r)
	}
	return h.server.RoundTrip(r)
}

func (h *history) countBulkRead(r *http.Request) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if isGraphQL(r) || r.Method == http.MethodGet && r.URL.Path == "/api/v4/deploy_keys" && !r.URL.Query().Has("public") {
		h.count(bulkRead + h.forge)
	}
}

const bulkRead = "a bulk read on "

func (h *history) meddle() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for i := range h.meddlings {
		m := &h.meddlings[i]
		if m.requests--; m.requests == 0 && h.do(m.step) {
			h.run.meddled = true
			h.note("meanwhile: %s", m.step)
			h.count("a change in the middle of a run")
		}
	}
}

// armFault spoils some requests of the next command: those with a method, or "any", after the first few.
func (h *history) armFault(name, method, skip, times string) bool {
	if name == neverAnswers && !h.simulated() {
		return false
	}
	h.hangArmed = h.hangArmed || name == neverAnswers
	fault := faults[name]
	fault.Skip, fault.Times = number(skip), number(times)
	if method != "any" {
		fault.Match = "^" + method
	}
	fault.Before = func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.run.faulted, h.run.liedTo = true, h.run.liedTo || name == falseNotFound || name == redirectToNothing
	}
	h.server.Inject(fault)
	return true
}

// armMeddling has a step happen just before a request of the next command, counting from one.
func (h *history) armMeddling(words ...string) bool {
	h.meddlings = append(h.meddlings, meddling{requests: number(words[0]), step: slices.Clone(words[1:])})
	return true
}

func (h *history) heal() {
	h.server.Heal()
	h.meddlings, h.interruption, h.dependentsFail, h.hangArmed = nil, interruption{}, false, false
}

func number(word string) int {
	n, err := strconv.Atoi(word)
	if err != nil {
		panic(err)
	}
	return n
}
