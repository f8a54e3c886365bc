// Package model tests the provider's promise on random histories: edits of the configuration, plans
// and applies, other providers' resources, changes by hand, faults and Ctrl-C, in any order. It sees
// only what a user can: the plugin protocol on one side, and on the other what the sandbox or a real
// Gitea holds. limits_test.go has every exception that it makes.
//
// A history is a story of one step on each line. One that fails is shrunk and printed; saved in
// testdata, or for Gitea in testdata/gitea, it is played on every run.
package model
