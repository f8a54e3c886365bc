package github

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	sdk "github.com/google/go-github/v66/github"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
)

const needsMetadata = "The token requires access to the repository: the `repo` scope for a classic token, or the Metadata permission for any other."

// The oldest come first, so that a repository that is made during paging does not shift the pages.
const byCreation, ascending = "created", "asc"

func convertRepository(r *sdk.Repository) (forge.Repository, bool) {
	if r.GetID() <= 0 || r.GetFullName() == "" {
		return forge.Repository{}, false
	}
	return forge.Repository{
		RepoRef:  forge.RepoRef{ID: r.GetID(), Path: r.GetFullName()},
		Archived: r.GetArchived(), Visibility: r.GetVisibility(), Topics: r.Topics, WebURL: r.GetHTMLURL(), SSHURL: r.GetSSHURL(),
	}, true
}

// repoPath uses the address by id that GitHub's own redirects point to.
func repoPath(ref forge.RepoRef, below ...string) string {
	if ref.ID != 0 {
		return rest.Path(append([]string{"repositories", rest.ID(ref.ID)}, below...)...)
	}
	owner, name, _ := strings.Cut(ref.Path, "/")
	return rest.Path(append([]string{"repos", owner, name}, below...)...)
}

// Repository implements forge.Repositories.
func (c *Client) Repository(ctx context.Context, ref forge.RepoRef) (forge.Repository, error) {
	get := func() (*sdk.Repository, error) {
		if ref.ID != 0 {
			repo, _, err := c.sdk.Repositories.GetByID(ctx, ref.ID)
			return repo, err
		}
		owner, name, _ := strings.Cut(ref.Path, "/")
		// go-github does not escape names.
		repo, _, err := c.sdk.Repositories.Get(ctx, rest.Path(owner), rest.Path(name))
		return repo, err
	}
	return rest.GetWithSDK(ctx, c.api, rest.Request{Path: repoPath(ref), Needs: needsMetadata}, convertRepository, get)
}

// Repositories implements forge.Repositories. GitHub has no subgroups.
func (c *Client) Repositories(ctx context.Context, owner string, _ bool) ([]forge.Repository, error) {
	repos, err := c.listRepositories(ctx, rest.Path("orgs", owner, "repos"), func(page sdk.ListOptions) ([]*sdk.Repository, *sdk.Response, error) {
		return c.sdk.Repositories.ListByOrg(ctx, rest.Path(owner), &sdk.RepositoryListByOrgOptions{Type: "all", Sort: byCreation, Direction: ascending, ListOptions: page})
	})
	if !errors.Is(err, forge.ErrNotFound) {
		return repos, err
	}
	// A user's routes answer for an organisation too, and would leave out its private repositories.
	isUser, typeErr := c.isUser(ctx, owner)
	if !isUser {
		return nil, cmp.Or(typeErr, err)
	}
	return c.userRepositories(ctx, owner)
}

func (c *Client) isUser(ctx context.Context, owner string) (bool, error) {
	notOrganisation := func(account *sdk.User) (bool, bool) { return account.GetType() != "Organization", account.GetID() > 0 }
	return rest.GetWithSDK(ctx, c.api, rest.Request{Path: rest.Path("users", owner)}, notOrganisation, func() (*sdk.User, error) {
		account, _, err := c.sdk.Users.Get(ctx, rest.Path(owner))
		return account, err
	})
}

// userRepositories adds those that the credentials can access to the user's own list, which has only
// the public ones.
func (c *Client) userRepositories(ctx context.Context, owner string) ([]forge.Repository, error) {
	public, err := c.listRepositories(ctx, rest.Path("users", owner, "repos"), func(page sdk.ListOptions) ([]*sdk.Repository, *sdk.Response, error) {
		return c.sdk.Repositories.ListByUser(ctx, rest.Path(owner), &sdk.RepositoryListByUserOptions{Type: "owner", Sort: byCreation, Direction: ascending, ListOptions: page})
	})
	if err != nil {
		return nil, err
	}
	accessible, err := c.accessibleRepositories(ctx)
	if err != nil {
		return nil, err
	}
	owned := slices.DeleteFunc(accessible, func(repo forge.Repository) bool {
		return !strings.HasPrefix(strings.ToLower(repo.Path), strings.ToLower(owner)+"/")
	})
	return append(public, owned...), nil
}

// accessibleRepositories are those of the token's user, or of the App's installation.
func (c *Client) accessibleRepositories(ctx context.Context) ([]forge.Repository, error) {
	repos, err := c.listRepositories(ctx, "user/repos", func(page sdk.ListOptions) ([]*sdk.Repository, *sdk.Response, error) {
		return c.sdk.Repositories.ListByAuthenticatedUser(ctx, &sdk.RepositoryListByAuthenticatedUserOptions{Affiliation: "owner,collaborator", Sort: byCreation, Direction: ascending, ListOptions: page})
	})
	if !errors.Is(err, forge.ErrForbidden) {
		return repos, err
	}
	return c.listRepositories(ctx, "installation/repositories", func(page sdk.ListOptions) ([]*sdk.Repository, *sdk.Response, error) {
		installed, resp, err := c.sdk.Apps.ListRepos(ctx, &page)
		if installed == nil {
			return nil, resp, err
		}
		return installed.Repositories, resp, err
	})
}

func (c *Client) listRepositories(ctx context.Context, path string, list func(sdk.ListOptions) ([]*sdk.Repository, *sdk.Response, error)) ([]forge.Repository, error) {
	return rest.ListWithSDK(ctx, c.api, rest.Request{Path: path, Needs: needsMetadata}, convertRepository, func(page int) ([]*sdk.Repository, int, error) {
		repos, resp, err := list(sdk.ListOptions{Page: page, PerPage: rest.PageSize})
		if err != nil {
			return nil, 0, err
		}
		return repos, resp.NextPage, nil
	})
}
