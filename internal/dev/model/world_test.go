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
)

var (
	// There are few names and keys, so that they meet often.
	repoNames = []string{"api", "web", "ops", "core"}
	sshKeys   = map[string]string{
		"k1": testkeys.SSH("k1"), "k2": testkeys.SSH("k2"), "k3": testkeys.SSH("k3"), strangersKey: testkeys.SSH(strangersKey),
		"me1": testkeys.SSH("me1"), "me2": testkeys.SSH("me2"),
		weakKey: strings.Join(strings.Fields(testkeys.File("rsa2048.pub"))[:2], " "),
	}
	// accountKeys are the SSH keys of the token's user. For them, write access is the right to log in.
	accountKeys = []string{"me1", "me2"}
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

// holder is what a key can be on: a repository, the token's account, or the GitLab instance.
type holder struct {
	id   int64
	name string
	// former are the names that it had before.
	former                     []string
	hidden, deleted, lingering bool
}

func (h *holder) path() string { return owner + "/" + h.name }

// idAsName is what a configuration calls a repository that it gives by id.
func (h *holder) idAsName() string { return "#" + strconv.FormatInt(h.id, 10) }

func (h *holder) String() string {
	if h.id == 0 {
		return "the " + h.name
	}
	return h.name + h.idAsName()
}

func (h *holder) answers() bool { return h != nil && !h.hidden && !h.deleted }

func (h *holder) sound() bool { return h.answers() && !h.lingering }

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
		return cmp.Or(cmp.Compare(a.holder.id, b.holder.id), cmp.Compare(a.key, b.key))
	})
}

func (h holdings) linksOf(key string) []link {
	return slices.DeleteFunc(h.links(), func(l link) bool { return l.key != key })
}

// world is a server, and the truth about it.
type world struct {
	box               *sandbox.Forge
	user              string
	repos             []*holder
	account, instance *holder
	// named has the repository that each name leads to, by redirect too.
	named map[string]*holder
	// keyByID outlives the keys.
	keyByID map[int64]string
}

func newWorld(kind sandbox.Kind, user string) *world {
	return &world{
		box: sandbox.New(kind), user: user, account: &holder{name: "account"}, instance: &holder{name: "instance"},
		named: map[string]*holder{}, keyByID: map[int64]string{},
	}
}

func (w *world) gitlab() bool { return w.box.Kind == sandbox.GitLab }

func (w *world) admin() bool { return w.user == sandbox.Root }

func (w *world) addRepo(name string, id int64) *holder {
	repo := &holder{name: name}
	w.box.RestoreRepo(repo.path(), id)
	repo.id = w.box.RepoID(repo.path())
	w.repos, w.named[name], w.named[repo.idAsName()] = append(w.repos, repo), repo, repo
	return repo
}

// called returns the repository whose present name this is.
func (w *world) called(name string) *holder {
	if repo := w.named[name]; repo != nil && repo.name == name && !repo.deleted {
		return repo
	}
	return nil
}

func (w *world) holdings() holdings {
	held := holdings{}
	add := func(on *holder, key sandbox.Key) {
		name := cmp.Or(keyWhere(sshKeys, func(text string) bool { return strings.HasPrefix(key.Text, text) }), key.Text)
		held[link{on, name}], w.keyByID[key.ID] = key, name
	}
	for _, repo := range w.repos {
		if !repo.deleted {
			for _, key := range w.box.Keys(repo.path()) {
				add(repo, key)
			}
		}
	}
	for _, key := range w.box.AllKeys() {
		if key.Public {
			key.Write = false
			add(w.instance, key)
		}
	}
	// Of a key that GitHub has twice, the upload that can log in counts.
	for _, logsIn := range []bool{false, true} {
		for _, key := range w.box.SSHKeys(w.user) {
			if logsIn == (key.Usage != sandbox.Signing) {
				add(w.account, sandbox.Key{ID: key.ID, Title: key.Title, Text: key.Text, Write: logsIn, ExpiresAt: key.ExpiresAt})
			}
		}
	}
	for _, key := range w.box.GPGKeys(w.user) {
		// Of the configured texts, only that of dev with a new subkey is not in the list.
		name := cmp.Or(keyWhere(gpgKeys, func(text string) bool { return strings.TrimSpace(text) == strings.TrimSpace(key.Text) }), "dev")
		held[link{w.account, name}] = sandbox.Key{ID: key.ID, Title: key.Name, Text: key.Text}
	}
	return held
}

// lookalike returns another server, on which every id of this one belongs to something else, and
// every name to another id.
func (w *world) lookalike() *world {
	other, held := newWorld(w.box.Kind, w.user), w.holdings()
	for _, repo := range w.repos {
		other.addRepo("other"+strconv.FormatInt(repo.id, 10), repo.id)
	}
	for _, l := range held.links() {
		id := held[l].ID
		key := sandbox.Key{ID: id, Title: held[l].Title, Write: held[l].Write, Text: testkeys.SSH(strconv.FormatInt(id, 10))}
		switch l.holder {
		case w.account:
			armor := ""
			if gpgKeys[l.key] != "" {
				armor = testkeys.File("expired.asc")
			}
			other.putOnAccount(key, armor)
		case w.instance:
			other.box.AddPublicKey(key)
		default:
			other.box.AddKey(other.named[l.holder.idAsName()].path(), key)
		}
	}
	for i, name := range repoNames {
		other.addRepo(name, int64(9000+i))
	}
	return other
}

// signingUpload returns the upload that the same key's login upload hides.
func (w *world) signingUpload(text string) (sandbox.Key, bool) {
	for _, key := range w.box.SSHKeys(w.user) {
		if key.Usage == sandbox.Signing && key.Text == text {
			return sandbox.Key{ID: key.ID, Title: key.Title, Text: key.Text}, true
		}
	}
	return sandbox.Key{}, false
}
