package e2e

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

const auditOfOwner = "data.gitkeys_deploy_key_audit.owner"

func TestAnAuditThatCannotGoOnFails(t *testing.T) {
	type stop struct {
		summary string
		reply   http.Handler
	}
	forEachCase(t, map[string]stop{
		"the budget is spent":       {summary: "Rate limited"},
		"the limit outlasts a wait": {"Rate limited", sandbox.Text(http.StatusTooManyRequests, "", "Retry-After", "0")},
		"a long maintenance":        {"The forge did not answer", sandbox.Maintenance(time.Hour)},
	}, func(p *project, c stop) {
		for i := range 60 {
			p.forge.AddRepos("acme/r" + strconv.Itoa(i))
		}
		if c.reply == nil {
			p.forge.Configure(func(s *sandbox.Settings) { s.RateLimit = 5 })
		} else {
			p.forge.Inject(sandbox.Fault{Skip: 5, Reply: c.reply, Times: sandbox.Always})
		}
		p.settings("max_retries = 0")
		p.config(block(auditOfOwner, set("owner", "acme")))
		p.plan().fails(c.summary, "finish the audit")
		const answered, readsAtOnce, pagesAtOnce = 5, 10, 8
		p.sentAtMost(answered + readsAtOnce + pagesAtOnce)
	})
}

func TestAnAuditOfNoRepositoryWarns(t *testing.T) {
	onBothForges(t, func(p *project) {
		const nothing = "The audit found no repository"
		p.config(block(auditOfOwner, set("owner", sandbox.Bob)), block("data.gitkeys_deploy_key_audit.list", "repositories = []"))
		p.plan().ok().warns(nothing, "no repository of bob").warns(nothing, "`repositories` is empty")
	})
}

func TestAPrivateProfileDoesNotAuditAsClean(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.forge.Configure(func(s *sandbox.Settings) { s.PrivateProfiles = true })
	p.forge.AddRepos("bob/tool")
	p.forge.AddKey("bob/tool", sandbox.Key{Text: keyA, Write: true})
	p.applied(block(auditOfOwner, set("owner", sandbox.Bob)))
	p.stores(auditOfOwner, values{"findings.#": "1", "findings.0.repository": "bob/tool"})
}

// A fine-grained token is made for one owner, and GraphQL speaks only of its user's role.
func TestAnAuditDoubtsAnOwnerWhoseKeysItWasNeverShown(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	var names []string
	for i := range 120 {
		names = append(names, fmt.Sprintf("acme/r%03d", i))
	}
	names = append(names, "other/public")
	p.forge.AddRepos(names...)
	p.forge.Inject(sandbox.Fault{Match: "other/public/keys", Times: sandbox.Always,
		Reply: sandbox.Text(http.StatusForbidden, `{"message":"Resource not accessible by personal access token"}`, "Content-Type", "application/json")})
	const audit = "data.gitkeys_deploy_key_audit.k"
	p.applied(block(audit, `repositories = ["`+strings.Join(names, `","`)+`"]`))
	p.stores(audit, values{"unreadable_repositories.0": "other/public"})
}
