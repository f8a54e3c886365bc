package change

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// Outgoing is the SSH key that a replacement or a destroy deletes.
type Outgoing struct {
	Key          KeySummary
	KeyID        int64
	Title        string
	ExpiresAt    time.Time `json:",omitzero"`
	Repositories []Repository
	// Disabled is set if a policy had switched the key off at the last refresh.
	Disabled bool `json:",omitempty"`
}

// KeySummary is as much of a key as the check needs. It leaves out the text, which may be write-only.
type KeySummary struct {
	Fingerprint, Algorithm string
	Bits                   int
}

// Summarize drops a key's text.
func Summarize(key sshkey.Key) KeySummary {
	return KeySummary{key.Fingerprint, key.Algorithm, key.Bits}
}

func (k KeySummary) key() sshkey.Key {
	return sshkey.Key{Fingerprint: k.Fingerprint, Algorithm: k.Algorithm, Bits: k.Bits}
}

func (o Outgoing) selector() keys.Selector {
	return keys.Selector{ID: o.KeyID, Fingerprint: o.Key.Fingerprint}
}

// Incoming is what the create of a replacement will send. The plan leaves it for the delete, which
// never sees the new configuration.
type Incoming struct {
	Destinations []Destination
	// Key is zero while it is unknown.
	Key KeySummary
	// KeyID is the key that a grant enables, and is zero while it is unknown.
	KeyID int64
	// An empty Title is the default.
	Title                       string
	ExpiresAt                   time.Time `json:",omitzero"`
	TitleUnknown, ExpiryUnknown bool
}

// CheckUpload is the put-back check: every reason why deleting old could leave no key where next
// should be. At plan time it notes in next which repository each name means.
func (r Run) CheckUpload(ctx context.Context, stage Stage, old Outgoing, next *Incoming) []Objection {
	objections := slices.Concat(r.checkSize(ctx, old, *next), r.checkExpiry(*next), r.lossOfRules(ctx, stage, old))
	if r.Pending() {
		return slices.Concat(objections, r.checkRecalledNames(old, *next), pending)
	}
	inventories, unreachable := r.checkDestinations(ctx, stage, old, next)
	for _, inventory := range inventories {
		objections = append(objections, r.checkRoom(inventory, old, *next)...)
	}
	return slices.Concat(objections, unreachable, r.checkJoin(ctx, old, *next), r.checkNotALoginKey(ctx, old, *next))
}

// CheckUploadAgain is the put-back check of a plain destroy: could the same key be added again?
func (r Run) CheckUploadAgain(ctx context.Context, old Outgoing) []Objection {
	same := Incoming{Key: old.Key, ExpiresAt: old.ExpiresAt}
	objections := slices.Concat(r.strayed(ctx, old), r.checkSize(ctx, old, same), r.checkExpiry(same))
	if old.Disabled {
		return append(objections, forbidden...)
	}
	return objections
}

func (r Run) checkSize(ctx context.Context, old Outgoing, next Incoming) []Objection {
	const makeAnother = "Make a new key with `ssh-keygen -t ed25519`."
	profile, key := r.Server.Forge, cmp.Or(next.Key, old.Key)
	switch {
	case profile == nil:
		return nil
	case next.Key.Algorithm == sshkey.DSA:
		return object(Certain, "key", "%s takes no new DSA key. %s", profile, makeAnother)
	case !profile.RefusesAsShort(key.key()):
		return nil
	}
	switch least, certainty := r.leastRSABits(ctx); {
	case key.Bits >= least:
		return nil
	case next.Key == KeySummary{}:
		return object(Risky, "key", "The new key is known only after apply. The present one has %d bits, and %s takes no new RSA key under %d: "+
			"if it turns out to be the same key, it is lost. Apply what it depends on first, with -target, or set `create_before_destroy`.", key.Bits, profile, least)
	default:
		return object(certainty, "key", "%s takes no new RSA key under %d bits, and this has %d. %s", profile, least, key.Bits, makeAnother)
	}
}

// leastRSABits is the profile's, unless the server shows that it is older.
func (r Run) leastRSABits(ctx context.Context) (int, Certainty) {
	least := r.Server.Forge.LeastRSABits
	switch {
	case r.Server.Hosted, !r.Has(forge.OlderServersTakeShortKeys):
		return least, Certain
	case r.Pending():
		return least, Provisional
	}
	if shown, err := r.Store.LeastRSABits(ctx); err == nil {
		return shown, Certain
	}
	return least, Certain
}

func (r Run) checkExpiry(next Incoming) []Objection {
	if !next.ExpiresAt.IsZero() && r.Server.Forge != nil && !r.Has(forge.KeyExpiry) {
		return object(Certain, "expires_at", "Keys cannot expire on %s. Remove `expires_at`.", r.Server.Forge)
	}
	if next.ExpiresAt.IsZero() || next.ExpiresAt.After(time.Now()) {
		return nil
	}
	return object(Certain, "expires_at", "The key's `expires_at` is in the past, and the forge takes no key that has expired. Set a time in the future.")
}

var forbidden = object(Certain, "", "The organisation or enterprise forbids deploy keys, so a new one would be refused. Have the policy changed first.")

// checkRoom looks at what a destination holds now.
func (r Run) checkRoom(inventory keys.Inventory, old Outgoing, next Incoming) []Objection {
	if slices.ContainsFunc(inventory.Keys, forge.DeployKey.Disabled) {
		return forbidden
	}
	leaves := slices.ContainsFunc(old.Repositories, func(repo Repository) bool { return repo.ID == inventory.Repo.ID })
	var unsure []Objection
	for _, key := range inventory.Keys {
		switch fingerprint := key.Key.Fingerprint; {
		case leaves && fingerprint == old.Key.Fingerprint:
		case fingerprint != "" && fingerprint == next.Key.Fingerprint:
			// Keys that shift from one resource to the next look like this, and the access is there either way.
			// But a key for many repositories is then added to none.
			certainty := Possible
			if len(next.Destinations) > 1 {
				certainty = Provisional
			}
			return object(certainty, "key", "The new key is on %s already, as key %d. Unless this apply removes it first, the create fails.", inventory.Repo, key.ID)
		case r.Has(forge.UniqueTitles) && next.TitleUnknown:
			unsure = object(Possible, "title", "The title is known only after apply. If another key of %s has it, the create fails after the old key is deleted.", inventory.Repo)
		case r.Has(forge.UniqueTitles) && next.Title != "" && key.Title == next.Title:
			return object(Certain, "title", "Key %d of %s has the title %q, and %s wants each title only once. Choose another.", key.ID, inventory.Repo, key.Title, r.Server.Forge)
		}
	}
	return unsure
}

// checkNotALoginKey catches the commonest key that is in use elsewhere: the user's own. A token that may
// not read its user's keys learns nothing.
func (r Run) checkNotALoginKey(ctx context.Context, old Outgoing, next Incoming) []Objection {
	fingerprint := next.Key.Fingerprint
	if fingerprint == "" || fingerprint == old.Key.Fingerprint || !r.Store.IsOwnLoginKey(ctx, fingerprint) {
		return nil
	}
	return object(Provisional, "key", "Key %s is an SSH key of the token's user, and so cannot be a deploy key too. Make a new key with `ssh-keygen -t ed25519`.", fingerprint)
}
