// Package deploykey is the deploy key, the exclusive set, their lists, the audit and repositories.
package deploykey
