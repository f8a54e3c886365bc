package model

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

const (
	owner = "acme"
	// weakKey is one that GitHub keeps, but would not take again.
	weakKey = "rsa2048"
	// strangersKey is in no resource's configuration.
	strangersKey = "theirs"
	// ownAccount is what a story calls the token's user.
	ownAccount = "account"
)

var (
	// There are few names and keys, so that they meet often.
	repoNames = []string{"api", "web", "ops", "core"}
	// userNames are for users whose keys an administrator manages.
	userNames = []string{"bot", "ci", "old"}
	sshKeys   = func() map[string]string {
		all := map[string]string{weakKey: strings.Join(strings.Fields(testkeys.File("rsa2048.pub"))[:2], " ")}
		for _, name := range slices.Concat([]string{"k1", "k2", "k3", strangersKey}, accountKeys) {
			all[name] = testkeys.SSH(name)
		}
		for n := range fleetSize {
			all[fleetName(n)] = testkeys.SSH(fleetName(n))
		}
		return all
	}()
	// accountKeys are users' SSH keys. For them, write access is the right to log in.
	accountKeys = []string{"me1", "me2", "me3"}
	gpgKeys     = map[string]string{"dev": testkeys.File("dev.asc"), "no-email": testkeys.File("no-email.asc")}

	fingerprints = func() map[string]string {
		all := map[string]string{}
		for name, text := range sshKeys {
			all[name] = testkeys.Fingerprint(text)
		}
		for name := range gpgKeys {
			_, rest, _ := strings.Cut(testkeys.File(name+".colons"), "fpr:::::::::")
			all[name], _, _ = strings.Cut(rest, ":")
		}
		return all
	}()
)

// keyWhere returns the name of the key whose entry matches, or "".
func keyWhere(keys map[string]string, matches func(string) bool) string {
	for name, entry := range keys {
		if matches(entry) {
			return name
		}
	}
	return ""
}

// holder is what a key can be on: a repository, a user, or the GitLab instance.
type holder struct {
	id   int64
	name string
	user bool
	// former are the names that it had before.
	former []string
	// hidden: the token may not see its keys, and perhaps not the repository itself.
	hidden, deleted, lingering bool
}

func (h *holder) path() string { return owner + "/" + h.name }

// idAsName is what a configuration calls a repository or user that it gives by id.
func (h *holder) idAsName() string {
	if h.user {
		return "@" + strconv.FormatInt(h.id, 10)
	}
	return "#" + strconv.FormatInt(h.id, 10)
}

// cutID undoes idAsName.
func cutID(name string) (id string, isID bool) {
	id = strings.TrimLeft(name, "#@")
	return id, id != name
}

func isUserName(name string) bool {
	return slices.Contains(userNames, name) || strings.HasPrefix(name, "@")
}

func (h *holder) String() string {
	if h.id == 0 || h.name == ownAccount {
		return "the " + h.name
	}
	return h.name + h.idAsName()
}

func (h *holder) answers() bool { return h != nil && !h.hidden && !h.deleted }

func (h *holder) exists() bool { return h != nil && !h.deleted && !h.lingering }

func (h *holder) sound() bool { return h.exists() && !h.hidden }

// link is one key's access to one holder.
type link struct {
	holder *holder
	key    string
}

func (l link) String() string { return l.key + " on " + l.holder.String() }

// holdings are all the links of a server.
type holdings map[link]sandbox.Key

func (h holdings) has(l link) bool {
	_, ok := h[l]
	return ok
}

// links are in a fixed order.
func (h holdings) links() []link {
	return slices.SortedFunc(maps.Keys(h), func(a, b link) int {
		return cmp.Or(cmp.Compare(a.holder.id, b.holder.id), cmp.Compare(a.holder.name, b.holder.name), cmp.Compare(a.key, b.key))
	})
}

func (h holdings) linksOf(key string) []link {
	return slices.DeleteFunc(h.links(), func(l link) bool { return l.key != key })
}

func (h holdings) hasTitle(on *holder, title string) bool {
	return slices.ContainsFunc(h.links(), func(l link) bool { return l.holder == on && h[l].Title == title })
}

// world is a server, and the truth about it.
type world struct {
	forge  string
	server server
	// box is nil on the real Gitea.
	box   *sandbox.Forge
	admin bool

	// users leaves out the token's, which is account.
	repos, users      []*holder
	account, instance *holder
	// named has the repository or user that each name leads to, by redirect too.
	named map[string]*holder
	// managedBy has what each block of the other provider stands for.
	managedBy map[string]*holder
	// keyByID has deploy keys, and outlives them.
	keyByID map[int64]string
}

func newWorld(forge string, s server, userID int64, admin bool) *world {
	return &world{
		forge: forge, server: s, admin: admin, account: &holder{id: userID, name: ownAccount, user: true}, instance: &holder{name: "instance"},
		named: map[string]*holder{}, managedBy: map[string]*holder{}, keyByID: map[int64]string{},
	}
}

func (w *world) github() bool { return w.forge == "github" }

func (w *world) gitlab() bool { return w.forge == "gitlab" }

func (w *world) gitea() bool { return w.forge == "gitea" }

func (w *world) gitlabAdmin() bool { return w.gitlab() && w.admin }

// simulated reports whether the clock is.
func (w *world) simulated() bool { return w.box != nil }

func (w *world) addHolder(on *holder) *holder {
	on.id = w.server.create(on)
	if w.named[on.name], w.named[on.idAsName()] = on, on; on.user {
		w.users = append(w.users, on)
	} else {
		w.repos = append(w.repos, on)
	}
	return on
}

// called returns the repository or user whose present name this is.
func (w *world) called(name string) *holder {
	if on := w.named[name]; on != nil && on.name == name && !on.deleted {
		return on
	}
	return nil
}

// keyNames are by the type and body of an SSH key.
var keyNames = func() map[string]string {
	all := map[string]string{}
	for name, text := range sshKeys {
		all[text] = name
	}
	return all
}()

func keyNameOf(text string) string {
	if isArmor(text) {
		// Of the configured texts, only that of dev with a new subkey is not in the list.
		return cmp.Or(keyWhere(gpgKeys, func(armor string) bool { return strings.TrimSpace(armor) == strings.TrimSpace(text) }), "dev")
	}
	return cmp.Or(keyNames[strings.Join(strings.Fields(text)[:2], " ")], text)
}

func (w *world) holdings() holdings {
	held := holdings{}
	add := func(on *holder, key sandbox.Key) {
		name := keyNameOf(key.Text)
		if held[link{on, name}] = key; !on.user {
			w.keyByID[key.ID] = name
		}
	}
	for _, on := range slices.Concat(w.repos, w.users, []*holder{w.account}) {
		if !on.deleted {
			for _, key := range w.server.keys(on) {
				add(on, key)
			}
		}
	}
	if w.gitlabAdmin() {
		for _, key := range w.box.AllKeys() {
			if key.Public {
				key.Write = false
				add(w.instance, key)
			}
		}
	}
	return held
}
