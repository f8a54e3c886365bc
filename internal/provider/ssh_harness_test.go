package provider

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/zclconf/go-cty/cty"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

// accountRig runs sequences on an account's keys in process, on a simulated clock.
type accountRig struct {
	*testing.T
	*core.Workspace
	// box is at forge.test and alias.test, and other is at other.test.
	box, other  *sandbox.Forge
	host, token string
	// tokenIsLate leaves the token unknown in a plan.
	tokenIsLate bool
}

var (
	sshAddress = core.Address{Type: "gitkeys_ssh_key", Name: "k"}
	sshKeys    = map[string]string{"a": testkeys.SSH("a"), "b": testkeys.SSH("b"), "short": strings.TrimSpace(testkeys.File("rsa2048.pub"))}
)

func onAccounts(t *testing.T, test func(*accountRig), kinds ...sandbox.Kind) {
	t.Helper()
	for _, kind := range kinds {
		t.Run(string(kind), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := &accountRig{T: t, box: sandbox.New(kind), other: sandbox.New(kind), host: "forge.test", token: sandbox.AliceToken}
				r.Workspace = &core.Workspace{Start: func() tfprotov6.ProviderServer {
					return NewServerWithEnvironment("test", Environment{Getenv: func(string) string { return "" }, Network: r})
				}}
				var err error
				r.Schemas, err = core.ReadSchemas(t.Context(), r.Start())
				check.NoError(t, err)
				test(r)
			})
		})
	}
}

func (r *accountRig) RoundTrip(req *http.Request) (*http.Response, error) {
	if req.URL.Host == "other.test" {
		return r.other.RoundTrip(req)
	}
	return r.box.RoundTrip(req)
}

func (r *accountRig) onGitHub() bool { return r.box.Kind == sandbox.GitHub }

// ssh is a block for one of sshKeys. Each argument is "name=value", or "name?value" if a plan does not know it.
func ssh(key string, arguments ...string) core.Block {
	return blockOf(sshAddress, append([]string{"key=" + sshKeys[key]}, arguments...))
}

func blockOf(address core.Address, arguments []string) core.Block {
	return core.Block{Address: address, Body: func(scope *core.Scope) core.Arguments {
		body := core.Arguments{}
		for _, argument := range arguments {
			at := strings.IndexAny(argument, "=?")
			value := cty.StringVal(argument[at+1:])
			if argument[at] == '?' {
				value = scope.Late(value)
			}
			body[argument[:at]] = value
		}
		return body
	}}
}

func named(name string, block core.Block) core.Block {
	block.Address.Name = name
	return block
}

func importedBy(id string, block core.Block) core.Block {
	block.ImportID = id
	return block
}

func creatingFirst(block core.Block) core.Block {
	block.CreateBeforeDestroy = true
	return block
}

func fingerprintOf(key string) string { return testkeys.Fingerprint(sshKeys[key]) }

// outcome is a plan and, unless that failed, its apply.
type outcome struct {
	*testing.T
	plan    *core.Plan
	applied core.Diagnostics
}

func (r *accountRig) planWith(options core.Options, blocks ...core.Block) *core.Plan {
	r.box.ClearLog()
	return r.Plan(r.Context(), core.Config{Blocks: blocks, Provider: func(scope *core.Scope) core.Arguments {
		token := cty.StringVal(r.token)
		if r.tokenIsLate {
			token = scope.Late(token)
		}
		return core.Arguments{"forge": cty.StringVal(string(r.box.Kind)), "base_url": cty.StringVal("https://" + r.host), "token": token, "max_retries": cty.NumberIntVal(1)}
	}}, options)
}

func (r *accountRig) carryOut(plan *core.Plan) outcome {
	if plan.Diagnostics.Failed() {
		return outcome{T: r.T, plan: plan}
	}
	return outcome{T: r.T, plan: plan, applied: r.Apply(r.Context(), plan)}
}

func (r *accountRig) apply(blocks ...core.Block) outcome {
	return r.carryOut(r.planWith(core.Options{}, blocks...))
}

func (r *accountRig) replace(block core.Block) outcome {
	return r.carryOut(r.planWith(core.Options{Replace: []core.Address{block.Address}}, block))
}

func (r *accountRig) destroy(blocks ...core.Block) outcome {
	return r.carryOut(r.planWith(core.Options{Destroy: true}, blocks...))
}

func (o outcome) ok() outcome {
	o.Helper()
	check.Equal(o, slices.Concat(o.plan.Diagnostics, o.applied).Errors(), nil)
	return o
}

