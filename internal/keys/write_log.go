package keys

import (
	"slices"
	"sync"
	"time"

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
	// ended is logged after each write to a repository, whatever has become of it.
	ended logAction = iota
	// added is a key that a resource has added to a list, or has kept there as its own.
	added
	removed
	retitled
	// createdUnderName follows the added of a create. Its name is empty if the create was given an id.
	createdUnderName
	// nameKept is a key that is deleted for a replacement which keeps its repository's or user's name.
	nameKept
	// usageReplaced is an account's key that was deleted for a replacement which keeps its usage.
	usageReplaced
)

type logEntry struct {
	action logAction
	at     time.Time
	list   listID
	// key has at least the fingerprint or the id.
	key Selector
	// stored is a deploy key as the forge described it.
	stored forge.DeployKey
	// name is the repository's or the user's, in lower case, and userID is that user's.
	name   string
	userID int64
	title  string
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
	entry.at = time.Now()
	l.entries = append(l.entries, &entry)
}

func (l *WriteLog) appendDeployKey(action logAction, repoID int64, key forge.DeployKey) {
	l.append(logEntry{action: action, list: listID{repoID: repoID}, key: SelectorOf(key), stored: key})
}

func (l *WriteLog) all() []*logEntry {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clip(l.entries)
}

// since returns the entries made at or after a time. They are in order, because append reads the clock
// under its lock.
func (l *WriteLog) since(start time.Time) []*logEntry {
	entries := l.all()
	first, _ := slices.BinarySearchFunc(entries, start, func(e *logEntry, t time.Time) int { return e.at.Compare(t) })
	return entries[first:]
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

// mayBeOutdated reports whether a write of this run that ended after a list was asked for may have added
// or removed a key, or have shifted it from one page to another.
func (l *WriteLog) mayBeOutdated(listed RepoKeys, key Selector) bool {
	mayBeSkipped := listed.paged && len(matching(listed.Keys, key)) == 0
	return slices.ContainsFunc(l.since(listed.askedAt), func(e *logEntry) bool {
		if e.action != ended || e.list.repoID != listed.Repo.ID {
			return false
		}
		bothKnown := e.key.Fingerprint != "" && key.Fingerprint != ""
		return mayBeSkipped || !bothKnown || e.key.Fingerprint == key.Fingerprint
	})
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

// RemovedFrom returns the repositories from which this run has removed a deploy key, or has tried to.
func (l *WriteLog) RemovedFrom(key Selector) (repoIDs []int64) {
	for _, entry := range l.all() {
		if entry.action == removed && key.matches(entry.stored) {
			repoIDs = append(repoIDs, entry.list.repoID)
		}
	}
	return repoIDs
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
