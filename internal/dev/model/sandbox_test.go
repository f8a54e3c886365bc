package model

import (
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// sandboxServer is GitHub or GitLab, as one user's token sees it.
type sandboxServer struct {
	*sandbox.Forge
	user string
}

func newSandboxWorld(kind sandbox.Kind, user string) *world {
	box := sandbox.New(kind)
	w := newWorld(string(kind), sandboxServer{Forge: box, user: user}, sandbox.UserID(user), user == sandbox.Root)
	w.box = box
	return w
}

func (s sandboxServer) token() string { return "sandbox-token-" + s.user }

func (s sandboxServer) username(on *holder) string {
	if on.name == ownAccount {
		return s.user
	}
	return on.name
}

func (s sandboxServer) create(on *holder) int64 {
	if on.user {
		return s.AddUser(on.name)
	}
	s.RestoreRepo(on.path(), on.id)
	return s.RepoID(on.path())
}

func (s sandboxServer) rename(on *holder, to string) {
	if on.user {
		s.RenameUser(on.name, to)
	} else {
		s.MoveRepo(on.path(), owner+"/"+to)
	}
}

func (s sandboxServer) delete(on *holder) {
	if on.user {
		s.DeleteUser(on.name)
	} else {
		s.DeleteRepo(on.path())
	}
}

func (s sandboxServer) setRole(on *holder, role sandbox.Role) { s.SetRole(on.path(), s.user, role) }

func (s sandboxServer) keys(on *holder) (keys []sandbox.Key) {
	if !on.user {
		return s.Keys(on.path())
	}
	// Of a key that GitHub has twice, the upload that can log in counts.
	for _, logsIn := range []bool{false, true} {
		for _, key := range s.SSHKeys(s.username(on)) {
			if logsIn == (key.Usage != sandbox.Signing) {
				keys = append(keys, sandbox.Key{ID: key.ID, Title: key.Title, Text: key.Text, Write: logsIn, ExpiresAt: key.ExpiresAt})
			}
		}
	}
	for _, key := range s.GPGKeys(s.username(on)) {
		keys = append(keys, sandbox.Key{ID: key.ID, Title: key.Name, Text: key.Text})
	}
	return keys
}

func isArmor(text string) bool { return strings.HasPrefix(text, "-----BEGIN PGP") }

func (s sandboxServer) addKey(on *holder, key sandbox.Key) {
	switch {
	case !on.user:
		s.AddKey(on.path(), key)
	case isArmor(key.Text):
		s.AddGPGKey(sandbox.GPGKey{ID: key.ID, User: s.username(on), Text: key.Text})
	default:
		usage := sandbox.Signing
		if key.Write {
			usage = sandbox.Auth
		}
		s.AddSSHKey(sandbox.SSHKey{ID: key.ID, User: s.username(on), Title: key.Title, Text: key.Text, Usage: usage, ExpiresAt: key.ExpiresAt})
	}
}

func (s sandboxServer) removeKey(on *holder, key sandbox.Key) {
	switch {
	case !on.user:
		s.RemoveKey(on.path(), key.ID)
	case isArmor(key.Text):
		s.RemoveGPGKey(key.ID)
	default:
		for _, upload := range s.SSHKeys(s.username(on)) {
			if upload.Text == key.Text {
				s.RemoveSSHKey(upload)
			}
		}
	}
}

// signingUpload returns the upload that the same key's login upload hides on GitHub.
func (w *world) signingUpload(text string) (sandbox.Key, bool) {
	for _, key := range w.box.SSHKeys(sandbox.Alice) {
		if key.Usage == sandbox.Signing && key.Text == text {
			return sandbox.Key{ID: key.ID, Title: key.Title, Text: key.Text}, true
		}
	}
	return sandbox.Key{}, false
}
