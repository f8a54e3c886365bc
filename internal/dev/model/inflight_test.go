package model

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
)

func isWrite(r *http.Request) bool { return r.Method != http.MethodGet && !isGraphQL(r) }

func isGraphQL(r *http.Request) bool { return path.Base(r.URL.Path) == "graphql" }

// sentWrite is a write in flight. Its key is empty for a GPG key.
type sentWrite struct {
	key, method string
	by          core.Address
}

// startWrite holds a write against those in flight and against Ctrl-C. The caller must call endWrite.
func (h *history) startWrite(r *http.Request, by core.Address) *sentWrite {
	h.mu.Lock()
	defer h.mu.Unlock()
	sent := &sentWrite{key: h.keyWrittenBy(r), method: r.Method, by: by}
	for _, other := range h.inFlight {
		if sent.key != "" && other.key == sent.key && !h.limitGrantOverlaps(sent, other) {
			h.fail(ruleOneAtATime, "%s %s starts while another write of %s is in flight", r.Method, r.URL.Path, sent.key)
		}
	}
	if at := h.run.interruptedAt; !at.IsZero() && time.Since(at) > h.signalDelay() {
		h.fail(ruleInterrupt, "%s %s starts after Ctrl-C", r.Method, r.URL.Path)
	}
	h.inFlight = append(h.inFlight, sent)
	return sent
}

func (h *history) endWrite(sent *sentWrite) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.inFlight = slices.DeleteFunc(h.inFlight, func(other *sentWrite) bool { return other == sent })
	h.noteWrites(sent.by)
}

// keyWrittenBy finds the SSH key whose text is in the body, or whose id is in the path.
func (h *history) keyWrittenBy(r *http.Request) string {
	if id, err := strconv.ParseInt(path.Base(strings.TrimSuffix(r.URL.Path, "/enable")), 10, 64); err == nil {
		// Gitea numbers users' keys apart from deploy keys.
		links, ofUser := h.held.links(), strings.Contains(r.URL.Path, "/user")
		if at := slices.IndexFunc(links, func(l link) bool { return h.held[l].ID == id && l.holder.user == ofUser }); at >= 0 {
			return links[at].key
		}
		return ""
	}
	if r.Body == nil {
		return ""
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		panic(err)
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	return keyWhere(sshKeys, func(text string) bool { return bytes.Contains(body, []byte(text)) })
}

// interruption is a Ctrl-C that waits for a request of the next apply.
type interruption struct {
	requests   int
	writesOnly bool
}

// armInterrupt counts from one, among the requests of a sort: "write" or "any".
func (h *history) armInterrupt(sort, nth string) bool {
	h.interruption = interruption{requests: number(nth), writesOnly: sort == "write"}
	return true
}

// interrupts presses Ctrl-C if this is the request that it waits for.
func (h *history) interrupts(r *http.Request) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.run.interrupt == nil || h.interruption.writesOnly && !isWrite(r) {
		return false
	}
	if h.interruption.requests--; h.interruption.requests != 0 {
		return false
	}
	h.note("Ctrl-C during %s %s", r.Method, r.URL.Path)
	h.count("Ctrl-C during a " + r.Method)
	h.run.interruptedAt = time.Now()
	h.run.interrupt()
	return true
}

// signalDelay is how long Ctrl-C may take to reach the provider's goroutines.
func (w *world) signalDelay() time.Duration {
	if w.simulated() {
		return 0
	}
	return 50 * time.Millisecond
}

// finishInterrupted serves a request that had been sent when Ctrl-C came. The server carries it out
// whether or not the provider waits for the reply.
func (h *history) finishInterrupted(r *http.Request) (*http.Response, error) {
	time.Sleep(h.signalDelay() + time.Millisecond)
	if r.Context().Err() == nil {
		return h.server.RoundTrip(r)
	}
	// The time-out ends a fault that never answers.
	detached, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), time.Minute)
	defer cancel()
	if resp, err := h.server.RoundTrip(r.WithContext(detached)); err == nil {
		defer resp.Body.Close()
	}
	return nil, r.Context().Err()
}
