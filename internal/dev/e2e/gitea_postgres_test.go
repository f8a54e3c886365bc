package e2e

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

// Gitea stores a deploy key once, in public_key, with a row in deploy_key for each repository. A
// write reads those tables and then changes them, with no lock or unique index. SQLite runs one
// write at a time, and PostgreSQL does not.

// slowCommits holds each write of a deploy key just before its commit, so that writes which are
// sent together cannot see each other.
const slowCommits = `
CREATE FUNCTION delay_commit() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(1); RETURN NULL; END';
CREATE CONSTRAINT TRIGGER delay_commit AFTER INSERT OR DELETE ON deploy_key
  INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION delay_commit()`

func TestGiteaOnPostgresStoresAKeyOnceThroughParallelWrites(t *testing.T) {
	if !gitea.OnPostgres() {
		t.Skip("this needs Gitea on PostgreSQL: run `make test-gitea DB=postgres`")
	}
	t.Parallel()
	server := gitea.Own(t)
	_, err := server.SQL(t.Context(), slowCommits)
	check.NoError(t, err)

	for name, test := range map[string]func(postgresProject){
		"added to three": func(p postgresProject) {
			p.applied(keyOnEach(p.all, p.keyA))
			p.onlyOpens("a", p.all...)
			p.plan().empty()
		},
		"destroyed on three": func(p postgresProject) {
			p.appliedSerially(keyOnEach(p.all, p.keyA))
			p.destroy().ok()
			p.isGone("a")
			p.eachHolds(p.all)
		},
		"rotated on three":                 func(p postgresProject) { p.rotates() },
		"rotated on three, creating first": func(p postgresProject) { p.rotates(createFirst) },
		"moved to another repository": func(p postgresProject) {
			p.appliedSerially(keyOnEach([]string{p.api}, p.keyA))
			p.applied(keyOnEach([]string{p.web}, p.keyA))
			p.onlyOpens("a", p.web)
			p.forge.Holds(p.api)
			p.plan().empty()
		},
		"removed by three exclusive sets": func(p postgresProject) {
			for _, repository := range p.all {
				p.forge.AddKey(repository, gitea.Key{Title: "unmanaged", Text: p.keyA})
			}
			p.applied(noKeysOn(p.all...))
			p.isGone("a")
			p.eachHolds(p.all)
		},
		"removed by an exclusive set while it is added elsewhere": func(p postgresProject) {
			p.forge.AddKey(p.api, gitea.Key{Title: "unmanaged", Text: p.keyA})
			p.applied(noKeysOn(p.api), keyOnEach([]string{p.web}, p.keyA))
			p.onlyOpens("a", p.web)
			p.forge.Holds(p.api)
			p.plan().empty()
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(newPostgresProject(t, server))
		})
	}
}

// postgresProject has three repositories: api, web and core.
type postgresProject struct {
	*giteaProject
	web string
	all []string
}

func newPostgresProject(t *testing.T, server *gitea.Server) postgresProject {
	t.Helper()
	p := postgresProject{giteaProject: newGiteaProject(t, server.NewTenant(t, gitea.Gitea))}
	p.web = p.forge.Path("web")
	p.all = []string{p.api, p.web, p.core}
	p.forge.AddRepo(p.web)
	p.forge.AddRepo(p.core)
	return p
}

func noKeysOn(repositories ...string) string {
	forEach := `for_each = toset(["` + strings.Join(repositories, `", "`) + `"])`
	return block("gitkeys_deploy_keys_exclusive.k", forEach, "repository = each.key", "fingerprints = []")
}

// appliedSerially sets a test up with no race, so that it can fail only in its own step.
func (p postgresProject) appliedSerially(blocks ...string) {
	p.Helper()
	p.config(blocks...)
	p.apply("-parallelism=1").ok()
}

func (p postgresProject) rotates(lines ...string) {
	p.appliedSerially(keyOnEach(p.all, p.keyA, lines...))
	p.applied(keyOnEach(p.all, p.keyB, lines...))
	p.onlyOpens("b", p.all...)
	p.isGone("a")
	p.plan().empty()
}

// isStored asserts how many rows a table has for the key of a seed.
func (p postgresProject) isStored(seed, table string, want int) {
	p.Helper()
	query := fmt.Sprintf("SELECT count(*) FROM %s WHERE fingerprint = '%s'", table, testkeys.Fingerprint(p.forge.SSHKey(seed)))
	got, err := p.forge.Server.SQL(p.Context(), query)
	check.NoError(p, err)
	if got != strconv.Itoa(want) {
		p.Errorf("%s has %s rows for key %s, want %d", table, got, seed, want)
	}
}

// onlyOpens asserts that the key of a seed is stored once, and clones these repositories and no others.
func (p postgresProject) onlyOpens(seed string, repositories ...string) {
	p.Helper()
	p.isStored(seed, "public_key", 1)
	p.isStored(seed, "deploy_key", len(repositories))
	p.eachHolds(repositories, p.forge.SSHKey(seed))
	for _, repository := range repositories {
		other := *p.giteaProject
		other.api = repository
		check.NoError(p, other.cloneWith(seed))
	}
}

// isGone also looks for a key that is stored with no repository.
func (p postgresProject) isGone(seed string) {
	p.Helper()
	p.isStored(seed, "public_key", 0)
	p.isStored(seed, "deploy_key", 0)
}

func (p postgresProject) eachHolds(repositories []string, keys ...string) {
	p.Helper()
	for _, repository := range repositories {
		p.forge.Holds(repository, keys...)
	}
}
