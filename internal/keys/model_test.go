package keys_test

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

var modelRepos = []string{"acme/a", "acme/b", "acme/c"}

// slot is one resource: a deploy key on a repository or, with no repository, a GPG key.
type slot struct {
	repo, seed string
}

// model plays Terraform over the store, while the world changes and fails around it.
type model struct {
	box   *sandbox.Forge
	store *keys.Store
	slots []slot
	texts map[slot]string
	// paths maps a configured name to the repository's present one.
	paths map[string]string

	deployKeys map[slot]keys.Placed
	gpgKeys    map[slot]keys.TrackedGPG
	// warned holds the slots whose create said that the key may be live.
	warned    map[slot]bool
	strangers map[int64]string
}

func TestModel(t *testing.T) {
	for _, kind := range sandbox.Kinds {
		t.Run(string(kind), rapid.MakeCheck(func(t *rapid.T) {
			rapid.SyncTest(t, func(t *rapid.T) {
				m := newModel(t, kind)
				t.Repeat(map[string]func(*rapid.T){
					"create":     func(t *rapid.T) { m.create(t, m.pick(t)) },
					"create too": func(t *rapid.T) { m.create(t, m.pick(t)) },
					"delete":     func(t *rapid.T) { m.delete(t, m.pick(t)) },
					"refresh":    func(t *rapid.T) { m.refresh(t, m.pick(t)) },
					"new run":    func(t *rapid.T) { m.store = newRun(t, m.box) },
					"outside":    m.changeOutside,
					"fault":      m.injectFault,
					"":           m.invariants,
				})
				m.converge(t)
			})
		}))
	}
}

func newModel(t *rapid.T, kind sandbox.Kind) *model {
	m := &model{
		box: sandbox.New(kind), slots: []slot{{seed: "no-email"}, {seed: "dev"}}, paths: map[string]string{}, texts: map[slot]string{},
		deployKeys: map[slot]keys.Placed{}, gpgKeys: map[slot]keys.TrackedGPG{}, warned: map[slot]bool{}, strangers: map[int64]string{},
	}
	m.box.AddRepos(modelRepos...)
	for _, repo := range modelRepos {
		m.paths[repo] = repo
		m.slots = append(m.slots, slot{repo, repo})
		if kind == sandbox.GitLab {
			m.slots = append(m.slots, slot{repo, "shared"})
		}
	}
	for _, s := range m.slots {
		m.texts[s] = testkeys.SSH(s.seed)
	}
	m.store = newRun(t, m.box)
	return m
}

func (m *model) pick(t *rapid.T) slot { return rapid.SampledFrom(m.slots).Draw(t, "slot") }

func (m *model) trackedID(s slot) int64 { return cmp.Or(m.deployKeys[s].ID, m.gpgKeys[s].ID) }

// liveID asks the forge directly, and is zero if the slot's key is not there.
func (m *model) liveID(s slot) int64 {
	if s.repo == "" {
		for _, key := range m.box.GPGKeys(sandbox.Alice) {
			if strings.TrimSpace(key.Text) == strings.TrimSpace(testkeys.File(s.seed+".asc")) {
				return key.ID
			}
		}
		return 0
	}
	for _, key := range m.box.Keys(m.paths[s.repo]) {
		if strings.HasPrefix(key.Text, m.texts[s]) {
			return key.ID
		}
	}
	return 0
}

func (m *model) forget(s slot) {
	delete(m.deployKeys, s)
	delete(m.gpgKeys, s)
}

// create imports a key that it is told is there, as the user would.
func (m *model) create(t *rapid.T, s slot) {
	if m.trackedID(s) != 0 {
		return
	}
	var err error
	if s.repo == "" {
		err = m.createGPGKey(t, s)
	} else {
		var placed keys.Placed
		want, repo := wanted(t, s.seed), forge.RepoRef{Path: s.repo}
		placed, err = m.store.CreateDeployKey(t.Context(), repo, want)
		if exists, ok := errors.AsType[*keys.ExistsError](err); ok {
			placed, err = m.store.FindDeployKey(t.Context(), repo, keys.Selector{ID: exists.KeyID})
		}
		if placed.ID != 0 {
			m.deployKeys[s] = placed
		}
	}
	if err == nil {
		check.Equal(t, m.trackedID(s), m.liveID(s))
	}
	m.warned[s] = err != nil && (m.warned[s] || errors.Is(err, transport.ErrUncertain))
}

func (m *model) createGPGKey(t *rapid.T, s slot) error {
	key, err := gpgkey.Parse(testkeys.File(s.seed + ".asc"))
	check.NoError(t, err)
	created, err := m.store.CreateGPGKey(t.Context(), forge.Account{}, key, "")
	if exists, ok := errors.AsType[*keys.ExistsError](err); ok {
		created.ID, err = exists.KeyID, nil
	}
	if err == nil {
		m.gpgKeys[s] = keys.TrackedGPG{Selector: keys.Selector{ID: created.ID, Fingerprint: key.Fingerprint}}
	}
	return err
}

