package keys

import (
	"slices"
	"strings"
	"sync"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// WriteLog is the record of one run's own writes. Entries are only ever added. They say what this run
// did, and never what the forge holds now.
type WriteLog struct {
	mu      sync.Mutex
	entries []*logEntry
}

type logAction int

const (
	// sent is logged before each write to a repository, whatever then becomes of it.
	sent logAction = iota
	// added is a key that a resource has added to a list, or has kept there as its own.
	added
	removed
	retitled
	// addedByName follows added if the create was given a name, and not an id.
	addedByName
	// usageReplaced is an account's key that was deleted for a replacement which keeps its usage.
	usageReplaced
)

type logEntry struct {
	action logAction
	list   listID
	// key has at least the fingerprint or the id.
	key Selector
	// stored is a deploy key as the forge described it.
	stored forge.DeployKey
	// name is the repository's or the user's, in lower case, and userID is that user's.
	name   string
	userID int64
	usage  forge.Usage
}

// listID is a repository's list or, with no repoID, one of any account's. A fingerprint can be on only
// one account.
type listID struct {
	repoID  int64
	signing bool
}

func (l *WriteLog) append(entry logEntry) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = append(l.entries, &entry)
}

func (l *WriteLog) appendDeployKey(action logAction, repoID int64, key forge.DeployKey) {
	l.append(logEntry{action: action, list: listID{repoID: repoID}, key: SelectorOf(key), stored: key})
}

// appendRepoName notes which repository a create found under a name. One that was given an id is left out.
func (l *WriteLog) appendRepoName(asked forge.RepoRef, foundID int64) {
	if asked.ID == 0 {
		l.append(logEntry{action: addedByName, list: listID{repoID: foundID}, name: strings.ToLower(asked.Path)})
	}
}

func (l *WriteLog) appendUsername(asked forge.Account, foundID int64) {
	if asked.Username != "" {
		l.append(logEntry{action: addedByName, userID: foundID, name: strings.ToLower(asked.Username)})
	}
}

func (l *WriteLog) all() []*logEntry {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clip(l.entries)
}

// last returns the latest entry that matches, or nil.
func (l *WriteLog) last(matches func(*logEntry) bool) *logEntry {
	for _, entry := range slices.Backward(l.all()) {
		if matches(entry) {
			return entry
		}
	}
	return nil
}

// wroteTo reports whether this run has sent a write to a repository.
func (l *WriteLog) wroteTo(repoID int64) bool {
	return l.last(func(e *logEntry) bool { return e.action == sent && e.list.repoID == repoID }) != nil
}

// wroteKeyTo reports whether one of those writes may have been of a key.
func (l *WriteLog) wroteKeyTo(repoID int64, key Selector) bool {
	return l.last(func(e *logEntry) bool {
		if e.action != sent || e.list.repoID != repoID {
			return false
		}
		bothKnown := e.key.Fingerprint != "" && key.Fingerprint != ""
		return !bothKnown || e.key.Fingerprint == key.Fingerprint
	}) != nil
}

// hasAdded reports whether this run has added a key to a list, and has not removed it since.
func (l *WriteLog) hasAdded(list listID, fingerprint string) bool {
	entry := l.last(func(e *logEntry) bool {
		return (e.action == added || e.action == removed) && e.list == list && e.key.Fingerprint == fingerprint
	})
	return entry != nil && entry.action == added
}

// LastWritten returns a deploy key as the forge described it at this run's latest write of it, and whether
// that write added it to a repository. The key has no id if this run has not written it.
func (l *WriteLog) LastWritten(fingerprint string) (key forge.DeployKey, wasAdded bool) {
	entry := l.last(func(e *logEntry) bool { return e.stored.ID != 0 && e.key.Fingerprint == fingerprint })
	if entry == nil {
		return forge.DeployKey{}, false
	}
	return entry.stored, entry.action == added
}

// Removals counts the repositories from which this run has removed a deploy key, or has tried to.
func (l *WriteLog) Removals(key Selector) (count int) {
	for _, entry := range l.all() {
		if entry.action == removed && key.matches(entry.stored) {
			count++
		}
	}
	return count
}

// OtherRepoUnderName reports whether this run has added a key to another repository under a repository's
// prior name, and none to the repository itself under a new name.
func (l *WriteLog) OtherRepoUnderName(prior forge.RepoRef) bool {
	return l.otherUnderName(prior.Path, prior.ID, func(e *logEntry) int64 { return e.list.repoID }) != 0
}

// OtherUserUnderName is OtherRepoUnderName for a user. It returns the other user's id, or zero.
func (l *WriteLog) OtherUserUnderName(prior forge.Account) int64 {
	return l.otherUnderName(prior.Username, prior.ID, func(e *logEntry) int64 { return e.userID })
}

func (l *WriteLog) otherUnderName(name string, priorID int64, idOf func(*logEntry) int64) (otherID int64) {
	name = strings.ToLower(name)
	for _, entry := range l.all() {
		id := idOf(entry)
		switch {
		case entry.action != addedByName, id == 0:
		case entry.name == name && id != priorID:
			otherID = id
		case entry.name != name && id == priorID:
			// The configuration knows of the rename, so the key under the prior name is another resource's.
			return 0
		}
	}
	return otherID
}

// RememberUsage is how the delete of a replacement tells the create what the prior key was for. The CLI
// tells a create nothing of that key.
func (l *WriteLog) RememberUsage(fingerprint string, usage forge.Usage) {
	l.append(logEntry{action: usageReplaced, key: Selector{Fingerprint: fingerprint}, usage: usage})
}

// DefaultUsage is the usage of a key whose configuration has none: the remembered one, or else Auth.
func (l *WriteLog) DefaultUsage(fingerprint string) forge.Usage {
	entry := l.last(func(e *logEntry) bool { return e.action == usageReplaced && e.key.Fingerprint == fingerprint })
	if entry == nil {
		return forge.Auth
	}
	return entry.usage
}
