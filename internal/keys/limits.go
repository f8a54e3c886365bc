package keys

import (
	"context"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// LeastRSABits returns the smallest RSA key that this server takes. It is for a forge that has
// OlderServersTakeShortKeys.
func (s *Store) LeastRSABits(ctx context.Context) (int, error) {
	return s.cache.leastRSABits.get(ctx, struct{}{}, func() (int, error) { return s.versioned.LeastRSABits(ctx) })
}

// Rules returns a repository's branch and tag rules, on a forge with shared keys. Beside an error it
// returns those that could be read.
func (s *Store) Rules(ctx context.Context, ref forge.RepoRef) ([]forge.Rule, error) {
	return s.cache.rules.get(ctx, cacheKey(ref), func() ([]forge.Rule, error) { return s.sharing.Rules(ctx, ref) })
}
