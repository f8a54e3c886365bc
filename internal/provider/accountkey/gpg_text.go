package accountkey

import (
	"context"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// State has a bare key where the forge showed no more: of an old GitHub upload, or of a private user
// on a forge with GPGKeysByAddress. The other attributes then hold what the forge read from the rest.

func (m *gpgKeyModel) recordText(ctx context.Context, diags *diag.Diagnostics, key gpgkey.Key) {
	m.Armored, m.gpgDetails = types.StringValue(key.Armored), newGPGDetails(ctx, diags, key)
}

// holds reports whether state describes this very key, whatever its armor.
func (r *gpgKeyResource) holds(ctx context.Context, diags *diag.Diagnostics, state gpgKeyModel, key gpgkey.Key) bool {
	stored, err := gpgkey.Parse(state.Armored.ValueString())
	switch {
	case err != nil, stored.Fingerprint != key.Fingerprint:
		return false
	case !stored.Bare():
		return stored.Same(key) || stored.Same(r.asKept(key))
	case state.justMoved():
		return true // The state of go-gitea/gitea has the primary key's packet alone, until a refresh.
	case !keys.HasSubkeys(stored, key), !keys.HasSubkeys(key, stored):
		return false
	case key.Bare():
		return true
	}
	facts := newGPGDetails(ctx, diags, key)
	if !r.Has(forge.GPGKeysByAddress) {
		return facts.ExpiresAt.Equal(state.ExpiresAt) && facts.Revoked.Equal(state.Revoked) && facts.Emails.Equal(state.Emails)
	}
	var matched []string
	diags.Append(state.Emails.ElementsAs(ctx, &matched, false)...)
	return facts.ExpiresAt.Equal(state.ExpiresAt) && !slices.ContainsFunc(matched, func(email string) bool {
		return !slices.ContainsFunc(key.Emails, func(own string) bool { return strings.EqualFold(own, email) })
	})
}

// asKept is what an import of the key would have put in state.
func (r *gpgKeyResource) asKept(key gpgkey.Key) gpgkey.Key {
	if profile := r.Server.Forge; profile != nil && profile.RereadGPGKey != nil {
		key, _ = profile.RereadGPGKey(key) // A key that is refused equals none.
	}
	return key
}

// refreshText comes before record. It reports whether the forge has another text than state had.
func (r *gpgKeyResource) refreshText(ctx context.Context, diags *diag.Diagnostics, state *gpgKeyModel, listed forge.GPGKey) (drifted bool) {
	if !r.Has(forge.GPGKeysByAddress) {
		// GitLab's web page can change a key's text under the same id.
		if drifted = !listed.Key.Bare() && !r.holds(ctx, diags, *state, listed.Key); drifted {
			state.recordText(ctx, diags, listed.Key)
		}
		return drifted
	}

	// The forge's own writing of a key may differ from the upload, so it is not asked for without cause.
	// Under one id a key can only lose a subkey.
	stored, _ := gpgkey.Parse(state.Armored.ValueString())
	incomplete := state.justMoved() && stored.Bare()
	if listed.Key.Armored == "" || !incomplete && listed.ID == state.tracked().ID && keys.HasSubkeys(listed.Key, stored) {
		return false
	}
	live, refreshed := r.Store.CompleteGPGKeys(ctx, state.account(), listed)[0].Key, *state
	refreshed.record(listed)
	refreshed.recordText(ctx, diags, live)
	same := r.holds(ctx, diags, refreshed, stored)
	if stored.Bare() {
		same = r.holds(ctx, diags, *state, live)
	}
	if !same || stored.Bare() {
		state.recordText(ctx, diags, live)
	}
	return !same
}
