package change

import (
	"slices"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// A plan leaves these types in private state as JSON, so the names of their fields must not change.

// PriorKey is the SSH key that a replacement or a destroy deletes.
type PriorKey struct {
	Key          KeySummary
	KeyID        int64
	Title        string
	ExpiresAt    time.Time `json:",omitzero"`
	Repositories []keys.PriorRepo
	// Disabled is set if a policy had switched the key off at the last refresh.
	Disabled bool `json:",omitempty"`
}

func (p PriorKey) selector() keys.Selector {
	return keys.Selector{ID: p.KeyID, Fingerprint: p.Key.Fingerprint}
}

func (p PriorKey) isOn(repoID int64) bool {
	return slices.ContainsFunc(p.Repositories, func(repo keys.PriorRepo) bool { return repo.ID == repoID })
}

// NextKey is what the create of a replacement will send. The plan leaves it for the delete, which
// never sees the new configuration.
type NextKey struct {
	Destinations []Destination
	// Key is zero while it is unknown.
	Key KeySummary
	// Ephemeral is set if the apply may generate another key than the plan has seen.
	Ephemeral bool `json:",omitempty"`
	// KeyID is the key that a grant enables, and is zero while it is unknown.
	KeyID int64
	// An empty Title is the default.
	Title                       string
	ExpiresAt                   time.Time `json:",omitzero"`
	TitleUnknown, ExpiryUnknown bool
}

func (n NextKey) keyUnknown() bool { return n.Key == KeySummary{} }

// differsFrom reports whether the key is known to be another than the prior one.
func (n NextKey) differsFrom(prior PriorKey) bool {
	return !n.keyUnknown() && n.Key.Fingerprint != prior.Key.Fingerprint
}

// Destination is a repository that a replacement will write to.
type Destination struct {
	ConfiguredRepo
	// PlannedID is the repository that the name meant at plan time, or zero.
	PlannedID int64 `json:",omitempty"`
}

// KeySummary is as much of a key as the check needs. It leaves out the text, which may be write-only.
type KeySummary struct {
	Fingerprint, Algorithm string
	Bits                   int
}

// Summarize drops a key's text.
func Summarize(key sshkey.Key) KeySummary {
	return KeySummary{Fingerprint: key.Fingerprint, Algorithm: key.Algorithm, Bits: key.Bits}
}
