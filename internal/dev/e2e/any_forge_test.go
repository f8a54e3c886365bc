package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

// anyProject is a workspace for a test that reads the same on the sandboxes and on the real Gitea.
// The repositories api and web exist, and legacy is what tests rename api to.
type anyProject struct {
	*workspace
	forge anyForge
	// gitlab is the sandbox, if that is a GitLab.
	gitlab *sandbox.Forge
	// user is the token's user, and adminToken is empty on GitHub.
	owner, user, adminToken string
	api, web, legacy        string
	actions                 map[string]func()
}

// anyForge changes and inspects a server behind the provider's back.
type anyForge interface {
	Inject(faults ...sandbox.Fault)
	Heal()
	Requests(pattern string) []sandbox.Request
	ClearLog()

	AddRepo(path string) int64
	MoveRepo(from, to string)
	DeleteRepo(path string)
	RemoveKey(path string, id int64)
	repoID(path string) int64
	addKey(path, title, key string) int64
	deployKeys(path string) []liveKey

	addUser(name string) int64
	renameUser(from, to string)
	deleteUser(name string)
	userID(name string) int64
	addSSHKey(user, key string)
	sshKeys(user string) []liveKey
	gpgKeyIDs(user string) []int64
}

// liveKey is an SSH key that the forge holds.
type liveKey struct {
	id   int64
	text string
}

func newAnyProject(p anyProject) *anyProject {
	p.api, p.web, p.legacy = p.owner+"/api", p.owner+"/web", p.owner+"/legacy"
	p.changeForge = p.carryOut
	return &p
}

func onSandbox(p *project) *anyProject {
	return newAnyProject(anyProject{
		workspace: p.workspace, forge: sandboxForge{p.forge}, gitlab: byForge(p, nil, p.forge),
		owner: "acme", user: sandbox.Alice, adminToken: byForge(p, "", sandbox.RootToken),
	})
}

func onBothSandboxes(t *testing.T, test func(p *anyProject)) {
	t.Helper()
	onBothForges(t, func(p *project) { test(onSandbox(p)) })
}

func onGitLabSandbox(t *testing.T) *anyProject {
	t.Helper()
	return onSandbox(newProject(t, sandbox.GitLab))
}

func onRealGitea(t *testing.T) *anyProject {
	t.Helper()
	p := onGitea(t)
	p.forge.AddRepo(p.forge.Path("web"))
	return newAnyProject(anyProject{
		workspace: p.workspace, forge: giteaForge{p.forge, t},
		owner: p.forge.Org, user: p.forge.User.Name, adminToken: p.forge.Server.Admin.Token,
	})
}

// key is one that no other test on the same server has.
func (p *anyProject) key(seed string) string { return testkeys.SSH(p.owner + "/" + seed) }

// newGPGKey has the address that a user was created with, as Gitea requires.
func newGPGKey(user string) string {
	armored, _ := testkeys.GPG(user + "@example.com")
	return armored
}

// reuseAPI renames api to legacy, and gives its name to a new repository.
func (p *anyProject) reuseAPI() {
	p.forge.MoveRepo(p.api, p.legacy)
	p.forge.AddRepo(p.api)
}

func (p *anyProject) repoID(path string) string { return id(p.forge.repoID(path)) }

// holds asserts which keys a repository has, in any order.
func (p *anyProject) holds(path string, keys ...string) {
	p.Helper()
	p.sameKeys(p.forge.deployKeys(path), keys)
}

// userHolds asserts which SSH keys a user has, in any order.
func (p *anyProject) userHolds(user string, keys ...string) {
	p.Helper()
	p.sameKeys(p.forge.sshKeys(user), keys)
}

func (p *anyProject) sameKeys(live []liveKey, keys []string) {
	p.Helper()
	got := mapSlice(live, func(key liveKey) string { return testkeys.Fingerprint(key.text) })
	check.Equal(p, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(mapSlice(keys, testkeys.Fingerprint))))
}

// liveAndStored lists the ids of the keys on the forge, and of those in state, by resource type.
func (p *anyProject) liveAndStored(repositories []string) (live, stored []string) {
	for _, path := range repositories {
		for _, key := range p.forge.deployKeys(path) {
			live = append(live, "gitkeys_deploy_key "+id(key.id))
		}
	}
	for _, key := range p.forge.sshKeys(p.user) {
		live = append(live, "gitkeys_ssh_key "+id(key.id))
	}
	for _, keyID := range p.forge.gpgKeyIDs(p.user) {
		live = append(live, "gitkeys_gpg_key "+id(keyID))
	}
	for address, state := range p.state() {
		kind, _, _ := strings.Cut(address, ".")
		if attribute, isKey := map[string]string{"gitkeys_deploy_key": "deploy_key_id", "gitkeys_ssh_key": "ssh_key_id", "gitkeys_gpg_key": "id"}[kind]; isKey {
			stored = append(stored, kind+" "+state[attribute]+state["(status)"])
		}
	}
	return slices.Sorted(slices.Values(live)), slices.Sorted(slices.Values(stored))
}

