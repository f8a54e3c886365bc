// Package gpgkey parses, identifies and normalises OpenPGP public keys. It does no I/O.
package gpgkey

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Part is the primary key or one subkey.
type Part struct {
	// KeyID and Fingerprint are upper-case hex.
	KeyID             string
	Fingerprint       string
	CanSign           bool
	CanCertify        bool
	CanEncryptComms   bool
	CanEncryptStorage bool
	// CreatedAt and ExpiresAt are whole seconds in UTC, so parts compare with ==.
	// A zero ExpiresAt means never.
	CreatedAt time.Time
	ExpiresAt time.Time
	Revoked   bool
}

// Identity is one user id of a key.
type Identity struct {
	Name    string
	Revoked bool
}

// Key is an OpenPGP public key.
type Key struct {
	Part
	// Armored is the key as one clean block.
	Armored string
	// Identities are sorted by name.
	Identities []Identity
	// Emails are those of the identities that are not revoked, sorted, each once.
	Emails []string
	// Subkeys are sorted by creation time, then fingerprint.
	Subkeys []Part
	// SignedAt is when the key's owner last signed anything in it.
	SignedAt time.Time

	// LongestUserIDBytes is the length of the longest user id packet, even one that is no valid
	// identity. Like Padded it describes the upload, which a forge may limit, and not the key.
	LongestUserIDBytes int
	// Padded reports whether there is a padding packet.
	Padded bool
}

// Bare reports whether the key has no identity, as when it was rebuilt by FromPackets. Such a key
// can be recognised, but no forge accepts it.
func (k Key) Bare() bool { return len(k.Identities) == 0 }

// Same reports whether two texts say the same about one key. Armor, packet order, photos and other
// people's signatures do not count.
func (k Key) Same(other Key) bool {
	return k.Part == other.Part && slices.Equal(k.Identities, other.Identities) && slices.Equal(k.Subkeys, other.Subkeys)
}

// Expired reports whether the part has expired by now.
func (p Part) Expired(now time.Time) bool { return !p.ExpiresAt.IsZero() && !p.ExpiresAt.After(now) }

var hexName = regexp.MustCompile(`^(?:[0-9A-F]{16}|[0-9A-F]{40}|[0-9A-F]{64})$`)

// ParseName returns a long key id or a fingerprint as Part spells it.
func ParseName(text string) (string, error) {
	name := strings.TrimPrefix(strings.ToUpper(strings.Join(strings.Fields(text), "")), "0X")
	if !hexName.MatchString(name) {
		return "", errors.New("this is not a key id of 16 hex digits or a whole fingerprint, as `gpg --list-keys --keyid-format long` prints them")
	}
	return name, nil
}

// Named reports whether name, a result of ParseName, is the part's key id or fingerprint.
func (p Part) Named(name string) bool { return name == p.KeyID || name == p.Fingerprint }