func (m *model) delete(t *rapid.T, s slot) {
	var err error
	switch {
	case m.trackedID(s) == 0:
		return
	case s.repo == "":
		err = m.store.DeleteGPGKey(t.Context(), m.gpgKeys[s])
	default:
		err = m.store.DeleteDeployKey(t.Context(), m.deployKeys[s])
	}
	if err == nil {
		m.forget(s)
	}
}

// refresh starts a run, as it does in Terraform.
func (m *model) refresh(t *rapid.T, s slot) {
	m.store = newRun(t, m.box)
	var err error
	switch {
	case m.trackedID(s) == 0:
		return
	case s.repo == "":
		_, err = m.store.FindGPGKey(t.Context(), m.gpgKeys[s])
	default:
		var placed keys.Placed
		if placed, err = m.store.RefreshDeployKey(t.Context(), m.deployKeys[s]); err == nil {
			m.deployKeys[s] = placed
		}
	}
	if errors.Is(err, keys.ErrGone) {
		m.forget(s)
	} else if err == nil {
		check.Equal(t, m.trackedID(s), m.liveID(s))
	}
}

// changeOutside happens between runs: a run trusts a list that it has read.
func (m *model) changeOutside(t *rapid.T) {
	s := m.pick(t)
	path, live := m.paths[s.repo], m.liveID(s)
	switch change := rapid.SampledFrom([]string{"remove", "add again", "stranger", "rename", "hide", "demote", "restore", "restore"}).Draw(t, "change"); {
	case s.repo == "":
		m.box.RemoveGPGKey(live)
	case change == "remove" && live != 0:
		m.box.RemoveKey(path, live)
	case change == "add again" && live != 0:
		m.box.RemoveKey(path, live)
		m.box.AddKey(path, sandbox.Key{Title: "by hand", Text: m.texts[s] + " other"})
	case change == "stranger":
		m.strangers[m.box.AddKey(path, sandbox.Key{Title: "two words", Text: testkeys.SSH(strconv.Itoa(len(m.strangers)))})] = s.repo
	case change == "rename":
		m.paths[s.repo] = path + "x"
		m.box.MoveRepo(path, path+"x")
	case change == "hide":
		m.box.SetRole(path, sandbox.Alice, sandbox.NoAccess)
	case change == "demote":
		m.box.SetRole(path, sandbox.Alice, sandbox.Developer)
	default:
		m.box.SetRole(path, sandbox.Alice, sandbox.Maintainer)
	}
	m.store = newRun(t, m.box)
}

func (m *model) injectFault(t *rapid.T) {
	replies := map[string]http.Handler{
		"502": sandbox.BadGateway, "cut": sandbox.Cut, "empty": sandbox.Empty, "cut short": sandbox.CutShort, "web page": sandbox.LoginPage, "hang": sandbox.Hang,
		// A refusal is never carried out.
		"refusal: limit": sandbox.Throttle(time.Second), "refusal: 404": sandbox.Text(http.StatusNotFound, `{"message":"Not Found"}`),
		"refusal: redirect": sandbox.Redirect(http.StatusMovedPermanently, "/elsewhere"),
	}
	name := rapid.SampledFrom(slices.Sorted(maps.Keys(replies))).Draw(t, "reply")
	m.box.Inject(sandbox.Fault{
		Match: rapid.SampledFrom([]string{"^GET", "^POST", "^DELETE", ""}).Draw(t, "match"), Reply: replies[name],
		Skip: rapid.IntRange(0, 2).Draw(t, "skip"), Times: rapid.IntRange(1, 4).Draw(t, "times"),
		CarryOut: !strings.HasPrefix(name, "refusal") && rapid.Bool().Draw(t, "carry out"),
	})
}

func (m *model) invariants(t *rapid.T) {
	for _, s := range m.slots {
		if m.liveID(s) != 0 && m.trackedID(s) == 0 && !m.warned[s] {
			t.Fatalf("%v is live and untracked, and no error said so", s)
		}
	}
	for id, repo := range m.strangers {
		if !slices.ContainsFunc(m.box.Keys(m.paths[repo]), func(key sandbox.Key) bool { return key.ID == id }) {
			t.Fatalf("someone else's key %d on %s was deleted", id, repo)
		}
	}
}

// converge checks that one apply creates every key once the faults stop, and one destroy removes them.
func (m *model) converge(t *rapid.T) {
	m.box.Heal()
	for _, path := range m.paths {
		m.box.SetRole(path, sandbox.Alice, sandbox.Maintainer)
	}
	for _, s := range m.slots {
		m.refresh(t, s)
		m.create(t, s)
		check.Equal(t, []bool{m.liveID(s) != 0, m.liveID(s) == m.trackedID(s)}, []bool{true, true})
	}
	for _, s := range m.slots {
		m.delete(t, s)
		check.Equal(t, []int64{m.liveID(s), m.trackedID(s)}, []int64{0, 0})
	}
	m.invariants(t)
}
