package sandbox

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
)

// graphQLSchema is the part of GitHub's schema that the sandbox serves.
const graphQLSchema = `
scalar DateTime
enum RepositoryAffiliation { OWNER COLLABORATOR ORGANIZATION_MEMBER }
type Query { repositoryOwner(login: String!): RepositoryOwner }
type RepositoryOwner { repositories(first: Int, after: String, ownerAffiliations: [RepositoryAffiliation]): RepositoryConnection! }
type RepositoryConnection { totalCount: Int! pageInfo: PageInfo! nodes: [Repository] }
type PageInfo { hasNextPage: Boolean! endCursor: String }
type Repository { databaseId: Int nameWithOwner: String! deployKeys(first: Int): DeployKeyConnection! }
type DeployKeyConnection { nodes: [DeployKey] }
type DeployKey { key: String! title: String! readOnly: Boolean! createdAt: DateTime! enabled: Boolean! }
`

// object resolves the fields of one GraphQL object.
type object map[string]func(*ast.Field) json.RawMessage

func (o object) resolve(selections ast.SelectionSet) json.RawMessage {
	fields := map[string]json.RawMessage{}
	for _, selection := range selections {
		if field, ok := selection.(*ast.Field); ok {
			fields[field.Alias] = o[field.Name](field)
		}
	}
	return jsonReply(0, fields).body
}

func scalar[T any](value T) func(*ast.Field) json.RawMessage {
	return func(*ast.Field) json.RawMessage { return jsonReply(0, value).body }
}

func nested(o object) func(*ast.Field) json.RawMessage {
	return func(field *ast.Field) json.RawMessage { return o.resolve(field.SelectionSet) }
}

func nodes[T any](items []T, toObject func(T) object) func(*ast.Field) json.RawMessage {
	return func(field *ast.Field) json.RawMessage {
		return jsonReply(0, convert(items, func(item T) json.RawMessage { return toObject(item).resolve(field.SelectionSet) })).body
	}
}

// graphQLRun is one query being answered.
type graphQLRun struct {
	*Forge
	token     *Token
	variables map[string]string
	served    int
}

func (r *graphQLRun) argument(field *ast.Field, name string) string {
	switch argument := field.Arguments.ForName(name); {
	case argument == nil:
		return ""
	case argument.Value.Kind == ast.Variable:
		return r.variables[argument.Value.Raw]
	default:
		return argument.Value.Raw
	}
}

func (r *graphQLRun) first(field *ast.Field) int {
	first, _ := strconv.Atoi(r.argument(field, "first"))
	return min(first, 100)
}

// graphQL answers 200 whatever happens, as GitHub does.
func (f *Forge) graphQL(c call) reply {
	var posted struct {
		Query     string            `json:"query"`
		Variables map[string]string `json:"variables"`
	}
	if json.Unmarshal(c.body, &posted) != nil {
		return githubError(http.StatusBadRequest, "Problems parsing JSON")
	}
	schema := graphQLSchema
	if f.settings.NoEnabledField {
		schema = strings.Replace(schema, "enabled: Boolean!", "", 1)
	}
	query, problems := gqlparser.LoadQueryWithRules(gqlparser.MustLoadSchema(&ast.Source{Input: schema}), posted.Query, nil)
	if problems != nil || len(query.Operations) != 1 {
		return jsonReply(http.StatusOK, json.RawMessage(fmt.Sprintf(`{"errors":%s}`, jsonReply(0, problems).body)))
	}

	run := &graphQLRun{Forge: f, token: c.token, variables: posted.Variables}
	data := object{"repositoryOwner": run.repositoryOwner}.resolve(query.Operations[0].SelectionSet)
	answer := jsonReply(http.StatusOK, map[string]json.RawMessage{"data": data})
	answer.delay = time.Duration(run.served) * f.settings.SurveyLatency
	return answer
}

func (r *graphQLRun) repositoryOwner(field *ast.Field) json.RawMessage {
	login := r.argument(field, "login")
	if !r.isGroup(login) && UserID(login) == 0 {
		return json.RawMessage("null")
	}
	return object{"repositories": func(field *ast.Field) json.RawMessage {
		repos := r.githubRepos(r.token, login)
		cursor, _ := base64.StdEncoding.DecodeString(r.argument(field, "after"))
		from, _ := strconv.Atoi(string(cursor))
		from = min(max(from, 0), len(repos))
		to := min(from+r.first(field), len(repos))
		r.served += to - from
		return object{
			"totalCount": scalar(len(repos)),
			"pageInfo":   nested(object{"hasNextPage": scalar(to < len(repos)), "endCursor": scalar([]byte(strconv.Itoa(to)))}),
			"nodes":      nodes(repos[from:to], r.repository),
		}.resolve(field.SelectionSet)
	}}.resolve(field.SelectionSet)
}

func (r *graphQLRun) repository(repo *Repo) object {
	return object{
		"databaseId":    scalar(repo.ID),
		"nameWithOwner": scalar(repo.path),
		"deployKeys": func(field *ast.Field) json.RawMessage {
			// What a caller without the admin role gets is not documented. An empty list is the worst case.
			var links []*link
			if githubRole(r.token, repo) == Maintainer {
				links = repo.links[:min(r.first(field), len(repo.links))]
			}
			return object{"nodes": nodes(links, func(l *link) object {
				key := r.wireGitHubKey(l)
				return object{
					"key": scalar(key.Key), "title": scalar(key.Title), "readOnly": scalar(key.ReadOnly),
					"createdAt": scalar(key.CreatedAt), "enabled": scalar(key.Enabled),
				}
			})}.resolve(field.SelectionSet)
		},
	}
}
