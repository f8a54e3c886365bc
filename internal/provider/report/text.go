package report

import (
	"slices"
	"strings"
)

// Paragraphs joins the parts that are not empty.
func Paragraphs(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "\n\n")
}

// WithPeriod ends a sentence.
func WithPeriod(text string) string { return strings.TrimSuffix(text, ".") + "." }

// Capitalize starts a sentence.
func Capitalize(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

// Sentence writes an error as a sentence.
func Sentence(err error) string { return Capitalize(WithPeriod(err.Error())) }
