package keys

import (
	"context"
	"errors"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// Links returns a shared key once for each project that has it and that the token maintains, which for
// an administrator is every project.
func (r *Reader) Links(ctx context.Context, wanted Selector) ([]forge.DeployKey, error) {
	user, err := r.TokenUser(ctx)
	if err != nil {
		return nil, err
	}
	// The list of a user's keys goes by membership, so an administrator asks for the key itself. Admin
	// Mode can forbid that.
	if user.Admin && wanted.Fingerprint != "" {
		links, err := r.source.LinksOf(ctx, wanted.Fingerprint)
		if !errors.Is(err, forge.ErrForbidden) {
			return matching(links, wanted), err
		}
	}
	links, err := r.source.UserDeployKeys(ctx, forge.Account{ID: user.ID})
	return matching(links, wanted), err
}

func matching(keys []forge.DeployKey, wanted Selector) []forge.DeployKey {
	return slices.DeleteFunc(slices.Clone(keys), func(key forge.DeployKey) bool { return !wanted.matches(key) })
}

// UserDeployKeys lists, by id and each once, the keys of the GitLab projects that both the token's
// user and the given one maintain.
func (r *Reader) UserDeployKeys(ctx context.Context, account forge.Account) ([]forge.DeployKey, error) {
	if account == (forge.Account{}) {
		user, err := r.TokenUser(ctx)
		if err != nil {
			return nil, err
		}
		account.ID = user.ID
	}
	links, err := r.source.UserDeployKeys(ctx, account)
	return sortByID(links), err
}
