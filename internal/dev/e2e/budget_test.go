package e2e

import (
	"fmt"
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/fleet"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

const surveys = "^POST /api/graphql"

func (p *project) installFleet(size fleet.Fleet) fleet.Fleet {
	p.forge.DeleteRepo(api)
	p.forge.DeleteRepo(web)
	check.NoError(p, size.Install(p.forge, p.Workspace))
	return size
}

func TestAThousandGitHubRepositoriesCostFewRequestsAndHideNoDrift(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	size := p.installFleet(fleet.Fleet{Repositories: 1000, Managed: 1000, KeysEach: 1})
	p.plan().empty()
	p.sentAtMost(40)

	edit := func(change func(*sandbox.Key)) func(string) {
		return func(repo string) { p.forge.EditKey(repo, p.onlyKey(repo).ID, change) }
	}
	// Each kind strikes enough repositories that some are read after the switch to GraphQL.
	const each = 25
	var want []string
	warned := map[string]int{}
	for i, drift := range []struct {
		change          func(repo string)
		action, warning string
	}{
		{change: func(repo string) { p.forge.RemoveKey(repo, p.onlyKey(repo).ID) }, action: "create"},
		{change: func(repo string) { edit(func(k *sandbox.Key) { k.Text = testkeys.SSH(repo) })(repo) }, action: "create"},
		{change: edit(func(k *sandbox.Key) { k.Write = true }), action: "replace"},
		{change: edit(func(k *sandbox.Key) { k.Title = "other" }), action: "replace"},
		{change: edit(func(k *sandbox.Key) { k.ID, k.CreatedAt = k.ID+100_000, time.Now() }), warning: "The key was removed and added again"},
		{change: p.forge.DeleteRepo, warning: missingRepository},
		{change: func(repo string) { p.forge.SetRole(repo, sandbox.Alice, sandbox.Developer) }, warning: "Permission denied"},
		{change: func(repo string) { p.forge.DeleteRepo(repo); p.forge.AddRepos(repo) }, action: "create", warning: "The repository was made anew"},
		{change: func(repo string) { p.forge.MoveRepo(repo, repo+"-renamed") }},
		{change: func(repo string) { p.forge.MoveRepo(repo, "other-"+repo) }},
	} {
		for n := i * each; n < (i+1)*each; n++ {
			drift.change(size.Repository(n))
			if drift.action != "" {
				want = append(want, fleet.Address(n)+" "+drift.action)
			}
			if drift.warning != "" {
				warned[drift.warning]++
			}
		}
	}
	p.forge.ClearLog()
	got := map[string]int{}
	for _, d := range p.plan().changed(want...).diagnostics {
		got[d.Summary]++
	}
	check.Equal(t, got, warned)
	p.sent(surveys, 10)
}

func TestALargeOrganisationIsScannedOnlyWhenItPays(t *testing.T) {
	t.Parallel()
	for managed, pages := range map[int]int{1: 0, 19: 0, 20: 1, 199: 1, 250: 100} {
		t.Run(strconv.Itoa(managed), func(t *testing.T) {
			p := newProject(t, sandbox.GitHub)
			p.installFleet(fleet.Fleet{Repositories: 10_000, Managed: managed, KeysEach: 1})
			p.plan().empty()
			p.sentAtMost(2*managed + 2)
			if scanned := len(p.forge.Requests(surveys)); scanned > pages || pages > 0 && scanned == 0 {
				t.Fatalf("%d pages were scanned, want up to %d", scanned, pages)
			}
		})
	}
}

func TestAFailedSurveyFallsBackSilently(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	size := p.installFleet(fleet.Fleet{Repositories: 60, Managed: 60, KeysEach: 1})
	p.forge.RemoveKey(size.Repository(59), p.onlyKey(size.Repository(59)).ID)
	// This page would confirm the deleted key, if it were believed in spite of its error.
	partial := fmt.Sprintf(`{"errors":[{"type":"RESOURCE_LIMITS_EXCEEDED"}],"data":{"repositoryOwner":{"repositories":{"totalCount":60,"nodes":[
		{"databaseId":%d,"deployKeys":{"nodes":[{"key":%q,"title":"k59","readOnly":true,"createdAt":%q}]}}]}}}}`,
		p.forge.RepoID(size.Repository(59)), testkeys.SSH("k59"), p.state()[fleet.Address(59)]["created_at"])
	fallsBack := func() {
		t.Helper()
		p.forge.ClearLog()
		check.Equal(t, p.plan().changed(fleet.Address(59)+" create").diagnostics, nil)
		p.sent(surveys, 1)
		p.sent(lists, 60+1) // The deleted key is looked for by name, then by id.
	}

	for _, reply := range []http.Handler{
		sandbox.BadGateway, sandbox.Cut, sandbox.Text(http.StatusNotFound, `{"message":"Not Found"}`), sandbox.Text(http.StatusOK, partial),
		sandbox.Text(http.StatusOK, `{"data":{"repositoryOwner":null}}`),
		sandbox.Text(http.StatusOK, `{"errors":[{"type":"RATE_LIMITED"}]}`, "X-Ratelimit-Resource", "graphql", "X-Ratelimit-Remaining", "0", "X-Ratelimit-Reset", id(time.Now().Add(4*time.Minute).Unix())),
	} {
		p.forge.Inject(sandbox.Fault{Match: surveys, Reply: reply})
		fallsBack()
	}
	p.forge.Configure(func(s *sandbox.Settings) { s.NoEnabledField = true })
	fallsBack()

	p.forge.Configure(func(s *sandbox.Settings) { s.NoEnabledField, s.ForbidDeployKeys = false, true })
	check.Equal(t, len(p.plan().warns("The key is disabled by policy").diagnostics), 59)
}

func TestAGitLabPlanCostsOneRequestForEachProject(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	size := p.installFleet(fleet.Fleet{Repositories: 100, Managed: 100, KeysEach: 4})
	p.addStrangers(size.Repository(0), 100)
	var blocks []string
	for n := range size.Managed {
		repository := set("repository", size.Repository(n))
		blocks = append(blocks, block(fmt.Sprintf("data.gitkeys_deploy_keys.k%d", n), repository),
			block(fmt.Sprintf("data.gitkeys_deploy_key.k%d", n), repository, set("title", fmt.Sprintf("k%d", 4*n))))
	}
	p.config(blocks...)
	p.plan().empty()
	p.sent("", 101)
}

func TestGPGKeysCostOneRequestForEachPage(t *testing.T) {
	onBothForges(t, func(p *project) {
		var blocks []string
		for i := range 101 {
			public, _ := testkeys.GPG("dev@example.com")
			blocks = append(blocks, block(fmt.Sprintf("gitkeys_gpg_key.k%d", i), set("armored_public_key", public)))
		}
		p.config(append(blocks, block("data.gitkeys_gpg_keys.k"))...)
		p.apply().ok()
		p.sent(posts, 101)
		p.forge.ClearLog()
		p.plan().empty()
		p.sent("", 2)
	})
}

func TestCreateCostsOneWriteForEachKeyAndTwoReadsForEachRepository(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.config()
		p.apply().empty()
		p.sent("", 0)

		var blocks []string
		for i := range 24 {
			blocks = append(blocks, block(fmt.Sprintf("gitkeys_deploy_key.k%d", i), set("repository", []string{api, web}[i%2]), set("key", testkeys.SSH(strconv.Itoa(i)))))
		}
		p.config(blocks...)
		p.apply().ok()
		p.sent(sandbox.Writes, 24)
		p.sent("^GET", 4)
		check.Equal(p, len(p.forge.AllKeys()), 24)
	})
}
