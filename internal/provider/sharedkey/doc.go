// Package sharedkey is the resources of a forge whose deploy keys serve many repositories: the shared
// key, the grant and the instance key, and their lists.
package sharedkey
