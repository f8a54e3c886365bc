package provider_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/zclconf/go-cty/cty"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/collect"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

const (
	deployKeyType = "gitkeys_deploy_key"
	keyLists      = `^GET .*keys\?`
)

// querier runs list blocks through the protocol server, which needs no CLI that has them.
type querier struct {
	*testing.T
	sandbox.Gateway
	workspace core.Workspace
	settings  core.Arguments
}

func newQuerier(t *testing.T, gateway sandbox.Gateway, kind, address, token string) *querier {
	t.Helper()
	start := func() tfprotov6.ProviderServer {
		return provider.NewServerWithEnvironment("test", provider.Environment{Getenv: func(string) string { return "" }})
	}
	schemas, err := core.ReadSchemas(t.Context(), start())
	check.NoError(t, err)
	return &querier{T: t, Gateway: gateway, workspace: core.Workspace{Start: start, Schemas: schemas}, settings: core.Arguments{
		"forge": cty.StringVal(kind), "base_url": cty.StringVal(address), "token": cty.StringVal(token), "max_retries": cty.Zero,
	}}
}

func queryEachSandbox(t *testing.T, test func(*querier, *sandbox.Forge)) {
	t.Helper()
	t.Parallel()
	for _, kind := range sandbox.Kinds {
		t.Run(string(kind), func(t *testing.T) {
			box := sandbox.New(kind)
			box.AddRepos("acme/api", "acme/web")
			defer box.Start()()
			test(newQuerier(t, box, string(kind), box.URL, sandbox.AliceToken), box)
		})
	}
}

func (q *querier) provider(*core.Scope) core.Arguments { return q.settings }

func (q *querier) query(listType string, config core.Arguments) ([]core.Found, core.Diagnostics) {
	return q.workspace.Query(q.Context(), q.provider, core.List{Type: listType, Config: config, Limit: 1000})
}

// adopts asserts that the results apply as imports alone, with an empty plan after, and returns
// an attribute of each from state.
func (q *querier) adopts(found []core.Found, attribute string) []string {
	q.Helper()
	w, config := q.workspace, core.Config{Provider: q.provider, Blocks: collect.Map(found, func(one core.Found) core.Block { return one.Block })}
	for range 2 {
		plan := w.Plan(q.Context(), config, core.Options{})
		check.Equal(q, plan.Diagnostics.Errors(), nil)
		check.Equal(q, collect.Map(plan.Changes, func(change core.Change) string { return fmt.Sprint(change.Action, " ", change.Address) }), nil)
		check.Equal(q, w.Apply(q.Context(), plan).Errors(), nil)
	}
	check.Equal(q, q.Requests(sandbox.Writes), nil)
	return collect.Map(found, func(one core.Found) string {
		object, tracked := w.State.Current(one.Block.Address)
		check.Equal(q, tracked, true)
		return object.Value.GetAttr(attribute).AsString()
	})
}

// says asserts the summaries, and that the words are somewhere in the details.
func (q *querier) says(d core.Diagnostics, summaries []string, words ...string) {
	q.Helper()
	check.Contains(q, fmt.Sprint(d), words...)
	check.Equal(q, collect.Map(d, func(one core.Diagnostic) string { return one.Summary }), summaries)
}

func ownedBy(owner string) core.Arguments { return core.Arguments{"owner": cty.StringVal(owner)} }

