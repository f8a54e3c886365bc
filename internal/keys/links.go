package keys

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// Links returns a shared key once for each project that has it and that the token maintains, which for
// an administrator is every project. A token that may not ask gets an error for which IsRefused holds, beside
// any links that it could see.
func (r *Reader) Links(ctx context.Context, wanted Selector) ([]forge.DeployKey, error) {
	user, err := r.TokenUser(ctx)
	if err != nil {
		return nil, err
	}
	if !user.Admin || wanted.Fingerprint == "" {
		return r.linksOfMember(ctx, user, wanted)
	}

	// An administrator need not be a member of the key's projects, and so asks for the key itself.
	links, err := r.source.LinksOf(ctx, wanted.Fingerprint)
	if errors.Is(err, forge.ErrNotFound) {
		return nil, nil
	}
	if !errors.Is(err, forge.ErrForbidden) {
		return matching(links, wanted), err
	}

	links, memberErr := r.linksOfMember(ctx, user, wanted)
	switch {
	case errors.Is(err, forge.ErrMissingPermission):
		return links, err // The user still maintains every project, so these may be only some.
	case len(links) == 0:
		return nil, cmp.Or(memberErr, err)
	}
	// Admin Mode makes the user an ordinary member.
	return links, nil
}

func (r *Reader) linksOfMember(ctx context.Context, user TokenUser, wanted Selector) ([]forge.DeployKey, error) {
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
