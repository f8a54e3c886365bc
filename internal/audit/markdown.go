package audit

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// markup is what Markdown, HTML or a forge's references, emoji and maths would act on.
var markup = regexp.MustCompile("[\\\\`*_\\[\\]<>|~&#!@$:%^{}]")

// Markdown is the report for a person: totals, what could not be read, then findings by severity.
func (r Report) Markdown() string {
	var out strings.Builder
	out.WriteString("# Deploy key audit\n\n")
	r.writeTotals(&out)

	if unreadable := r.Unreadable(); len(unreadable) > 0 {
		out.WriteString("\n## Not audited\n\nThese could not be read, and may hold any key.\n\n| Repository | Why |\n|---|---|\n")
		for _, repo := range unreadable {
			fmt.Fprintf(&out, "| %s | %s |\n", escape(repo.Path), escape(repo.Unreadable))
		}
	}
	for _, rule := range rules {
		findings := r.ofKind(rule.kind)
		if len(findings) == 0 {
			continue
		}
		fmt.Fprintf(&out, "\n## %s: %s\n\n%s\n\n| Repository | Title | Id | Fingerprint | Detail |\n|---|---|--:|---|---|\n", rule.severity, rule.heading, rule.advice)
		for _, finding := range findings {
			fingerprint := "unknown"
			if finding.Key.Key.Fingerprint != "" {
				fingerprint = "`" + finding.Key.Key.Fingerprint + "`"
			}
			fmt.Fprintf(&out, "| %s | %s | %d | %s | %s |\n", escape(finding.Repository), escape(finding.Key.Title), finding.Key.ID, fingerprint, finding.Detail)
		}
	}
	return out.String()
}

func (r Report) writeTotals(out *strings.Builder) {
	unreadable := len(r.Unreadable())
	keys := 0
	for _, repo := range r.Repositories {
		keys += len(repo.Keys)
	}
	fmt.Fprintf(out, "**%s** in %s on %s.", count(len(r.Findings), "finding", "findings"), count(keys, "key", "keys"),
		count(len(r.Repositories)-unreadable, "repository", "repositories"))
	if unreadable > 0 {
		fmt.Fprintf(out, " **%s could not be read.**", count(unreadable, "more repository", "more repositories"))
	}
	out.WriteString("\n")
	if len(r.Findings) == 0 {
		return
	}
	out.WriteString("\n| Severity | Finding | Count |\n|---|---|--:|\n")
	for _, rule := range rules {
		if n := len(r.ofKind(rule.kind)); n > 0 {
			fmt.Fprintf(out, "| %s | %s | %d |\n", rule.severity, rule.heading, n)
		}
	}
}

func (r Report) ofKind(kind Kind) []Finding {
	return slices.DeleteFunc(slices.Clone(r.Findings), func(finding Finding) bool { return finding.Kind != kind })
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

// escape makes untrusted text safe for a Markdown table cell.
func escape(untrusted string) string {
	oneLine := strings.Join(strings.FieldsFunc(untrusted, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) }), " ")
	return strings.ReplaceAll(markup.ReplaceAllString(oneLine, `\$0`), "www.", `www\.`)
}
