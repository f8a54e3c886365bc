package sandbox

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"
)

// The usages of an SSHKey. GitHub has no Both: that is two keys there.
const (
	Auth    = "auth"
	Signing = "signing"
	Both    = "auth_and_signing"
)

// SSHKey is one upload of a user's SSH key.
type SSHKey struct {
	ID                             int64
	User, Title, Text, Usage       string
	CreatedAt, ExpiresAt, LastUsed time.Time
	// Unverified is a GitHub login key that awaits its owner's approval.
	Unverified bool
	// FromLDAP is a GitLab key that no delete removes.
	FromLDAP bool

	// apart is set for GitHub's signing keys, which have their own list, ids and pool.
	apart bool
}

// AddSSHKey gives a user a key, unchecked, and returns its id. The defaults are Alice and Auth.
func (f *Forge) AddSSHKey(key SSHKey) (id int64) {
	key.User, key.Usage = cmp.Or(key.User, Alice), cmp.Or(key.Usage, Auth)
	f.locked(func() { id = f.addSSHKey(key).ID })
	return id
}

// RemoveSSHKey deletes one of the uploads that SSHKeys returns.
func (f *Forge) RemoveSSHKey(key SSHKey) { f.locked(func() { f.removeSSHKey(&key) }) }

// SSHKeys returns a user's uploads, oldest first.
func (f *Forge) SSHKeys(user string) (keys []SSHKey) {
	f.locked(func() {
		for _, key := range f.sshKeys {
			if key.User == user {
				keys = append(keys, *key)
			}
		}
	})
	return keys
}

func (f *Forge) addSSHKey(key SSHKey) *SSHKey {
	if key.apart = f.Kind == GitHub && key.Usage == Signing; key.apart {
		key.ID = cmp.Or(key.ID, max(f.lastSigningID, 1000)+1)
		f.lastSigningID = max(f.lastSigningID, key.ID)
	} else {
		key.ID = f.takeID(key.ID)
	}
	if key.CreatedAt.IsZero() {
		key.CreatedAt = time.Now().UTC()
	}
	f.sshKeys = append(f.sshKeys, &key)
	return &key
}

func (w *world) removeSSHKey(key *SSHKey) {
	w.sshKeys = slices.DeleteFunc(w.sshKeys, func(other *SSHKey) bool { return other.ID == key.ID && other.apart == key.apart })
}

func (w *world) sshKeysOf(user string, apart bool) []*SSHKey {
	return slices.DeleteFunc(slices.Clone(w.sshKeys), func(key *SSHKey) bool { return key.User != user || key.apart != apart })
}

func (w *world) sshKeyOf(user string, apart bool, id int64) *SSHKey {
	for _, key := range w.sshKeysOf(user, apart) {
		if key.ID == id {
			return key
		}
	}
	return nil
}

// isAccountKey reports whether a key is in the pool that users' keys share with deploy keys.
func (w *world) isAccountKey(text string) bool {
	return slices.ContainsFunc(w.sshKeys, func(key *SSHKey) bool { return !key.apart && sha256Of(key.Text) == sha256Of(text) })
}

// bareKey is a key's type and body.
func bareKey(text string) string {
	fields := strings.Fields(text)
	return strings.Join(fields[:min(len(fields), 2)], " ")
}

type githubSSHKey struct {
	ID        int64           `json:"id"`
	Key       string          `json:"key"`
	Title     *string         `json:"title,omitempty"`
	CreatedAt json.RawMessage `json:"created_at,omitempty"`
	Verified  *bool           `json:"verified,omitempty"`
	ReadOnly  *bool           `json:"read_only,omitempty"`
	LastUsed  json.RawMessage `json:"last_used,omitempty"`
}

func (f *Forge) wireGitHubSSHKey(key *SSHKey) githubSSHKey {
	wire := githubSSHKey{ID: key.ID, Key: bareKey(key.Text), Title: &key.Title, CreatedAt: stamp(key.CreatedAt, time.RFC3339)}
	if !key.apart {
		wire.Verified, wire.ReadOnly = new(!key.Unverified), new(false)
	}
	if !key.apart && !f.settings.NoLastUsed {
		wire.LastUsed = stamp(key.LastUsed, time.RFC3339)
	}
	return wire
}

func (f *Forge) routeGitHubSSH() {
	f.routeGitHubKeyList(Auth, "keys", "public_key", "keys")
	f.routeGitHubKeyList(Signing, "ssh_signing_keys", "ssh_signing_key", "git_signing_ssh_public_keys")
}

func (f *Forge) routeGitHubKeyList(usage, segment, scope, permission string) {
	own, apart := githubAPI+"/user/"+segment, usage == Signing
	scopes := []string{"admin:" + scope, "write:" + scope, "read:" + scope}
	onKey := func(next func(*SSHKey) reply) func(call) reply {
		return func(c call) reply {
			if key := f.sshKeyOf(c.token.User, apart, c.number("key")); key != nil {
				return next(key)
			}
			return githubNotFound()
		}
	}
	f.handle("GET "+own, githubUser(permission+"=read", scopes, func(c call) reply {
		return githubList(c, own, f.sshKeysOf(c.token.User, apart), f.wireGitHubSSHKey)
	}))
	f.handle("GET "+own+"/{key}", githubUser(permission+"=read", scopes, onKey(func(key *SSHKey) reply { return jsonReply(http.StatusOK, f.wireGitHubSSHKey(key)) })))
	f.handle("POST "+own, githubUser(permission+"=write", scopes[:2], func(c call) reply { return f.createGitHubSSHKey(c, usage) }))
	f.handle("DELETE "+own+"/{key}", githubUser(permission+"=write", scopes[:1], onKey(func(key *SSHKey) reply {
		f.removeSSHKey(key)
		return reply{status: http.StatusNoContent}
	})))
	f.handle("GET "+githubAPI+"/users/{user}/"+segment, githubPublic(func(c call) reply {
		if f.userID(c.PathValue("user")) == 0 {
			return githubNotFound()
		}
		verified := slices.DeleteFunc(f.sshKeysOf(strings.ToLower(c.PathValue("user")), apart), func(key *SSHKey) bool { return key.Unverified })
		return githubList(c, c.URL.Path, verified, func(key *SSHKey) githubSSHKey {
			if apart {
				return f.wireGitHubSSHKey(key)
			}
			return githubSSHKey{ID: key.ID, Key: bareKey(key.Text)}
		})
	}))
}

// createGitHubSSHKey lets accounts share a signing key. Whether GitHub does is not documented.
func (f *Forge) createGitHubSSHKey(c call, usage string) reply {
	var posted struct{ Title, Key string }
	if json.Unmarshal(c.body, &posted) != nil {
		return githubError(http.StatusBadRequest, "Problems parsing JSON")
	}
	signsAlready := slices.ContainsFunc(f.sshKeysOf(c.token.User, true), func(key *SSHKey) bool { return sha256Of(key.Text) == sha256Of(posted.Key) })
	switch {
	case !acceptable(posted.Key, f.githubLeastRSABits()):
		return githubInvalid("PublicKey", "key", "key is invalid. You must supply a key in OpenSSH public key format")
	case usage == Auth && f.taken(posted.Key), usage == Signing && signsAlready:
		return githubInvalid("PublicKey", "key", "key is already in use")
	}
	return jsonReply(http.StatusCreated, f.wireGitHubSSHKey(f.addSSHKey(SSHKey{User: c.token.User, Title: posted.Title, Text: bareKey(posted.Key), Usage: usage})))
}
