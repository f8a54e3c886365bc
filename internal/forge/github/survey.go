package github

import (
	"context"
	_ "embed"
	"encoding/json"
	"net/http"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

//go:embed survey.graphql
var surveyQuery string

type surveyRequest struct {
	Query     string `json:"query"`
	Variables struct {
		Owner  string `json:"owner"`
		Cursor string `json:"cursor,omitempty"`
	} `json:"variables"`
}

type surveyReply struct {
	Errors []json.RawMessage `json:"errors"`
	Data   struct {
		RepositoryOwner struct {
			Repositories *struct {
				TotalCount int `json:"totalCount"`
				PageInfo   struct {
					HasNextPage bool   `json:"hasNextPage"`
					EndCursor   string `json:"endCursor"`
				} `json:"pageInfo"`
				Nodes []surveyedRepository `json:"nodes"`
			} `json:"repositories"`
		} `json:"repositoryOwner"`
	} `json:"data"`
}

type surveyedRepository struct {
	DatabaseID    int64  `json:"databaseId"`
	NameWithOwner string `json:"nameWithOwner"`
	DeployKeys    struct {
		Nodes []struct {
			Key       string    `json:"key"`
			Title     string    `json:"title"`
			ReadOnly  *bool     `json:"readOnly"`
			Enabled   *bool     `json:"enabled"`
			CreatedAt rest.Time `json:"createdAt"`
		} `json:"nodes"`
	} `json:"deployKeys"`
}

// Neutral refuses a page that came with errors: GraphQL answers 200 to those, with part of the data.
func (r surveyReply) Neutral() (forge.SurveyPage, bool) {
	repositories := r.Data.RepositoryOwner.Repositories
	if len(r.Errors) > 0 || repositories == nil {
		return forge.SurveyPage{}, false
	}
	page := forge.SurveyPage{Pages: (repositories.TotalCount + rest.PageSize - 1) / rest.PageSize, Repositories: map[int64]forge.Surveyed{}}
	if repositories.PageInfo.HasNextPage {
		page.Next = repositories.PageInfo.EndCursor
	}
	for _, repo := range repositories.Nodes {
		var keys []forge.DeployKey
		for _, node := range repo.DeployKeys.Nodes {
			if parsed, err := sshkey.Identify(node.Key); err == nil && node.ReadOnly != nil {
				keys = append(keys, forge.DeployKey{
					Title: node.Title, Text: node.Key, Key: parsed, ReadOnly: *node.ReadOnly, Enabled: node.Enabled, CreatedAt: node.CreatedAt.At,
				})
			}
		}
		page.Repositories[repo.DatabaseID] = forge.Surveyed{Path: repo.NameWithOwner, Keys: keys}
	}
	return page, true
}

// Survey implements forge.Surveyor.
func (c *Client) Survey(ctx context.Context, owner, cursor string) (forge.SurveyPage, error) {
	body := surveyRequest{Query: surveyQuery}
	body.Variables.Owner, body.Variables.Cursor = owner, cursor
	// This is /graphql on the hosted services, and /api/graphql beside /api/v3 on others.
	req := rest.Request{Method: http.MethodPost, Path: "../graphql"}
	return rest.Submit[surveyReply](transport.AsOptionalRead(ctx), c.api, req, body)
}
