// Package inventory is the data sources that describe an organisation or a host: its repositories, the
// audit of their keys, and known hosts.
package inventory
