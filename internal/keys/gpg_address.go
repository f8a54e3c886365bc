package keys

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-log/tflog"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// ActivatedEmails is for a forge with GPGKeysByAddress.
func (s *Store) ActivatedEmails(ctx context.Context, account forge.Account) ([]string, error) {
	account, err := s.ResolveAccount(ctx, account)
	if err != nil {
		return nil, err
	}
	return s.cache.emails.get(ctx, accountKey(account), func() ([]string, error) { return s.byAddress.ActivatedEmails(ctx, account) })
}

// CompleteGPGKeys gives listed keys their text, on a forge that lists only bare ones. A key stays
// bare if the forge does not show it, as for a private user, or has since lost one of its subkeys.
func (s *Store) CompleteGPGKeys(ctx context.Context, account forge.Account, listed ...forge.GPGKey) []forge.GPGKey {
	if s.byAddress == nil || len(listed) == 0 {
		return listed
	}
	renewUnlessPlanning(&s.cache, &s.cache.gpgExports, account)
	exported, err := s.cache.gpgExports.get(ctx, account, func() ([]gpgkey.Key, error) {
		resolved, err := s.ResolveAccount(ctx, account)
		if err != nil {
			return nil, err
		}
		return s.byAddress.ExportGPGKeys(ctx, resolved)
	})
	if err != nil {
		tflog.Warn(ctx, fmt.Sprintf("the whole GPG keys of %s cannot be read: %v", account, err))
	}
	listed = slices.Clone(listed)
	for i, key := range listed {
		for _, whole := range exported {
			if whole.Fingerprint == key.Key.Fingerprint && HasSubkeys(key.Key, whole) {
				listed[i].Key, listed[i].Text = whole, whole.Armored
			}
		}
	}
	return listed
}

// HasSubkeys reports whether key has every subkey of other.
func HasSubkeys(key, other gpgkey.Key) bool {
	return !slices.ContainsFunc(other.Subkeys, func(wanted gpgkey.Part) bool {
		return !slices.ContainsFunc(key.Subkeys, func(held gpgkey.Part) bool { return held.Fingerprint == wanted.Fingerprint })
	})
}
