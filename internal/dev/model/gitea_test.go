package model

import (
	"context"
	"crypto/rand"
	"flag"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

var giteaHistories = flag.Int("gitea-histories", 30, "how many random histories to play on the real Gitea")

func TestGiteaRandomHistories(t *testing.T) { playRandomHistories(t, startGitea(t), *giteaHistories) }

func TestGiteaStories(t *testing.T) { playStories(t, startGitea(t), "testdata/gitea") }

// startGitea gives the histories a server of their own, one after the other, since they use the same
// keys and names. The administrator owns the organisation, so that alice can be kept from a repository.
func startGitea(t *testing.T) target {
	// Creating a user would otherwise take longer than the rest of its history.
	forge := gitea.Own(t, "[security]\nPASSWORD_HASH_ALGO = pbkdf2$1$16")
	alice, err := forge.AddUser(t.Context(), "alice")
	check.NoError(t, err)
	check.NoError(t, forge.Admin.AddOrg(t.Context(), owner))
	proxy, stop := forge.NewProxy(gitea.Gitea)
	t.Cleanup(stop)

	return target{
		openings: []string{"gitea", "gitea-admin", "gitea-admin"},
		live: func(t *testing.T, opening step, play func(*history)) *history {
			s := giteaServer{Proxy: proxy, t: t, admin: forge.Admin, user: alice}
			admin := opening[0] == "gitea-admin"
			if admin {
				s.user = forge.Admin
			}
			var self struct{ ID int64 }
			check.NoError(t, s.user.Call(t.Context(), http.MethodGet, "user", nil, &self))
			h := newHistory(t.Context(), opening, newWorld(string(gitea.Gitea), s, self.ID, admin))
			defer s.clear(h.world)
			play(h)
			h.settle()
			return h
		},
	}
}

// giteaServer is the real Gitea, as one user's token sees it.
type giteaServer struct {
	*gitea.Proxy
	t           *testing.T
	admin, user gitea.User
}

func (s giteaServer) clear(w *world) {
	s.ClearLog()
	for _, on := range slices.Concat(w.repos, w.users) {
		if !on.deleted {
			s.delete(on)
		}
	}
	for _, key := range s.keys(w.account) {
		s.removeKey(w.account, key)
	}
}

// RoundTrip sends every request to the proxy, whatever host the history calls the server.
func (s giteaServer) RoundTrip(r *http.Request) (*http.Response, error) {
	proxy, err := url.Parse(s.URL)
	if err != nil {
		return nil, err
	}
	sent := r.Clone(r.Context())
	sent.URL.Scheme, sent.URL.Host = proxy.Scheme, proxy.Host
	resp, err := http.DefaultTransport.RoundTrip(sent)
	if err == nil {
		resp.Request = r
	}
	return resp, err
}

func (s giteaServer) context() context.Context { return s.t.Context() }

// call may run on a request's goroutine, where a test cannot be stopped.
func (s giteaServer) call(method, path string, fields gitea.Fields) {
	s.report(s.admin.Call(s.context(), method, path, fields, nil))
}

func (s giteaServer) report(err error) {
	if err != nil {
		s.t.Error(err)
	}
}

func (s giteaServer) token() string { return s.user.Token }

func (s giteaServer) username(on *holder) string {
	if on.name == ownAccount {
		return s.user.Name
	}
	return on.name
}

var giteaUsers atomic.Int64

func (s giteaServer) create(on *holder) int64 {
	if on.user {
		// An address stays with a renamed user, so it cannot be made from the name.
		fields := gitea.Fields{"username": on.name, "email": fmt.Sprintf("user%d@example.com", giteaUsers.Add(1)), "password": rand.Text(), "must_change_password": false}
		var user struct{ ID int64 }
		s.report(s.admin.Call(s.context(), http.MethodPost, "admin/users", fields, &user))
		return user.ID
	}
	id, err := s.admin.AddRepo(s.context(), on.path())
	if s.report(err); s.user.Name != s.admin.Name {
		s.setRole(on, sandbox.Maintainer)
	}
	return id
}

func (s giteaServer) rename(on *holder, to string) {
	if on.user {
		s.call(http.MethodPost, "admin/users/"+on.name+"/rename", gitea.Fields{"new_username": to})
	} else {
		s.call(http.MethodPatch, "repos/"+on.path(), gitea.Fields{"name": to})
	}
}

func (s giteaServer) delete(on *holder) {
	if on.user {
		s.call(http.MethodDelete, "admin/users/"+on.name, nil)
	} else {
		s.call(http.MethodDelete, "repos/"+on.path(), nil)
	}
}

func (s giteaServer) setRole(on *holder, role sandbox.Role) {
	path := "repos/" + on.path() + "/collaborators/" + s.user.Name
	switch role {
	case sandbox.NoAccess:
		s.call(http.MethodDelete, path, nil)
	case sandbox.Developer:
		s.call(http.MethodPut, path, gitea.Fields{"permission": "write"})
	case sandbox.Maintainer:
		s.call(http.MethodPut, path, gitea.Fields{"permission": "admin"})
	}
}

// keys reads one page, which holds more keys than a history has.
func (s giteaServer) keys(on *holder) (keys []sandbox.Key) {
	path := "repos/" + on.path() + "/keys"
	if on.user {
		path = "users/" + s.username(on) + "/keys"
	}
	var listed []gitea.Key
	s.report(s.admin.Call(s.context(), http.MethodGet, path, nil, &listed))
	for _, key := range listed {
		keys = append(keys, sandbox.Key{ID: key.ID, Title: key.Title, Text: key.Text, Write: on.user || !key.ReadOnly})
	}
	return keys
}

func (s giteaServer) keysPath(on *holder) string {
	if on.user {
		return "admin/users/" + s.username(on) + "/keys"
	}
	return "repos/" + on.path() + "/keys"
}

func (s giteaServer) addKey(on *holder, key sandbox.Key) {
	s.call(http.MethodPost, s.keysPath(on), gitea.Fields{"title": key.Title, "key": key.Text, "read_only": !key.Write})
}

func (s giteaServer) removeKey(on *holder, key sandbox.Key) {
	s.call(http.MethodDelete, fmt.Sprintf("%s/%d", s.keysPath(on), key.ID), nil)
}