func TestEveryDeployKeyOfAnOwnerIsImportedAsItIs(t *testing.T) {
	queryEachSandbox(t, func(q *querier, box *sandbox.Forge) {
		box.AddRepos("acme/empty", "acme/old", "other/api")
		box.EditRepo("acme/old", func(repo *sandbox.Repo) { repo.Archived = true })
		box.AddKey("other/api", sandbox.Key{Title: "not ours", Text: testkeys.SSH("other")})
		var want []string
		add := func(path string, key sandbox.Key) { want = append(want, fmt.Sprint(path, ":", box.AddKey(path, key))) }
		for _, title := range []string{`"quoted" ${var.x}`, "", " ", " padded ", "two\nlines", strings.Repeat("x", 300), `{"a": 1}`} {
			add("acme/api", sandbox.Key{Title: title, Text: testkeys.SSH(title)})
		}
		broken := box.AddKey("acme/api", sandbox.Key{Title: "broken", Text: "ssh-ed25519 AAAA"})
		add("acme/web", sandbox.Key{Title: "short", Text: testkeys.File("rsa2048.pub"), Write: true})
		add("acme/web", sandbox.Key{Title: "DSA", Text: testkeys.File("dsa.pub")})
		add("acme/old", sandbox.Key{Title: "expired", Text: testkeys.SSH("old"), ExpiresAt: sandbox.DaysAgo(3)})

		found, d := q.query(deployKeyType, ownedBy("acme"))
		q.says(d, []string{problem.LeftOut}, fmt.Sprintf(`acme/api:%d ("broken")`, broken))
		check.Equal(q, len(q.Requests("")), 1+4)
		check.Equal(q, found[4].DisplayName, "deploy key "+want[4]+` ("two\nlines")`)
		check.Equal(q, q.adopts(found, "id"), want)
	})
}

func TestOneRepositoryIsListedByAnyName(t *testing.T) {
	queryEachSandbox(t, func(q *querier, box *sandbox.Forge) {
		box.AddKey("acme/web", sandbox.Key{Title: "web", Text: testkeys.SSH("web")})
		box.AddKey("acme/api", sandbox.Key{Title: "api", Text: testkeys.SSH("api")})
		box.MoveRepo("acme/api", "acme/service")
		for _, config := range []core.Arguments{
			{"repository": cty.StringVal("ACME/service")}, {"repository": cty.StringVal(box.URL + "/acme/api.git")}, {"repository_id": cty.NumberIntVal(box.RepoID("acme/api"))},
		} {
			found, d := q.query(deployKeyType, config)
			q.says(d, nil)
			check.Equal(q, q.adopts(found, "repository"), []string{"acme/service"})
		}
		_, d := q.query(deployKeyType, core.Arguments{"repository": cty.StringVal("acme/none")})
		q.says(d.Errors(), []string{problem.NotFound}, "acme/none")
	})
}

func TestSubgroupsAndAKeyOnManyProjects(t *testing.T) {
	queryEachSandbox(t, func(q *querier, box *sandbox.Forge) {
		deep := core.Arguments{"owner": cty.StringVal("acme"), "include_subgroups": cty.True}
		if box.Kind == sandbox.GitHub {
			_, d := q.query(deployKeyType, deep)
			q.says(d.Errors(), []string{problem.Unsupported}, "include_subgroups")
			return
		}
		box.AddRepos("acme/team/app", "acme/doomed")
		paths := []string{"acme/api", "acme/web", "acme/team/app", box.ScheduleDeletion("acme/doomed")}
		for i, path := range paths {
			box.AddKey(path, sandbox.Key{Title: "shared", Text: testkeys.SSH("shared"), Write: i == 1})
		}
		found, d := q.query(deployKeyType, deep)
		q.says(d, nil)
		check.Equal(q, q.adopts(found, "repository"), paths)
		found, _ = q.query(deployKeyType, ownedBy("acme"))
		check.Equal(q, len(found), len(paths)-1)
	})
}

func TestAListNeedsExactlyOnePlaceToLook(t *testing.T) {
	queryEachSandbox(t, func(q *querier, _ *sandbox.Forge) {
		name := cty.StringVal("acme/api")
		for _, config := range []core.Arguments{
			{}, {"owner": cty.StringVal("acme"), "repository": name}, {"repository": name, "repository_id": cty.NumberIntVal(1)},
			{"repository": name, "include_subgroups": cty.True}, ownedBy("../admin"),
		} {
			_, d := q.query(deployKeyType, config)
			check.Equal(q, len(d.Errors()), 1)
		}
		q.settings["token"] = cty.UnknownVal(cty.String)
		_, d := q.query(deployKeyType, ownedBy("acme"))
		q.says(d, []string{problem.SettingUnknown})
		check.Equal(q, q.Requests(""), nil)
	})
}

