// Package deploykey is the deploy key and the exclusive set, with their data sources and lists.
package deploykey
