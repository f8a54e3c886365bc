package change

import (
	"cmp"
	"context"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

const makeNewKey = "Make a new key with `ssh-keygen -t ed25519`."

// checkSize allows for an unknown key that turns out to be the prior one.
func (c *Checker) checkSize(ctx context.Context, prior PriorKey, next NextKey) []Objection {
	profile := c.profile()
	if profile == nil {
		return nil
	}
	if next.Key.Algorithm == sshkey.DSA {
		return uploadObjection(FailsPlan, "key", "%s takes no new DSA key. %s", profile, makeNewKey)
	}
	key := cmp.Or(next.Key, prior.Key)
	if !profile.IsRSAKeyTooShort(sshkey.Key{Algorithm: key.Algorithm, Bits: key.Bits}) {
		return nil
	}

	minBits, severity := c.minRSABits(ctx)
	if key.Bits >= minBits {
		return nil
	}
	if next.keyUnknown() {
		return uploadObjection(WarnsOrStops, "key", "The new key is known only after apply. The present one has %d bits, and %s takes no new RSA key under %d: "+
			"if it turns out to be the same key, it is lost. Apply what it depends on first, with -target, or set `create_before_destroy`.", key.Bits, profile, minBits)
	}
	return uploadObjection(severity, "key", "%s takes no new RSA key under %d bits, and this has %d. %s", profile, minBits, key.Bits, makeNewKey)
}

// minRSABits is the profile's, unless the server shows that it is older.
func (c *Checker) minRSABits(ctx context.Context) (int, Severity) {
	minBits := c.profile().MinRSABits
	if c.names.Server.Hosted || !c.has(forge.RSALimitByVersion) {
		return minBits, FailsPlan
	}
	if c.offline() {
		return minBits, StopsDelete
	}
	if shown, err := c.reader.MinRSABits(ctx); err == nil {
		return shown, FailsPlan
	}
	return minBits, FailsPlan
}

func (c *Checker) checkExpiry(next NextKey) []Objection {
	switch {
	case next.ExpiresAt.IsZero():
		return nil
	case c.profile() != nil && !c.has(forge.KeyExpiry):
		return uploadObjection(FailsPlan, "expires_at", "Keys cannot expire on %s. Remove `expires_at`.", c.profile())
	case !next.ExpiresAt.After(time.Now()):
		return uploadObjection(FailsPlan, "expires_at", "The key's `expires_at` is in the past, and the forge takes no key that has expired. Set a time in the future.")
	}
	return nil
}
