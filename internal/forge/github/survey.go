package github

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

const surveyFragment = `fragment Keys on Repository {
  databaseId nameWithOwner viewerCanAdminister
  deployKeys(first: 100) { totalCount nodes { key title readOnly enabled createdAt } }
}`

type surveyRequest struct {
	Query     string            `json:"query"`
	Variables map[string]string `json:"variables"`
}

func alias(n int) string { return "r" + strconv.Itoa(n) }

// newSurveyRequest names each repository, because a cursor would allow only one page at a time.
func newSurveyRequest(paths []string) surveyRequest {
	variables := map[string]string{}
	var parameters, fields strings.Builder
	for n, path := range paths {
		field := alias(n)
		variables[field+"owner"], variables[field+"name"], _ = strings.Cut(path, "/")
		fmt.Fprintf(&parameters, "$%[1]sowner: String! $%[1]sname: String! ", field)
		fmt.Fprintf(&fields, "  %[1]s: repository(owner: $%[1]sowner, name: $%[1]sname) { ...Keys }\n", field)
	}
	return surveyRequest{Query: fmt.Sprintf("query DeployKeySurvey(%s) {\n%s}\n%s", &parameters, &fields, surveyFragment), Variables: variables}
}

// surveyReply is a 200 even with errors, and then has part of the data or none.
type surveyReply struct {
	Errors []surveyError                  `json:"errors"`
	Data   map[string]*surveyedRepository `json:"data"`
}

type surveyError struct {
	Type string `json:"type"`
	// Path starts with an alias, and goes on with names and numbers.
	Path []json.RawMessage `json:"path"`
}

func (r surveyReply) Neutral() (surveyReply, bool) { return r, true }

func (r surveyReply) reports(errorType string) bool {
	return slices.ContainsFunc(r.Errors, func(e surveyError) bool { return e.Type == errorType })
}

// faults reports whether an error is about a field, or may be.
func (r surveyReply) faults(field string) bool {
	return slices.ContainsFunc(r.Errors, func(e surveyError) bool { return len(e.Path) == 0 || string(e.Path[0]) == strconv.Quote(field) })
}

type surveyedRepository struct {
	DatabaseID          int64  `json:"databaseId"`
	NameWithOwner       string `json:"nameWithOwner"`
	ViewerCanAdminister bool   `json:"viewerCanAdminister"`
	DeployKeys          struct {
		TotalCount *int `json:"totalCount"`
		Nodes      []struct {
			Key       string    `json:"key"`
			Title     string    `json:"title"`
			ReadOnly  *bool     `json:"readOnly"`
			Enabled   *bool     `json:"enabled"`
			CreatedAt rest.Time `json:"createdAt"`
		} `json:"nodes"`
	} `json:"deployKeys"`
}

func (r *surveyedRepository) neutral(faulted bool) forge.Surveyed {
	seen := forge.Surveyed{Repo: forge.RepoRef{ID: r.DatabaseID, Path: r.NameWithOwner}}
	for _, node := range r.DeployKeys.Nodes {
		if parsed, err := sshkey.Identify(node.Key); err == nil && node.ReadOnly != nil {
			seen.Keys = append(seen.Keys, forge.DeployKey{
				Title: node.Title, Text: node.Key, Key: parsed, ReadOnly: *node.ReadOnly, Enabled: node.Enabled, CreatedAt: node.CreatedAt.At,
			})
		}
	}
	// A caller who may not see the keys might get an empty list.
	visible := r.ViewerCanAdminister || len(seen.Keys) > 0
	count := r.DeployKeys.TotalCount
	seen.Whole = visible && !faulted && count != nil && *count == len(seen.Keys) && *count == len(r.DeployKeys.Nodes)
	return seen
}

// Survey implements forge.Surveyor.
func (c *Client) Survey(ctx context.Context, paths []string) (forge.SurveyPage, error) {
	// This is /graphql on the hosted services, and /api/graphql beside /api/v3 on others.
	req := rest.Request{Method: http.MethodPost, Path: "../graphql"}
	reply, err := rest.Submit[surveyReply](transport.AsOptionalRead(ctx), c.api, req, newSurveyRequest(paths))
	if reply.reports("RATE_LIMITED") {
		err = &transport.Error{Kind: transport.ErrRateLimited, Detail: "GraphQL's budget is spent"}
	}
	page := forge.SurveyPage{Repositories: map[string]forge.Surveyed{}, TooHeavy: reply.reports("RESOURCE_LIMITS_EXCEEDED")}
	for n, path := range paths {
		if repo := reply.Data[alias(n)]; repo != nil && repo.DatabaseID > 0 && repo.NameWithOwner != "" {
			page.Repositories[path] = repo.neutral(reply.faults(alias(n)))
		}
	}
	return page, err
}

// SurveyLimits implements forge.Surveyor. Enterprise Server documents none, and is spared all the same.
func (c *Client) SurveyLimits() forge.SurveyLimits {
	return forge.SurveyLimits{Timeout: 10 * time.Second, WorkPerMinute: time.Minute, Paced: c.api.Server.Hosted}
}