// did asserts success, and what was planned for the usual address.
func (o outcome) did(action core.Action) outcome {
	o.Helper()
	check.Equal(o, o.ok().plan.ActionOn(sshAddress), action)
	return o
}

func (o outcome) quiet() {
	o.Helper()
	check.Equal(o, slices.Concat(o.plan.Diagnostics, o.applied), nil)
}

func (o outcome) empty() {
	o.Helper()
	o.quiet()
	for _, change := range o.plan.Changes {
		check.Equal(o, change.Action, core.NoOp)
	}
}

func (o outcome) has(among core.Diagnostics, summary string, words []string) outcome {
	o.Helper()
	for _, d := range among {
		if d.Summary == summary && !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(d.Detail, word) }) {
			return o
		}
	}
	o.Fatalf("no %q with %q in:\nplan: %+v\napply: %+v", summary, words, o.plan.Diagnostics, o.applied)
	return o
}

func (o outcome) planWarns(summary string, words ...string) outcome {
	o.Helper()
	return o.has(o.plan.Diagnostics.Warnings(), summary, words)
}

func (o outcome) planFails(summary string, words ...string) {
	o.Helper()
	o.has(o.plan.Diagnostics.Errors(), summary, words)
}

func (o outcome) applyWarns(summary string, words ...string) {
	o.Helper()
	o.has(o.applied.Warnings(), summary, words)
}

func (o outcome) applyFails(summary string, words ...string) {
	o.Helper()
	o.has(o.applied.Errors(), summary, words)
}

// give adds a key to Alice's account by hand, in as many uploads as the usage takes.
func (r *accountRig) give(key, usage string) {
	usages := []string{usage}
	if r.onGitHub() && usage == sandbox.Both {
		usages = []string{sandbox.Auth, sandbox.Signing}
	}
	for _, usage := range usages {
		r.box.AddSSHKey(sandbox.SSHKey{Text: sshKeys[key], Title: "by hand", Usage: usage})
	}
}

// upload is the one of Alice's uploads that serves a usage.
func (r *accountRig) upload(usage string) sandbox.SSHKey {
	r.Helper()
	found := slices.DeleteFunc(r.box.SSHKeys(sandbox.Alice), func(key sandbox.SSHKey) bool { return !strings.Contains(key.Usage, usage) })
	check.Equal(r, len(found), 1)
	return found[0]
}

// holds asserts all that Alice's keys can do, each as "KEY USAGE", however many uploads that takes.
func (r *accountRig) holds(want ...string) {
	r.Helper()
	usages := map[string][]string{}
	for _, key := range r.box.SSHKeys(sandbox.Alice) {
		for name := range sshKeys {
			if testkeys.Fingerprint(key.Text) == fingerprintOf(name) {
				usages[name] = append(usages[name], key.Usage)
			}
		}
	}
	var got []string
	for _, name := range slices.Sorted(maps.Keys(usages)) {
		got = append(got, name+" "+strings.Join(slices.Sorted(slices.Values(usages[name])), "_and_"))
	}
	check.Equal(r, got, want)
}

// agrees asserts that the forge and state both have this of a key of Alice's, and no more.
func (r *accountRig) agrees(key, usage string) {
	r.Helper()
	r.holds(key + " " + usage)
	object, tracked := r.State.Current(sshAddress)
	check.Equal(r, tracked, true)
	check.Equal(r, []string{object.Value.GetAttr("fingerprint_sha256").AsString(), object.Value.GetAttr("usage_type").AsString()}, []string{fingerprintOf(key), usage})
	want, got := map[string]int64{}, map[string]int64{}
	for _, upload := range r.box.SSHKeys(sandbox.Alice) {
		if r.onGitHub() && upload.Usage == sandbox.Signing {
			want["signing_key_id"] = upload.ID
		} else {
			want["ssh_key_id"] = upload.ID
		}
	}
	for _, name := range []string{"ssh_key_id", "signing_key_id"} {
		if id := object.Value.GetAttr(name); !id.IsNull() {
			got[name], _ = id.AsBigFloat().Int64()
		}
	}
	check.Equal(r, got, want)
}

func (r *accountRig) sent(pattern string, want int) {
	r.Helper()
	var lines []string
	for _, request := range r.box.Requests(pattern) {
		lines = append(lines, request.Line)
	}
	if len(lines) != want {
		r.Fatalf("%d requests match %q, want %d: %q", len(lines), pattern, want, lines)
	}
}

func (r *accountRig) refuse(pattern string) {
	r.box.Inject(sandbox.Fault{Match: pattern, Times: sandbox.Always, Reply: sandbox.Text(http.StatusForbidden, `{"message":"Forbidden"}`)})
}
