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

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
)

var (
	histories = flag.Int("histories", 40, "how many random histories to play")
	seed      = flag.Uint64("seed", 1, "which histories to play")
	shard     = flag.Int("shard", 0, "which share of the histories this process plays, from 0")
	shards    = flag.Int("shards", 1, "how many processes share the histories")
	reports   = flag.Int("reports", 3, "how many failures to shrink and print before stopping")
)

func TestRandomHistories(t *testing.T) {
	counts, played, failures := map[string]int{}, 0, 0
	for n := *shard; n < *histories && failures < *reports; n += *shards {
		d := &dice{Rand: rand.New(rand.NewPCG(*seed, uint64(n)))} //nolint:gosec // Histories must repeat.
		h := live(t, d.opening(), func(h *history) {
			d.h = h
			d.invent()
		})
		for event, count := range h.counts {
			counts[event] += count
		}
		if played++; h.breach != nil {
			failures++
			t.Errorf("history %d of seed %d shrinks to this story:\n\n%s\n", n, *seed, strings.Join(shrink(t, h).transcript, "\n"))
		}
	}
	var table strings.Builder
	for _, event := range slices.Sorted(maps.Keys(counts)) {
		fmt.Fprintf(&table, "%8d  %s\n", counts[event], event)
	}
	t.Logf("%d of %d histories of seed %d passed, with:\n%s", played-failures, played, *seed, &table)

	// A step that no longer applies would leave the rest passing.
	if enough := 1000; played >= enough {
		for _, v := range verbs {
			if counts["step "+v.name] == 0 {
				t.Errorf("no history had the step %q", v.name)
			}
		}
	}
}

// TestStories plays the stories in testdata, each of which once broke a rule. Blank lines part them.
func TestStories(t *testing.T) {
	files, err := os.ReadDir("testdata")
	check.NoError(t, err)
	for _, file := range files {
		content, err := os.ReadFile(filepath.Join("testdata", file.Name()))
		check.NoError(t, err)
		for text := range strings.SplitSeq(strings.TrimSpace(string(content)), "\n\n") {
			title, _, _ := strings.Cut(strings.TrimPrefix(text, "// "), "\n")
			t.Run(title, func(t *testing.T) {
				s := parseStory(text)
				h := replay(t, s)
				if transcript := strings.Join(h.transcript, "\n"); h.breach != nil || len(h.story) < len(s) {
					t.Errorf("a rule was broken, or a step did not apply:\n\n%s", transcript)
				} else {
					t.Log("\n" + transcript)
				}
			})
		}
	}
}

// live runs one history to its end, on a simulated clock.
func live(t *testing.T, opening step, play func(*history)) (h *history) {
	synctest.Test(t, func(t *testing.T) {
		h = newHistory(t.Context(), opening)
		play(h)
		h.settle()
	})
	return h
}

// replay skips the steps that do not apply.
func replay(t *testing.T, s story) *history {
	return live(t, s[0], func(h *history) {
		for _, one := range s[1:] {
			h.play(one)
		}
	})
}

// shrink drops steps for as long as the same rule is broken.
func shrink(t *testing.T, h *history) *history {
	for length := 0; length != len(h.story); {
		length = len(h.story)
		for at := length - 1; at > 0; at = min(at, len(h.story)) - 1 {
			if shorter := replay(t, slices.Delete(slices.Clone(h.story), at, at+1)); shorter.breach != nil && shorter.breach.rule == h.breach.rule {
				h = shorter
			}
		}
	}
	return h
}
