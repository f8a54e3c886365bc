package core_test

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"
	"github.com/zclconf/go-cty/cty"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
)

// block is a toy resource. A shape of "@a" is the id of the resource a.
type block struct {
	name, shape, colour, trigger          string
	createsFirst, ignoresColour, imported bool
}

// command is an apply of some blocks.
type command struct {
	blocks  []block
	replace string
	destroy bool
}

// The objects of each apply form a chain, so that the CLI has only one order to choose.
var scripts = map[string][]command{
	"replacements": {
		{blocks: []block{{name: "a", shape: "round", colour: "red", imported: true}, {name: "b", shape: "@a", colour: "half-fails"}}},
		{blocks: []block{{name: "a", shape: "round", colour: "blue"}, {name: "b", shape: "@a"}}},
		{blocks: []block{{name: "a", shape: "round", colour: "green", ignoresColour: true}, {name: "b", shape: "@a"}}, replace: "a"},
		{blocks: []block{{name: "a", shape: "round", colour: "vanishes"}}},
		{blocks: []block{{name: "a", shape: "square"}, {name: "b", shape: "@a"}}},
		{blocks: []block{{name: "a", shape: "flat"}, {name: "b", shape: "@a"}}, destroy: true},
	},
	"create_before_destroy": {
		{blocks: []block{{name: "a", shape: "round"}, {name: "b", shape: "@a", createsFirst: true}}},
		{blocks: []block{{name: "a", shape: "square"}, {name: "b", shape: "@a", colour: "fails", createsFirst: true}}},
		{blocks: []block{{name: "a", shape: "square"}, {name: "b", shape: "@a", createsFirst: true}}},
	},
	"replace_triggered_by": {
		{blocks: []block{{name: "a", colour: "red"}, {name: "b", trigger: "a"}}},
		{blocks: []block{{name: "a", colour: "blue"}, {name: "b", trigger: "a"}}},
		{blocks: []block{{name: "a", colour: "vanishes"}, {name: "b", trigger: "a"}}, replace: "a"},
		{blocks: []block{{name: "a"}, {name: "b", trigger: "a"}}},
	},
	"a provider at fault": {
		{blocks: []block{{name: "a", colour: "invalid"}}},
		{blocks: []block{{name: "a"}, {name: "b", shape: "@a", colour: "fickle"}}},
		{blocks: []block{{name: "a", colour: "inconsistent"}}},
	},
}

// TestCallsAreThoseOfTheCLI compares every refresh, plan and apply call, with its private data.
func TestCallsAreThoseOfTheCLI(t *testing.T) {
	tool, err := cli.Find(t.Context())
	check.NoError(t, err)
	for name, script := range scripts {
		t.Run(name, func(t *testing.T) {
			theirs, ours := &toy{}, &toy{}
			directory, err := tool.NewWorkspace(t.TempDir(), cli.Plugins{Dir: t.TempDir()})
			check.NoError(t, err)
			directory.Env = append(directory.Env, serve(t, tool, theirs))
			schemas, err := core.ReadSchemas(t.Context(), ours)
			check.NoError(t, err)
			workspace := &core.Workspace{Schemas: schemas, NoTriggerOnCreate: !tool.Tofu, Start: func() tfprotov6.ProviderServer { return ours }}

			for _, c := range script {
				output, failed := c.runCLI(t, directory)
				want, before := theirs.takeCalls(), workspace.State
				d := c.runCore(t.Context(), workspace)
				got := ours.takeCalls()
				// Whether Terraform plans a delete before the refresh depends on its release.
				if !tool.Tofu && !workspace.StaleDeletes && !slices.Equal(got, want) {
					workspace.State, workspace.StaleDeletes = before, true
					d = c.runCore(t.Context(), workspace)
					got = ours.takeCalls()
				}
				check.Equal(t, got, want)
				check.Equal(t, d.Failed(), failed)
				for _, failure := range d.Errors() {
					check.Contains(t, output, failure.Summary)
				}
			}
		})
	}
}

