package change

import (
	"cmp"
	"context"
	"fmt"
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
		return uploadObjection(FailsPlan, "key", "%s does not accept new DSA keys. %s", profile, makeNewKey)
	}
	key := cmp.Or(next.Key, prior.Key)
	if key.Algorithm != sshkey.RSA {
		return nil
	}
	minBits, severity, versionErr := c.minRSABitsFor(ctx, key)
	if key.Bits >= minBits {
		return nil
	}

	limit := fmt.Sprintf("%s does not accept new RSA keys under %d bits", profile, minBits)
	otherLimit := "If this server has a lower minimum, set `min_rsa_bits` in the provider block."
	if c.names.Server.MinRSABits != nil {
		limit = fmt.Sprintf("`min_rsa_bits` says that this server does not accept new RSA keys under %d bits", minBits)
		otherLimit = "If the server's minimum has changed, correct that setting."
	}
	if versionErr != nil {
		otherLimit += fmt.Sprintf("\n\nAn older server accepts shorter keys, but this server's version could not be read: %v", versionErr)
	}
	if next.keyUnknown() {
		return uploadObjection(StopsDeleteIfUnwarned, "key", "The new key is known only after apply. The current key has %d bits, and %s. "+
			"If the new key turns out to be the same one, it is lost. First apply what it depends on, with `-target`, or set `create_before_destroy`. %s", key.Bits, limit, otherLimit)
	}
	return uploadObjection(severity, "key", "%s, and this key has %d. %s %s", limit, key.Bits, makeNewKey, otherLimit)
}

// minRSABitsFor returns the minimum that an RSA key is held to: the provider's setting, or else the profile's.
// An older server accepts shorter keys, so it is asked for its version if the key is under the profile's.
// If that fails, the profile's minimum is returned beside the error.
func (c *Checker) minRSABitsFor(ctx context.Context, key KeySummary) (int, Severity, error) {
	server := c.names.Server
	if server.MinRSABits != nil {
		return *server.MinRSABits, FailsPlan, nil
	}
	minBits := server.Forge.MinRSABits
	if key.Bits >= minBits || server.Hosted || !c.has(forge.RSALimitByVersion) {
		return minBits, FailsPlan, nil
	}
	if c.offline() {
		return minBits, StopsDelete, nil
	}
	shown, err := c.reader.MinRSABits(ctx)
	if err != nil {
		return minBits, FailsPlan, err
	}
	return shown, FailsPlan, nil
}

func (c *Checker) checkExpiry(next NextKey) []Objection {
	switch {
	case next.ExpiresAt.IsZero():
		return nil
	case c.profile() != nil && !c.has(forge.KeyExpiry):
		return uploadObjection(FailsPlan, "expires_at", "Keys cannot expire on %s. Remove `expires_at`.", c.profile())
	case !next.ExpiresAt.After(time.Now()):
		return uploadObjection(FailsPlan, "expires_at", "The key's `expires_at` is in the past, and the forge does not accept an expired key. Set a time in the future.")
	}
	return nil
}
