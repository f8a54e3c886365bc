//go:build unix

package e2e

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

func TestCtrlCLeavesStateAndTheForgeAgreeing(t *testing.T) { onBothSandboxes(t, interruptThirtyKeys) }

func TestGiteaCtrlCLeavesStateAndTheForgeAgreeing(t *testing.T) { interruptThirtyKeys(onRealGitea(t)) }

// interruptWrites applies blocks, and presses Ctrl-C once each of the faults has struck a write. The forge
// holds those writes until the provider has been told to stop, which shows when it abandons a read of web.
func (p *anyProject) interruptWrites(blocks []string, faults ...sandbox.Fault) {
	p.Helper()
	inFlight, reading, stopped := make(chan struct{}, len(faults)), make(chan struct{}), make(chan struct{})
	await := func(event <-chan struct{}) {
		select {
		case <-event:
		case <-p.Context().Done():
		}
	}
	for _, fault := range faults {
		arrive := sync.OnceFunc(func() { inFlight <- struct{}{} })
		fault.Times, fault.Before = sandbox.Always, func() {
			arrive()
			await(stopped)
		}
		p.forge.Inject(fault)
	}
	p.forge.Inject(sandbox.Fault{Match: `^GET .*(/|%2F)web\b`, Reply: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		close(reading)
		sandbox.Hang.ServeHTTP(w, r)
		close(stopped)
	})})
	// The action has a new name each time, so that every apply runs it before the read.
	action := rand.Text()
	p.actions = map[string]func(){action: func() {
		for range faults {
			await(inFlight)
		}
	}}
	p.config(append(blocks, block("forge_action.wait", set("name", action)),
		block("data.gitkeys_deploy_keys.web", set("repository", p.web), "depends_on = [forge_action.wait]"))...)

	r := p.applyAndStop(reading, ctrlC, "-parallelism=40")
	p.forge.Heal()
	r.fails("Interrupted")
	check.Lacks(p, r.explain(), "may have access")
}

func interruptThirtyKeys(p *anyProject) {
	repositories := []string{p.api, p.legacy}
	p.forge.AddRepo(p.legacy)
	var blocks []string
	for i := range 27 {
		blocks = append(blocks, block(fmt.Sprintf("gitkeys_deploy_key.k%d", i), set("repository", repositories[i%2]), set("key", p.key(fmt.Sprint(i)))))
	}
	for _, name := range []string{"a", "b", "c"} {
		blocks = append(blocks, block("gitkeys_ssh_key."+name, set("key", p.key(name))))
	}
	agreed := func() (keys int) {
		p.Helper()
		live, stored := p.liveAndStored(repositories)
		check.Equal(p, stored, live)
		return len(live)
	}
	// Some deploy keys are finished, and at least one of them and one account key are in flight.
	const finished, inFlight = 4, 2
	writes := func(method string) []sandbox.Fault {
		return []sandbox.Fault{{Match: "^" + method + " .*/(repos|repositories|projects)/.*keys", Skip: finished}, {Match: "^" + method + " .*/user/(gpg_)?keys"}}
	}

	p.interruptWrites(blocks, writes(http.MethodPost)...)
	check.Equal(p, agreed() >= finished+inFlight, true)

	blocks = append(blocks, block(gpgKey, set("armored_public_key", newGPGKey(p.user))))
	p.interruptWrites(blocks, sandbox.Fault{Match: "^POST .*/gpg_keys"})
	agreed()
	check.Equal(p, len(p.forge.gpgKeyIDs(p.user)), 1)

	p.config(blocks...)
	p.apply().ok()
	check.Equal(p, agreed(), len(blocks))

	p.interruptWrites(nil, writes(http.MethodDelete)...)
	check.Equal(p, agreed() <= len(blocks)-finished-inFlight, true)
}

func TestCtrlCRecordsTheProjectsOfASharedKeyAndAGrant(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	all := p.addProjects(30)
	granted := p.forge.AddKey(web, sandbox.Key{Title: "granted", Text: keyB})
	ofAPI := fmt.Sprintf(".*/projects/(%d|acme%%2Fapi)/", p.forge.RepoID(api))
	holders := func() []string {
		return slices.DeleteFunc(slices.Clone(all), func(path string) bool { return len(p.forge.Keys(path)) == 0 })
	}
	p.applied(shared("ci", all[0]))

	site := onSandbox(p)
	site.interruptWrites([]string{shared("ci", all...), grantingAPI(granted)}, sandbox.Fault{Match: "^POST " + ofAPI}, sandbox.Fault{Match: posts, Skip: 2})
	p.sharesExactly(all, holders()...)
	p.stores(grant, values{"deploy_key_id": id(p.onlyKey(api).ID), "(status)": ""})
	// The key had one project, two writes finished and at least one was in flight. The rest were never started.
	check.Equal(t, len(holders()) > 3 && len(holders()) < len(all), true)

	site.interruptWrites(nil, sandbox.Fault{Match: "^DELETE " + ofAPI}, sandbox.Fault{Match: deletes})
	p.sharesExactly(all, holders()...)
	p.holds(api)
	check.Equal(t, p.state()[grant], nil)
}
