// Package model tests the provider's promise on random histories: edits of the configuration, plans
// and applies, renames, changes by hand and faults, in any order. It sees only what a user can: the
// plugin protocol on one side, and what the sandbox holds on the other.
//
// A history is a story of one step on each line. One that fails is shrunk and printed; saved in
// testdata, it is played on every run.
package model