// serve returns the variable that attaches the CLI to a provider in this process.
func serve(t *testing.T, tool cli.Tool, provider *toy) string {
	t.Setenv("TF_LOG_SDK", "off")
	t.Setenv("TF_LOG_SDK_PROTO", "off")
	address, started, stopped := tool.Registry()+"/hashicorp/toy", make(chan *plugin.ReattachConfig), make(chan struct{})
	go func() {
		must(address, tf6server.Serve(address, func() tfprotov6.ProviderServer { return provider },
			tf6server.WithDebug(t.Context(), started, stopped), tf6server.WithGoPluginLogger(hclog.NewNullLogger()), tf6server.WithoutLogStderrOverride()))
	}()
	at := <-started
	t.Cleanup(func() { <-stopped })
	return fmt.Sprintf(`TF_REATTACH_PROVIDERS={%q: {"Protocol": "grpc", "ProtocolVersion": 6, "Pid": %d, "Test": true, "Addr": {"Network": %q, "String": %q}}}`,
		address, at.Pid, at.Addr.Network(), at.Addr.String())
}

// takeCalls sorts those of a plan by object, since the CLI plans unrelated objects in any order.
func (p *toy) takeCalls() (lines []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	applying := -1
	if at := slices.IndexFunc(p.calls, func(c call) bool { return strings.HasPrefix(c.text, "apply") }); at >= 0 {
		applying = p.calls[at].phase
	}
	slices.SortStableFunc(p.calls, func(a, b call) int {
		if a.phase != b.phase || a.phase == applying {
			return cmp.Compare(a.phase, b.phase)
		}
		return cmp.Compare(a.object, b.object)
	})
	for _, c := range p.calls {
		lines = append(lines, c.object+": "+c.text)
	}
	p.calls = nil
	return lines
}

func (c command) runCLI(t *testing.T, directory *cli.Workspace) (output string, failed bool) {
	var text strings.Builder
	for _, b := range c.blocks {
		shape, ignored := strconv.Quote(b.shape), ""
		if other, ok := strings.CutPrefix(b.shape, "@"); ok {
			shape = toyType + "." + other + ".id"
		}
		if b.ignoresColour {
			ignored = "colour"
		}
		fmt.Fprintf(&text, "resource %q %q {\nname = %[2]q\nshape = %s\ncolour = %q\nlifecycle {\nignore_changes = [%s]\n", toyType, b.name, shape, b.colour, ignored)
		if b.trigger != "" {
			fmt.Fprintf(&text, "replace_triggered_by = [%s.%s]\n", toyType, b.trigger)
		}
		if b.createsFirst {
			text.WriteString("create_before_destroy = true\n")
		}
		if text.WriteString("}\n}\n"); b.imported {
			fmt.Fprintf(&text, "import {\nto = %s.%s\nid = %[2]q\n}\n", toyType, b.name)
		}
	}
	check.NoError(t, directory.Write("main.tf", text.String()))
	args := []string{"apply", "-auto-approve", "-no-color", "-destroy=" + strconv.FormatBool(c.destroy)}
	if c.replace != "" {
		args = append(args, "-replace="+toyType+"."+c.replace)
	}
	output, err := directory.Run(t.Context(), args...)
	t.Log(output)
	return output, err != nil
}

func (c command) runCore(ctx context.Context, workspace *core.Workspace) core.Diagnostics {
	config := core.Config{Provider: func(*core.Scope) core.Arguments { return nil }}
	for _, b := range c.blocks {
		one := core.Block{Address: core.Address{Type: toyType, Name: b.name}, CreateBeforeDestroy: b.createsFirst, Body: func(scope *core.Scope) core.Arguments {
			shape := cty.StringVal(b.shape)
			if other, ok := strings.CutPrefix(b.shape, "@"); ok {
				shape = scope.Ref(core.Address{Type: toyType, Name: other}, "id")
			}
			return core.Arguments{"name": cty.StringVal(b.name), "shape": shape, "colour": cty.StringVal(b.colour)}
		}}
		if b.ignoresColour {
			one.IgnoreChanges = []string{"colour"}
		}
		if b.trigger != "" {
			one.ReplaceTriggeredBy = []core.Address{{Type: toyType, Name: b.trigger}}
		}
		if b.imported {
			one.ImportID = b.name
		}
		config.Blocks = append(config.Blocks, one)
	}
	plan := workspace.Plan(ctx, config, core.Options{Destroy: c.destroy, Replace: []core.Address{{Type: toyType, Name: c.replace}}})
	if plan.Diagnostics.Failed() {
		return plan.Diagnostics
	}
	return workspace.Apply(ctx, plan)
}
