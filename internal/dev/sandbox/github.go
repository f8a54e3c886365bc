package sandbox

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
)

const githubAPI = "/api/v3"

type githubErrorBody struct {
	Message          string            `json:"message"`
	Errors           []githubComplaint `json:"errors,omitempty"`
	URL              string            `json:"url,omitempty"`
	DocumentationURL string            `json:"documentation_url"`
	Status           string            `json:"status"`
}

type githubComplaint struct {
	Resource string `json:"resource"`
	Code     string `json:"code"`
	Field    string `json:"field,omitempty"`
	Message  string `json:"message"`
}

type githubRepo struct {
	ID         int64    `json:"id"`
	FullName   string   `json:"full_name"`
	Archived   bool     `json:"archived"`
	Visibility string   `json:"visibility"`
	Topics     []string `json:"topics"`
	HTMLURL    string   `json:"html_url"`
	SSHURL     string   `json:"ssh_url"`
}

func githubError(status int, message string, complaints ...githubComplaint) reply {
	return jsonReply(status, githubErrorBody{Message: message, Errors: complaints, DocumentationURL: "https://docs.github.com/rest", Status: strconv.Itoa(status)})
}

func githubNotFound() reply { return githubError(http.StatusNotFound, "Not Found") }

// githubInvalid takes pairs of a field and a message.
func githubInvalid(resource string, pairs ...string) reply {
	var complaints []githubComplaint
	for pair := range slices.Chunk(pairs, 2) {
		complaints = append(complaints, githubComplaint{Resource: resource, Code: "custom", Field: pair[0], Message: pair[1]})
	}
	return githubError(http.StatusUnprocessableEntity, "Validation Failed", complaints...)
}

func githubList[T, W any](c call, path string, items []T, wire func(T) W) reply {
	p := pageOf(c, len(items), 30)
	return withGitHubLinks(jsonReply(http.StatusOK, convert(items[p.from:p.to], wire)), c, path, p)
}

func withGitHubLinks(answer reply, c call, path string, p page) reply {
	var links []string
	if p.number > 1 {
		links = append(links, pageLink(c, path, p.number-1, "prev"))
	}
	if p.number < p.last {
		links = append(links, pageLink(c, path, p.number+1, "next"), pageLink(c, path, p.last, "last"))
	}
	if links == nil {
		return answer
	}
	return answer.with("Link", strings.Join(links, ", "))
}

func (f *Forge) routeGitHub() {
	f.handle("/", func(call) reply { return githubNotFound() })
	f.handle("POST /api/graphql", githubAuth(f.graphQL))
	f.handle("GET "+githubAPI+"/meta", githubPublic(f.githubMeta))
	f.handle("GET "+githubAPI+"/user", githubUser("", nil, func(c call) reply {
		return jsonReply(http.StatusOK, struct {
			ID    int64  `json:"id"`
			Login string `json:"login"`
		}{f.userID(c.token.User), c.token.User})
	}))
	f.routeGitHubApp()
	f.routeGitHubRepoLists()
	f.routeGitHubGPG()
	f.routeGitHubSSH()
	f.routeGitHubMembers()
	for _, repo := range []string{"/repos/{owner}/{name}", "/repositories/{repo}"} {
		f.handle("GET "+githubAPI+repo, f.githubRepo(Developer, func(c call, repo *Repo) reply {
			return jsonReply(http.StatusOK, f.wireGitHubRepo(c)(repo))
		}))
		f.routeGitHubKeys(githubAPI + repo + "/keys")
	}
}

func githubAuth(next func(call) reply) func(call) reply {
	return func(c call) reply {
		switch {
		case bearer(c.Request) == "":
			return githubError(http.StatusUnauthorized, "Requires authentication")
		case c.token == nil, c.token.expired():
			return githubError(http.StatusUnauthorized, "Bad credentials")
		}
		return next(c)
	}
}

// githubPublic needs no token, and yet refuses a bad one.
func githubPublic(next func(call) reply) func(call) reply { return ifSignedIn(githubAuth, next) }

func githubLacks(token *Token, permission string) reply {
	if !token.FineGrained {
		return githubNotFound()
	}
	return githubError(http.StatusForbidden, "Resource not accessible by personal access token").with("X-Accepted-GitHub-Permissions", permission)
}

// githubUser guards the endpoints below /user. Any one of the scopes will do.
func githubUser(permission string, scopes []string, next func(call) reply) func(call) reply {
	return githubAuth(func(c call) reply {
		switch {
		case c.token.User == "":
			return githubError(http.StatusForbidden, "Resource not accessible by integration")
		case scopes != nil && !c.token.hasAny(scopes...):
			return githubLacks(c.token, permission)
		}
		return next(c)
	})
}

func githubRole(token *Token, repo *Repo) Role {
	role := repo.Roles[token.User]
	switch {
	case !token.selects(repo):
		role = NoAccess
	case token.User == "":
		role = Maintainer
	}
	if repo.Public {
		return max(role, Developer)
	}
	return role
}

func (r *Repo) visibility() string {
	if r.Public {
		return "public"
	}
	return "private"
}

