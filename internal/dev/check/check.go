// Package check holds the few assertions that the tests share.
package check

import (
	"errors"
	"flag"
	"os"
	"strings"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// T is the part of a test that testing and rapid have in common.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Equal stops the test unless got equals want. Nil and empty collections are equal.
func Equal[V any](t T, got, want V) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("mismatch (-want +got):\n%s", diff)
	}
}

// NoError stops the test if there is an error.
func NoError(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("unexpected error: %v", err)
	}
}

// ErrorIs stops the test unless err wraps target and holds all the words.
func ErrorIs(t T, err, target error, words ...string) {
	t.Helper()
	if !errors.Is(err, target) {
		t.Fatalf("got error %v, want %v", err, target)
	}
	ErrorSays(t, err, words...)
}

// ErrorSays stops the test unless there is an error that holds all the words.
func ErrorSays(t T, err error, words ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("got no error, want one with %q", words)
		return
	}
	Contains(t, err.Error(), words...)
}

// Contains stops the test unless text holds all the words.
func Contains(t T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Fatalf("%q is missing from:\n%s", word, text)
		}
	}
}

// Lacks stops the test if text holds any of the words.
func Lacks(t T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if strings.Contains(text, word) {
			t.Fatalf("%q must not be in:\n%s", word, text)
		}
	}
}

// SeedRapid makes property tests repeat, unless RAPID_SEED picks another seed. Call it in TestMain.
func SeedRapid() {
	if os.Getenv("RAPID_SEED") == "" {
		if err := flag.Set("rapid.seed", "1"); err != nil {
			panic(err)
		}
	}
}
