package github

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
)

const needsMetadata = "The token needs access to the repository: the `repo` scope if it is classic, else the Metadata permission."

type repository struct {
	ID         int64    `json:"id"`
	FullName   string   `json:"full_name"`
	Archived   bool     `json:"archived"`
	Visibility string   `json:"visibility"`
	Topics     []string `json:"topics"`
	HTMLURL    string   `json:"html_url"`
	SSHURL     string   `json:"ssh_url"`
}

func (r repository) Neutral() (forge.Repository, bool) {
	return forge.Repository{
		RepoRef:  forge.RepoRef{ID: r.ID, Path: r.FullName},
		Archived: r.Archived, Visibility: r.Visibility, Topics: r.Topics, WebURL: r.HTMLURL, SSHURL: r.SSHURL,
	}, r.ID > 0 && r.FullName != ""
}

type installation struct {
	Repositories []repository `json:"repositories"`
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
	return rest.Get[repository](ctx, c.api, rest.Request{Path: repoPath(ref), Needs: needsMetadata})
}

// Repositories implements forge.Repositories. GitHub has no subgroups.
func (c *Client) Repositories(ctx context.Context, owner string, _ bool) ([]forge.Repository, error) {
	list, err := rest.List[repository](ctx, c.api, oldestFirst(rest.Path("orgs", owner, "repos"), "type", "all"))
	if errors.Is(err, forge.ErrNotFound) {
		return c.userRepositories(ctx, owner)
	}
	return list.Items, err
}

// userRepositories adds those that the credentials reach to the user's own list, which is only
// the public ones.
func (c *Client) userRepositories(ctx context.Context, owner string) ([]forge.Repository, error) {
	public, err := rest.List[repository](ctx, c.api, oldestFirst(rest.Path("users", owner, "repos"), "type", "owner"))
	if err != nil {
		return nil, err
	}
	reached, err := rest.List[repository](ctx, c.api, oldestFirst("user/repos", "affiliation", "owner,collaborator"))
	if errors.Is(err, forge.ErrForbidden) {
		reached, err = rest.ListIn(ctx, c.api, rest.Request{Path: "installation/repositories", Needs: needsMetadata},
			func(page installation) []repository { return page.Repositories })
	}
	if err != nil {
		return nil, err
	}
	return append(public.Items, slices.DeleteFunc(reached.Items, func(repo forge.Repository) bool {
		return !strings.HasPrefix(strings.ToLower(repo.Path), strings.ToLower(owner)+"/")
	})...), nil
}

// oldestFirst keeps a repository that is made during paging from shifting the pages.
func oldestFirst(path, filter, value string) rest.Request {
	return rest.Request{Path: path, Query: url.Values{"sort": {"created"}, "direction": {"asc"}, filter: {value}}, Needs: needsMetadata}
}
