// Package base is what the packages of resources share: the connection, the attributes that are
// declared once, and the one translator from errors to diagnostics.
package base
