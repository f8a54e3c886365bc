package forge_test

import (
	"net/http"
	"sync"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// subject is an adapter under the contract, signed in as a user whose organisation has one repository.
type subject struct {
	forge.Client
	world
	gateway   sandbox.Gateway
	user, org string
	repo      forge.RepoRef
	pageSize  int
	// as is another adapter on the same server.
	as func(transport.Credentials) forge.Client
	// outsider is the token of a user with no role in the organisation.
	outsider func() transport.Token
}

// world sees and changes a server without the adapter.
type world interface {
	addRepo(path string)
	moveRepo(from, to string)
	addKey(path, text string) int64
	addUserKey(text string)
	keys(path string) []heldKey
	gpgKeyIDs() []int64
}

type heldKey struct {
	ID, CreatedAt int64
	Title         string
	ReadOnly      bool
}

// sshKey is a key that no other test has on the same server.
func (s subject) sshKey(seed string) string { return testkeys.SSH(s.org + seed) }

// onEveryForge runs a test on each sandbox and, if it is built, on the real Gitea.
func onEveryForge(t *testing.T, test func(*testing.T, subject)) {
	t.Helper()
	if gitea.Built() {
		gitea.OnEachKind(t, func(t *testing.T, tenant *gitea.Tenant) { test(t, giteaSubject(t, tenant)) })
	}
	contract(t, func(t *testing.T, a adapter) {
		test(t, subject{
			Client: a.Client, world: sandboxWorld{a.box}, gateway: a.box, user: sandbox.Alice, org: "acme", repo: a.repo, pageSize: 100,
			as: func(credentials transport.Credentials) forge.Client {
				return connect(t, a.box, "http://127.0.0.1", credentials)
			},
			outsider: func() transport.Token { return sandbox.BobToken },
		})
	})
}

func giteaSubject(t *testing.T, tenant *gitea.Tenant) subject {
	t.Helper()
	server, err := forges.All.ParseServer(forges.All.ByKind(string(tenant.Kind)), tenant.URL)
	check.NoError(t, err)
	as := func(credentials transport.Credentials) forge.Client {
		return server.Forge.Connect(server, credentials, transport.Options{Network: transport.NewNetwork(transport.TLS{})})
	}
	return subject{
		Client: as(transport.Token(tenant.User.Token)), world: giteaWorld{tenant}, gateway: tenant,
		user: tenant.User.Name, org: tenant.Org, repo: forge.RepoRef{ID: tenant.APIID, Path: tenant.API}, pageSize: gitea.PageSize, as: as,
		outsider: sync.OnceValue(func() transport.Token { return transport.Token(tenant.AddUser("bob").Token) }),
	}
}

type sandboxWorld struct{ box *sandbox.Forge }

func (w sandboxWorld) addRepo(path string)      { w.box.AddRepos(path) }
func (w sandboxWorld) moveRepo(from, to string) { w.box.MoveRepo(from, to) }
func (w sandboxWorld) addUserKey(text string)   { w.box.AddUserKey(text) }

func (w sandboxWorld) addKey(path, text string) int64 {
	return w.box.AddKey(path, sandbox.Key{Text: text})
}

func (w sandboxWorld) keys(path string) (held []heldKey) {
	for _, key := range w.box.Keys(path) {
		held = append(held, heldKey{ID: key.ID, CreatedAt: key.CreatedAt.Unix(), Title: key.Title, ReadOnly: !key.Write})
	}
	return held
}

func (w sandboxWorld) gpgKeyIDs() (ids []int64) {
	for _, key := range w.box.GPGKeys(sandbox.Alice) {
		ids = append(ids, key.ID)
	}
	return ids
}

type giteaWorld struct{ tenant *gitea.Tenant }

func (w giteaWorld) addRepo(path string)      { w.tenant.AddRepo(path) }
func (w giteaWorld) moveRepo(from, to string) { w.tenant.MoveRepo(from, to) }

func (w giteaWorld) addUserKey(text string) {
	w.tenant.Do(http.MethodPost, "user/keys", gitea.Fields{"title": "laptop", "key": text})
}

func (w giteaWorld) addKey(path, text string) int64 {
	return w.tenant.AddKey(path, gitea.Key{Title: testkeys.Fingerprint(text), Text: text})
}

func (w giteaWorld) keys(path string) (held []heldKey) {
	for _, key := range w.tenant.Keys(path) {
		held = append(held, heldKey{ID: key.ID, CreatedAt: key.CreatedAt.Unix(), Title: key.Title, ReadOnly: key.ReadOnly})
	}
	return held
}

func (w giteaWorld) gpgKeyIDs() (ids []int64) {
	for _, key := range w.tenant.GPGKeys() {
		ids = append(ids, key.ID)
	}
	return ids
}
