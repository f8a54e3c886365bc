package e2e

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
)

// result is what one command printed, in the CLI's machine-readable form.
type result struct {
	t      *testing.T
	output string
	failed bool
	// changes are "ADDRESS ACTION", sorted.
	changes     []string
	diagnostics []diagnostic
}

type diagnostic struct {
	Severity, Summary, Detail, Address string
	// Snippet is the source that the CLI shows with it.
	Snippet struct{ Code string }
}

func (p *workspace) plan(args ...string) result { return p.run("plan", args...) }
func (p *workspace) apply(args ...string) result {
	return p.run("apply", append([]string{"-auto-approve"}, args...)...)
}
func (p *workspace) destroy(args ...string) result {
	return p.run("destroy", append(args, "-auto-approve")...)
}

func (p *workspace) run(command string, args ...string) result {
	output, err := p.runCLI(append([]string{command, "-json"}, args...)...)
	return p.parse(output, err)
}

// must runs a command that has no machine-readable form.
func (p *workspace) must(args ...string) string {
	p.Helper()
	output, err := p.runCLI(args...)
	check.NoError(p, err)
	return output
}

func (p *workspace) parse(output string, err error) result {
	r := result{t: p.T, output: output, failed: err != nil}
	for line := range strings.Lines(output) {
		var message struct {
			Type       string
			Diagnostic diagnostic
			Change     struct {
				Resource struct{ Addr string }
				Action   string
			}
		}
		switch {
		case json.Unmarshal([]byte(line), &message) != nil:
		case message.Type == "planned_change":
			r.changes = append(r.changes, message.Change.Resource.Addr+" "+message.Change.Action)
		case message.Type == "diagnostic" && !strings.Contains(message.Diagnostic.Summary, "development overrides"):
			r.diagnostics = append(r.diagnostics, message.Diagnostic)
		}
	}
	slices.Sort(r.changes)
	return r
}

func (r result) explain() string {
	if len(r.diagnostics) == 0 {
		return r.output
	}
	var text strings.Builder
	for _, d := range r.diagnostics {
		fmt.Fprintf(&text, "%s: %s (%s)\n%s\n", d.Severity, d.Summary, d.Address, d.Detail)
	}
	return text.String()
}

func (r result) ok() result {
	r.t.Helper()
	if r.failed {
		r.t.Fatalf("the command failed:\n%s", r.explain())
	}
	return r
}

// changed asserts that the command succeeded with exactly these changes, or with none.
func (r result) changed(want ...string) result {
	r.t.Helper()
	check.Equal(r.t, r.ok().changes, slices.Sorted(slices.Values(want)))
	return r
}

// empty asserts that there is nothing to do and nothing to warn of.
func (r result) empty() {
	r.t.Helper()
	check.Equal(r.t, r.changed().diagnostics, nil)
}

func (r result) find(severity, summary string, words []string) diagnostic {
	r.t.Helper()
	for _, d := range r.diagnostics {
		if d.Severity == severity && d.Summary == summary && !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(d.Detail, word) }) {
			return d
		}
	}
	r.t.Fatalf("no %s %q with %q in:\n%s", severity, summary, words, r.explain())
	return diagnostic{}
}

func (r result) fails(summary string, words ...string) diagnostic {
	r.t.Helper()
	check.Equal(r.t, r.failed, true)
	return r.find("error", summary, words)
}

func (r result) warns(summary string, words ...string) result {
	r.t.Helper()
	r.find("warning", summary, words)
	return r
}
