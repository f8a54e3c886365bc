package model

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// The steps in this file change the world behind Terraform's back. Like every step, each reports whether it applied.

// create makes a repository, or a user for an administrator to manage.
func (w *world) create(name string) bool {
	return w.called(name) == nil && (w.admin || !isUserName(name)) && w.addHolder(&holder{name: name, user: isUserName(name)}) != nil
}

func (w *world) rename(from, to string) bool {
	on := w.called(from)
	if on == nil || w.called(to) != nil || on.user != isUserName(to) {
		return false
	}
	w.server.rename(on, to)
	on.name, on.former, w.named[to] = to, append(on.former, from), on
	if on.user && w.gitlab() {
		// GitLab's API does not follow a user's old name.
		delete(w.named, from)
	}
	return true
}

// reuse renames a repository or user, and gives the name to a new one.
func (w *world) reuse(from, to string) bool { return w.rename(from, to) && w.create(from) }

// toggleRole gives the token a role that cannot see keys, or gives its access back. An administrator sees everything.
func (w *world) toggleRole(name string, role sandbox.Role) bool {
	repo := w.called(name)
	if repo == nil || w.admin {
		return false
	}
	if repo.hidden {
		role = sandbox.Maintainer
	}
	w.setRole(repo, role)
	return true
}

func (w *world) setRole(repo *holder, role sandbox.Role) {
	repo.hidden = role != sandbox.Maintainer
	w.server.setRole(repo, role)
}

// join makes a GitLab administrator a member of one project. Lists that go by membership then show a part of the server.
func (w *world) join(name string) bool {
	repo := w.called(name)
	if repo == nil || repo.user || !w.gitlabAdmin() {
		return false
	}
	w.setRole(repo, sandbox.Maintainer)
	return true
}

func (w *world) deleteNow(name string) bool {
	on := w.called(name)
	if on == nil {
		return false
	}
	w.server.delete(on)
	on.deleted = true
	maps.DeleteFunc(w.named, func(_ string, to *holder) bool { return to == on })
	return true
}

func (w *world) scheduleDeletion(name string) bool {
	repo := w.called(name)
	if repo == nil || repo.user || !w.gitlab() {
		return false
	}
	repo.name, repo.lingering = strings.TrimPrefix(w.box.ScheduleDeletion(repo.path()), owner+"/"), true
	return true
}

// deleteByAPI deletes a repository or user as slowly as the forge does.
func (w *world) deleteByAPI(name string) bool { return w.scheduleDeletion(name) || w.deleteNow(name) }

// remake deletes a repository or user, and makes another of the name.
func (w *world) remake(name string) bool { return w.deleteByAPI(name) && w.create(name) }

func (w *world) linkAt(name, key string) (l link, ok bool) {
	on := w.called(name)
	switch {
	case name == ownAccount:
		on = w.account
	case name == w.instance.name && w.gitlabAdmin():
		on = w.instance
	}
	return link{on, key}, on != nil && on.user == (gpgKeys[key] != "" || slices.Contains(accountKeys, key))
}

// sharesKeys reports whether a key can be on a holder and on others too.
func (w *world) sharesKeys(on *holder) bool { return !w.github() && !on.user && on != w.instance }

// put adds a link if the forge would allow it.
func (w *world) put(l link, key sandbox.Key) bool {
	held := w.holdings()
	if held.has(l) || len(held.linksOf(l.key)) > 0 && !w.sharesKeys(l.holder) {
		return false
	}
	if w.gitea() {
		if key.Title == byHandTitle {
			key.Title += " " + l.key
		}
		if l.key == weakKey || gpgKeys[l.key] != "" || held.hasTitle(l.holder, key.Title) {
			return false
		}
	}
	if key.Text = sshKeys[l.key] + gpgKeys[l.key]; l.holder == w.instance {
		w.box.AddPublicKey(key)
	} else {
		w.server.addKey(l.holder, key)
	}
	return true
}

const byHandTitle = "by hand"

// handAdd leaves out an account's SSH keys on GitHub. There a stranger's upload can stand beside the
// resource's, which one link cannot express.
func (w *world) handAdd(name, key, access string) bool {
	l, ok := w.linkAt(name, key)
	return ok && (!w.github() || !slices.Contains(accountKeys, key)) && w.put(l, sandbox.Key{Title: byHandTitle, Write: access == "write"})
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
	if l.holder == w.instance {
		w.box.RemovePublicKey(held.ID)
	} else {
		w.server.removeKey(l.holder, held)
	}
}

func (w *world) handRemove(name, key string) bool { return w.onLive(name, key, w.removeLink) }

func (w *world) handReadd(name, key string) bool { return w.onLive(name, key, w.readd) }

func (w *world) readd(l link, held sandbox.Key) {
	w.removeLink(l, held)
	// No two uploads by hand fall in one second.
	w.put(l, sandbox.Key{Title: held.Title, Write: held.Write, ExpiresAt: held.ExpiresAt, CreatedAt: time.Now().UTC().Add(time.Duration(held.ID) * time.Second)})
}

func (w *world) isRepo(name string) bool { return w.called(name) != nil && !w.called(name).user }

// handFlip changes a key's access, which except on GitLab takes adding it again.
func (w *world) handFlip(name, key string) bool {
	return w.isRepo(name) && w.onLive(name, key, func(l link, held sandbox.Key) {
		if held.Write = !held.Write; w.gitlab() {
			w.box.EditKey(l.holder.path(), held.ID, func(key *sandbox.Key) { key.Write = held.Write })
		} else {
			w.readd(l, held)
		}
	})
}

func (w *world) handRetitle(name, key string) bool {
	return w.isRepo(name) && w.gitlab() && w.onLive(name, key, func(l link, held sandbox.Key) {
		w.box.EditKey(l.holder.path(), held.ID, func(key *sandbox.Key) { key.Title = "retitled" })
	})
}

// wait lets the nearer expiry pass. On the real clock it has.
func wait() bool {
	left := time.Until(expiries["soon"])
	if left > 0 {
		time.Sleep(left + time.Hour)
	}
	return left > 0
}