func TestARepositoryThatCannotBeReadIsAWarning(t *testing.T) {
	queryEachSandbox(t, func(q *querier, box *sandbox.Forge) {
		box.AddKey("acme/api", sandbox.Key{Title: "hidden", Text: testkeys.SSH("api")})
		box.AddKey("acme/web", sandbox.Key{Title: "shown", Text: testkeys.SSH("web")})
		box.SetRole("acme/api", sandbox.Alice, sandbox.Developer)
		found, d := q.query(deployKeyType, ownedBy("acme"))
		q.says(d, []string{problem.NotListed}, "acme/api", "role")
		check.Equal(q, q.adopts(found, "title"), []string{"shown"})

		// A token that dies is no fault of a repository.
		box.Inject(sandbox.Fault{Match: keyLists, Before: func() { box.SetToken(sandbox.AliceToken, sandbox.Token{ExpiresAt: sandbox.DaysAgo(1)}) }})
		_, d = q.query(deployKeyType, ownedBy("acme"))
		q.says(d.Errors(), []string{problem.Unauthorized})
	})
}

func TestTheLimitOrAnInterruptStopsTheReading(t *testing.T) {
	queryEachSandbox(t, func(q *querier, box *sandbox.Forge) {
		for i := range 130 {
			path := fmt.Sprint("large/r", i)
			box.AddRepos(path)
			box.AddKey(path, sandbox.Key{Title: path, Text: testkeys.SSH(path)})
		}
		for limit, want := range map[int64]struct {
			found, read int
			warnings    []string
		}{1: {1, 1, nil}, 5: {5, 7, nil}, 100: {100, 105, []string{problem.ListCut}}, 1000: {130, 130, nil}} {
			q.ClearLog()
			found, d := q.workspace.Query(q.Context(), q.provider, core.List{Type: deployKeyType, Config: ownedBy("large"), Limit: limit})
			q.says(d, want.warnings)
			check.Equal(q, []int{len(found), len(q.Requests(keyLists))}, []int{want.found, want.read})
		}

		ctx, interrupt := context.WithCancel(q.Context())
		defer interrupt()
		q.ClearLog()
		q.Inject(sandbox.Fault{Match: keyLists, Before: interrupt, Reply: sandbox.Hang})
		_, d := q.workspace.Query(ctx, q.provider, core.List{Type: deployKeyType, Config: ownedBy("large"), Limit: 1000})
		q.says(d, []string{problem.Interrupted})
		check.Equal(q, len(q.Requests(keyLists)), 1)
	})
}

func TestGiteaDeployKeysAreListedAndImportedAsTheyAre(t *testing.T) {
	gitea.OnEachKind(t, func(t *testing.T, n *gitea.Tenant) {
		q := newQuerier(t, n.Gateway, string(n.Kind), n.URL, n.User.Token)
		var want []string
		for i := range gitea.PageSize + 1 {
			path := n.Path(fmt.Sprint("r", i))
			n.AddRepo(path)
			want = append(want, fmt.Sprint(path, ":", n.AddKey(path, gitea.Key{Title: `"quoted" ${var.x}`, Text: n.SSHKey("shared"), ReadOnly: i > 0})))
		}
		n.Do(http.MethodPatch, "repos/"+n.Path("r0"), gitea.Fields{"archived": true})
		found, d := q.query(deployKeyType, ownedBy(n.Org))
		q.says(d, nil)
		check.Equal(q, q.adopts(found, "id"), want)
		found, _ = q.query(deployKeyType, core.Arguments{"repository": cty.StringVal(n.Path("r1"))})
		check.Equal(q, q.adopts(found, "id"), want[1:2])
	})
}