// githubRepo finds the repository. A role that is too low gets the same 404 as a missing repository.
func (f *Forge) githubRepo(least Role, next func(call, *Repo) reply) func(call) reply {
	return githubAuth(func(c call) reply {
		repo, path := f.byID[c.number("repo")], c.PathValue("owner")+"/"+c.PathValue("name")
		if c.PathValue("name") != "" {
			repo = f.repoAt(path)
		}
		switch {
		case repo != nil && repo.Public && least == Maintainer && !c.token.selects(repo):
			return githubLacks(c.token, "administration=read")
		case repo == nil, githubRole(c.token, repo) < least:
			return githubNotFound()
		case !c.token.hasAny("repo") && (least == Maintainer || !c.token.FineGrained):
			return githubLacks(c.token, "administration=read")
		case c.PathValue("name") == "", strings.EqualFold(path, repo.path):
			return next(c, repo)
		}
		status := http.StatusTemporaryRedirect
		if c.Method == http.MethodGet {
			status = http.StatusMovedPermanently
		}
		target := c.origin() + strings.Replace(c.URL.RequestURI(), "/repos/"+path, "/repositories/"+strconv.FormatInt(repo.ID, 10), 1)
		return jsonReply(status, githubErrorBody{Message: "Moved Permanently", URL: target}).with("Location", target)
	})
}

func (f *Forge) repoAt(path string) *Repo {
	repo := f.byPath[strings.ToLower(path)]
	if repo == nil && f.settings.AutoCreate && strings.Contains(path, "/") {
		return f.addRepo(path, 0)
	}
	return repo
}

func (f *Forge) wireGitHubRepo(c call) func(*Repo) githubRepo {
	return func(repo *Repo) githubRepo {
		return githubRepo{
			ID: repo.ID, FullName: repo.path, Archived: repo.Archived, Visibility: repo.visibility(), Topics: append([]string{}, repo.Topics...),
			HTMLURL: c.origin() + "/" + repo.path, SSHURL: f.sshURL(repo),
		}
	}
}

// githubRepos returns those that the token sees, of one owner or, for "", of all.
func (f *Forge) githubRepos(token *Token, owner string) []*Repo {
	return slices.DeleteFunc(slices.Clone(f.repos), func(repo *Repo) bool {
		return owner != "" && !strings.EqualFold(repo.owner(), owner) || githubRole(token, repo) == NoAccess
	})
}

// isGroup reports whether an organisation or group exists, which it does once it has a repository.
func (w *world) isGroup(name string) bool {
	return w.userID(name) == 0 && slices.ContainsFunc(w.repos, func(repo *Repo) bool {
		return strings.HasPrefix(strings.ToLower(repo.path), strings.ToLower(name)+"/")
	})
}

func (f *Forge) githubOwner(c call) reply {
	type account struct {
		ID    int64  `json:"id"`
		Login string `json:"login"`
		Type  string `json:"type"`
	}
	// The sandbox does not number its organisations.
	const organisationID = 9000
	switch name := c.PathValue("owner"); {
	case f.userID(name) != 0:
		return jsonReply(http.StatusOK, account{f.userID(name), name, "User"})
	case f.isGroup(name):
		return jsonReply(http.StatusOK, account{organisationID, name, "Organization"})
	}
	return githubNotFound()
}

func (f *Forge) routeGitHubRepoLists() {
	f.handle("GET "+githubAPI+"/orgs/{owner}/repos", githubAuth(func(c call) reply {
		if !f.isGroup(c.PathValue("owner")) {
			return githubNotFound()
		}
		return githubList(c, c.URL.Path, f.githubRepos(c.token, c.PathValue("owner")), f.wireGitHubRepo(c))
	}))
	f.handle("GET "+githubAPI+"/users/{owner}", githubPublic(f.githubOwner))
	// This list has only public repositories, even for their owner. It answers for an organisation too.
	f.handle("GET "+githubAPI+"/users/{owner}/repos", githubPublic(func(c call) reply {
		if f.userID(c.PathValue("owner")) == 0 && !f.isGroup(c.PathValue("owner")) {
			return githubNotFound()
		}
		public := slices.DeleteFunc(slices.Clone(f.repos), func(repo *Repo) bool { return !repo.Public || !strings.EqualFold(repo.owner(), c.PathValue("owner")) })
		return githubList(c, c.URL.Path, public, f.wireGitHubRepo(c))
	}))
	f.handle("GET "+githubAPI+"/user/repos", githubUser("", nil, func(c call) reply {
		return githubList(c, c.URL.Path, f.githubRepos(c.token, ""), f.wireGitHubRepo(c))
	}))
	f.handle("GET "+githubAPI+"/installation/repositories", githubAuth(func(c call) reply {
		if c.token.User != "" {
			return githubError(http.StatusForbidden, "You must authenticate with an installation access token")
		}
		p := pageOf(c, len(f.repos), 30)
		return withGitHubLinks(jsonReply(http.StatusOK, struct {
			TotalCount   int          `json:"total_count"`
			Repositories []githubRepo `json:"repositories"`
		}{len(f.repos), convert(f.repos[p.from:p.to], f.wireGitHubRepo(c))}), c, c.URL.Path, p)
	}))
}
