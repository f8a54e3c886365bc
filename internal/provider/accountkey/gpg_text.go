package accountkey

import (
	"context"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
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
	case key.Bare():
		return sameSubkeys(stored, key)
	}
	report := stored
	report.ExpiresAt, report.Revoked = base.InstantOf(state.ExpiresAt.ValueString()), state.Revoked.ValueBool()
	diags.Append(state.Emails.ElementsAs(ctx, &report.Emails, false)...)
	// What was signed after the upload cannot have been in it.
	unchanged := !key.SignedAt.After(base.InstantOf(state.CreatedAt.ValueString()))
	return r.readsAs(key, report) || unchanged && key.MayBeReadAs(report)
}

func sameSubkeys(a, b gpgkey.Key) bool { return keys.HasSubkeys(a, b) && keys.HasSubkeys(b, a) }

// readsAs reports whether gpg reads in a key what the forge has reported of a bare one.
func (r *gpgKeyResource) readsAs(key, report gpgkey.Key) bool {
	switch {
	case !sameSubkeys(key, report), !key.ExpiresAt.Equal(report.ExpiresAt):
		return false
	case !r.Has(forge.GPGKeysByAddress):
		return key.Revoked == report.Revoked && slices.Equal(key.Emails, report.Emails)
	}
	return !slices.ContainsFunc(report.Emails, func(email string) bool {
		return !slices.ContainsFunc(key.Emails, func(own string) bool { return strings.EqualFold(own, email) })
	})
}

// forgeHolds is for state that is bare although the forge has the text, which an earlier release could
// not parse. After a refresh it costs no request.
func (r *gpgKeyResource) forgeHolds(ctx context.Context, state gpgKeyModel, key gpgkey.Key) bool {
	if stored, err := gpgkey.Parse(state.Armored.ValueString()); err != nil || !stored.Bare() || key.Bare() || r.Pending() {
		return false
	}
	listed, err := r.find(ctx, state)
	return err == nil && listed.Key.Same(key)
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
	stored, err := gpgkey.Parse(state.Armored.ValueString())
	if err == nil && !stored.Bare() {
		state.gpgDetails = newGPGDetails(ctx, diags, stored) // An earlier release may have misread the text.
	}
	if !r.Has(forge.GPGKeysByAddress) {
		// GitLab's web page can change a key's text under the same id. No forge that has shown a bare key can.
		sameUpload := err == nil && stored.Bare() && listed.ID == state.tracked().ID
		if drifted = !listed.Key.Bare() && !sameUpload && !r.holds(ctx, diags, *state, listed.Key); drifted {
			state.recordText(ctx, diags, listed.Key)
		}
		return drifted
	}

	// The forge's own writing of a key may differ from the upload, so it is not asked for without cause.
	// Under one id a key can only lose a subkey.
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
