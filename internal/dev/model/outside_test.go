package model

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// The steps in this file change the world behind Terraform's back. Like every step, each reports whether it applied.

func (w *world) create(name string) bool {
	return w.called(name) == nil && w.addRepo(name, 0) != nil
}

func (w *world) rename(from, to string) bool {
	repo := w.called(from)
	if repo == nil || w.called(to) != nil {
		return false
	}
	w.box.MoveRepo(repo.path(), owner+"/"+to)
	repo.name, repo.former, w.named[to] = to, append(repo.former, from), repo
	return true
}

// reuse renames a repository and gives its name to a new one.
func (w *world) reuse(from, to string) bool { return w.rename(from, to) && w.create(from) }

// toggleHidden takes the token's access away, or gives it back. An administrator sees everything.
func (w *world) toggleHidden(name string) bool {
	repo := w.called(name)
	if repo == nil || w.admin() {
		return false
	}
	w.setHidden(repo, !repo.hidden)
	return true
}

func (w *world) setHidden(repo *holder, hidden bool) {
	role := sandbox.Maintainer
	if repo.hidden = hidden; hidden {
		role = sandbox.NoAccess
	}
	w.box.SetRole(repo.path(), w.user, role)
}

func (w *world) deleteRepo(name string) bool {
	repo := w.called(name)
	if repo == nil {
		return false
	}
	w.box.DeleteRepo(repo.path())
	repo.deleted = true
	maps.DeleteFunc(w.named, func(_ string, to *holder) bool { return to == repo })
	return true
}

func (w *world) scheduleDeletion(name string) bool {
	repo := w.called(name)
	if repo == nil || !w.gitlab() {
		return false
	}
	repo.name, repo.lingering = strings.TrimPrefix(w.box.ScheduleDeletion(repo.path()), owner+"/"), true
	return true
}

// remake deletes a repository, as slowly as the forge does, and makes another of its name.
func (w *world) remake(name string) bool {
	return (w.scheduleDeletion(name) || w.deleteRepo(name)) && w.create(name)
}

func (w *world) linkAt(name, key string) (l link, ok bool) {
	switch {
	case gpgKeys[key] != "", slices.Contains(accountKeys, key):
		return link{w.account, key}, name == w.account.name
	case name == w.instance.name:
		return link{w.instance, key}, w.admin()
	default:
		return link{w.called(name), key}, w.called(name) != nil
	}
}

// put adds a link if the forge would allow it.
func (w *world) put(l link, key sandbox.Key) bool {
	held := w.holdings()
	if held.has(l) || len(held.linksOf(l.key)) > 0 && (!w.gitlab() || l.holder == w.instance) {
		return false
	}
	switch key.Text = sshKeys[l.key]; l.holder {
	case w.account:
		w.putOnAccount(key, gpgKeys[l.key])
	case w.instance:
		w.box.AddPublicKey(key)
	default:
		w.box.AddKey(l.holder.path(), key)
	}
	return true
}

// putOnAccount adds a GPG key if there is armor, and else an SSH key.
func (w *world) putOnAccount(key sandbox.Key, armor string) {
	if armor != "" {
		w.box.AddGPGKey(sandbox.GPGKey{ID: key.ID, User: w.user, Text: armor})
		return
	}
	usage := sandbox.Signing
	if key.Write {
		usage = sandbox.Auth
	}
	w.box.AddSSHKey(sandbox.SSHKey{ID: key.ID, User: w.user, Title: key.Title, Text: key.Text, Usage: usage, ExpiresAt: key.ExpiresAt})
}

// handAdd leaves out an account's SSH keys on GitHub. There a stranger's upload can stand beside the
// resource's, which one link cannot express.
func (w *world) handAdd(name, key, access string) bool {
	l, ok := w.linkAt(name, key)
	return ok && (w.gitlab() || !slices.Contains(accountKeys, key)) && w.put(l, sandbox.Key{Title: "by hand", Write: access == "write"})
}

// onLive makes a change to a link, if it is there.
func (w *world) onLive(name, key string, change func(link, sandbox.Key)) bool {
	l, ok := w.linkAt(name, key)
	held, live := w.holdings()[l]
	if ok && live {
		change(l, held)
	}
	return ok && live
}

func (w *world) removeLink(l link, held sandbox.Key) {
	switch l.holder {
	case w.account:
		if gpgKeys[l.key] != "" {
			w.box.RemoveGPGKey(held.ID)
		}
		for _, upload := range w.box.SSHKeys(w.user) {
			if upload.Text == held.Text {
				w.box.RemoveSSHKey(upload)
			}
		}
	case w.instance:
		w.box.RemovePublicKey(held.ID)
	default:
		w.box.RemoveKey(l.holder.path(), held.ID)
	}
}

func (w *world) handRemove(name, key string) bool { return w.onLive(name, key, w.removeLink) }

func (w *world) handReadd(name, key string) bool {
	return w.onLive(name, key, func(l link, held sandbox.Key) {
		w.removeLink(l, held)
		// No two uploads by hand fall in one second.
		w.put(l, sandbox.Key{Title: held.Title, Write: held.Write, ExpiresAt: held.ExpiresAt, CreatedAt: time.Now().UTC().Add(time.Duration(held.ID) * time.Second)})
	})
}

// handFlip changes a key's access, which on GitHub takes adding it again.
func (w *world) handFlip(name, key string) bool {
	return w.called(name) != nil && (w.gitlab() || w.handReadd(name, key)) && w.onLive(name, key, func(l link, held sandbox.Key) {
		w.box.EditKey(l.holder.path(), held.ID, func(key *sandbox.Key) { key.Write = !key.Write })
	})
}

func (w *world) handRetitle(name, key string) bool {
	return w.called(name) != nil && w.gitlab() && w.onLive(name, key, func(l link, held sandbox.Key) {
		w.box.EditKey(l.holder.path(), held.ID, func(key *sandbox.Key) { key.Title = "retitled" })
	})
}

// wait lets the nearer expiry pass.
func wait() bool {
	left := time.Until(expiries["soon"])
	if left > 0 {
		time.Sleep(left + time.Hour)
	}
	return left > 0
}
