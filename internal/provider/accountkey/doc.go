// Package accountkey is an account's keys, and their lists.
package accountkey
