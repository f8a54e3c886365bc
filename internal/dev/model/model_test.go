package model

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

var (
	histories = flag.Int("histories", 40, "how many random histories to play")
	seed      = flag.Uint64("seed", 1, "which histories to play")
	from      = flag.Int("from", 0, "the number of the first history to play")
	shard     = flag.Int("shard", 0, "which share of the histories this process plays, from 0")
	shards    = flag.Int("shards", 1, "how many processes share the histories")
	reports   = flag.Int("reports", 3, "how many failures to shrink and print in full")
)

// target is a server to play histories on.
type target struct {
	// openings are the first steps, each a forge and a token. One that is there twice is drawn twice as often.
	openings []string
	// live runs one history to its end.
	live func(t *testing.T, opening step, play func(*history)) *history
}

var sandboxWorlds = map[string]func() *world{
	"github":       func() *world { return newSandboxWorld(sandbox.GitHub, sandbox.Alice) },
	"gitlab":       func() *world { return newSandboxWorld(sandbox.GitLab, sandbox.Alice) },
	"gitlab-admin": func() *world { return newSandboxWorld(sandbox.GitLab, sandbox.Root) },
}

// sandboxes run on a simulated clock.
var sandboxes = target{
	openings: []string{"github", "github", "gitlab", "gitlab", "gitlab", "gitlab-admin", "gitlab-admin"},
	live: func(t *testing.T, opening step, play func(*history)) (h *history) {
		synctest.Test(t, func(t *testing.T) {
			h = newHistory(t.Context(), opening, sandboxWorlds[opening[0]]())
			play(h)
			h.settle()
			// A bulk read can outlast the plan that started it.
			time.Sleep(time.Hour)
		})
		return h
	},
}

func TestRandomHistories(t *testing.T) {
	counts, played := playRandomHistories(t, sandboxes, *histories)

	// A step that no longer applies, or a fleet that has become too small, would leave the rest passing.
	if enough := 1000; played >= enough {
		expected := []string{bulkRead + "github", bulkRead + "gitlab", leftDeposed}
		for _, v := range verbs {
			expected = append(expected, "step "+v.name)
		}
		for _, event := range expected {
			if counts[event] == 0 {
				t.Errorf("no history had %q", event)
			}
		}
	}
}

func TestStories(t *testing.T) { playStories(t, sandboxes, "testdata") }

func playRandomHistories(t *testing.T, on target, histories int) (counts map[string]int, played int) {
	counts, failures := map[string]int{}, 0
	for n := *from + *shard; n < histories; n += *shards {
		d := &dice{Rand: rand.New(rand.NewPCG(*seed, uint64(n)))} //nolint:gosec // Histories must repeat.
		h := on.live(t, step{pick(d, on.openings...)}, func(h *history) {
			d.h = h
			d.invent()
		})
		for event, count := range h.counts {
			counts[event] += count
		}
		if played++; h.breach == nil {
			continue
		}
		if failures++; failures > *reports {
			t.Errorf("history %d of seed %d breaks a rule: %s: %s", n, *seed, h.breach.rule, h.breach.detail)
		} else {
			t.Errorf("history %d of seed %d shrinks to this story:\n\n%s\n", n, *seed, strings.Join(on.shrink(t, h).transcript, "\n"))
		}
	}
	var table strings.Builder
	for _, event := range slices.Sorted(maps.Keys(counts)) {
		fmt.Fprintf(&table, "%8d  %s\n", counts[event], event)
	}
	t.Logf("%d of %d histories of seed %d passed, with:\n%s", played-failures, played, *seed, &table)
	return counts, played
}

// playStories plays the stories in a folder, each of which once broke a rule. Blank lines part them.
func playStories(t *testing.T, on target, folder string) {
	files, err := filepath.Glob(filepath.Join(folder, "*.txt"))
	check.NoError(t, err)
	for _, file := range files {
		content, err := os.ReadFile(file)
		check.NoError(t, err)
		for text := range strings.SplitSeq(strings.TrimSpace(string(content)), "\n\n") {
			title, _, _ := strings.Cut(strings.TrimPrefix(text, "// "), "\n")
			t.Run(title, func(t *testing.T) {
				s := parseStory(text)
				h := on.replay(t, s)
				if transcript := strings.Join(h.transcript, "\n"); h.breach != nil || len(h.story) < len(s) {
					t.Errorf("a rule was broken, or a step did not apply:\n\n%s", transcript)
				} else {
					t.Log("\n" + transcript)
				}
			})
		}
	}
}

// replay skips the steps that do not apply.
func (on target) replay(t *testing.T, s story) *history {
	return on.live(t, s[0], func(h *history) {
		for _, one := range s[1:] {
			h.play(one)
		}
	})
}

// shrink drops steps for as long as the same rule is broken.
func (on target) shrink(t *testing.T, h *history) *history {
	for length := 0; length != len(h.story); {
		length = len(h.story)
		for at := length - 1; at > 0; at = min(at, len(h.story)) - 1 {
			if shorter := on.replay(t, slices.Delete(slices.Clone(h.story), at, at+1)); shorter.breach != nil && shorter.breach.rule == h.breach.rule {
				h = shorter
			}
		}
	}
	return h
}
