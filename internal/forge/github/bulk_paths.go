package github

import (
	"context"
	"errors"
	"net/url"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
)

// pathList keeps only the names from a page of repositories, which has about a hundred fields for each.
type pathList []struct {
	FullName string `json:"full_name"`
}

func (l pathList) ToForge() ([]string, bool) {
	paths := make([]string, len(l))
	for i, repo := range l {
		paths[i] = repo.FullName
	}
	return paths, l != nil
}

type installedPaths struct {
	Repositories pathList `json:"repositories"`
}

func (i installedPaths) ToForge() ([]string, bool) { return i.Repositories.ToForge() }

// OwnerPaths implements forge.BulkQuerier. A user's private repositories appear only in the list of those
// that the credentials can access.
func (c *Client) OwnerPaths(ctx context.Context, owner string) (forge.Pages[string], error) {
	query := url.Values{"sort": {byCreation}, "direction": {ascending}}
	pages, err := rest.ListConcurrently[pathList](ctx, c.api, rest.Request{Path: rest.Path("orgs", owner, "repos"), Query: query})
	if !errors.Is(err, forge.ErrNotFound) {
		return pages, err
	}
	query.Set("affiliation", "owner,collaborator")
	pages, err = rest.ListConcurrently[pathList](ctx, c.api, rest.Request{Path: "user/repos", Query: query})
	if !errors.Is(err, forge.ErrForbidden) {
		return pages, err
	}
	return rest.ListConcurrently[installedPaths](ctx, c.api, rest.Request{Path: "installation/repositories"})
}