func mapSlice[From, To any](items []From, convert func(From) To) (converted []To) {
	for _, item := range items {
		converted = append(converted, convert(item))
	}
	return converted
}

type sandboxForge struct{ *sandbox.Forge }

func (f sandboxForge) AddRepo(path string) int64 {
	f.AddRepos(path)
	return f.RepoID(path)
}

func (f sandboxForge) repoID(path string) int64 { return f.RepoID(path) }

func (f sandboxForge) addKey(path, title, key string) int64 {
	return f.AddKey(path, sandbox.Key{Title: title, Text: key})
}

func (f sandboxForge) deployKeys(path string) []liveKey {
	return mapSlice(f.Keys(path), func(key sandbox.Key) liveKey { return liveKey{key.ID, key.Text} })
}

func (f sandboxForge) addUser(name string) int64  { return f.AddUser(name) }
func (f sandboxForge) renameUser(from, to string) { f.RenameUser(from, to) }
func (f sandboxForge) deleteUser(name string)     { f.DeleteUser(name) }
func (f sandboxForge) userID(name string) int64   { return f.UserIDOf(name) }

func (f sandboxForge) addSSHKey(user, key string) {
	f.AddSSHKey(sandbox.SSHKey{User: user, Title: testkeys.Fingerprint(key), Text: key})
}

func (f sandboxForge) sshKeys(user string) []liveKey {
	return mapSlice(f.SSHKeys(user), func(key sandbox.SSHKey) liveKey { return liveKey{key.ID, key.Text} })
}

func (f sandboxForge) gpgKeyIDs(user string) []int64 {
	return mapSlice(f.GPGKeys(user), func(key sandbox.GPGKey) int64 { return key.ID })
}

type giteaForge struct {
	*gitea.Tenant
	t *testing.T
}

func (f giteaForge) idAt(path string) int64 {
	var object struct{ ID int64 }
	check.NoError(f.t, f.Server.Admin.Call(f.t.Context(), http.MethodGet, path, nil, &object))
	return object.ID
}

func (f giteaForge) repoID(path string) int64 { return f.idAt("repos/" + path) }
func (f giteaForge) userID(name string) int64 { return f.idAt("users/" + name) }

func (f giteaForge) addKey(path, title, key string) int64 {
	return f.AddKey(path, gitea.Key{Title: title, Text: key, ReadOnly: true})
}

func (f giteaForge) deployKeys(path string) []liveKey {
	return mapSlice(f.Keys(path), func(key gitea.Key) liveKey { return liveKey{key.ID, key.Text} })
}

func (f giteaForge) addUser(name string) int64 {
	_, err := f.Server.AddUser(f.t.Context(), name)
	check.NoError(f.t, err)
	return f.userID(name)
}

// renameUser also changes the user's address, which a new user of the old name needs.
func (f giteaForge) renameUser(from, to string) {
	f.AsAdmin(http.MethodPost, "admin/users/"+from+"/rename", gitea.Fields{"new_username": to})
	f.AsAdmin(http.MethodPatch, "admin/users/"+to, gitea.Fields{"login_name": to, "email": to + "@example.com"})
}

func (f giteaForge) deleteUser(name string) { f.AsAdmin(http.MethodDelete, "admin/users/"+name, nil) }

func (f giteaForge) addSSHKey(user, key string) {
	f.AsAdmin(http.MethodPost, "admin/users/"+user+"/keys", gitea.Fields{"title": testkeys.Fingerprint(key), "key": key})
}

func (f giteaForge) sshKeys(user string) []liveKey {
	return mapSlice(f.listOf(user, "keys"), func(key gitea.Key) liveKey { return liveKey{key.ID, key.Text} })
}

func (f giteaForge) gpgKeyIDs(user string) []int64 {
	return mapSlice(f.listOf(user, "gpg_keys"), func(key gitea.Key) int64 { return key.ID })
}

// listOf reads one page, so a test gives a user fewer keys than fill it.
func (f giteaForge) listOf(user, list string) (keys []gitea.Key) {
	check.NoError(f.t, f.Server.Admin.Call(f.t.Context(), http.MethodGet, "users/"+user+"/"+list, nil, &keys))
	check.Equal(f.t, len(keys) < gitea.PageSize, true)
	return keys
}
