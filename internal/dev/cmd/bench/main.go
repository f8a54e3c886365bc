//go:build unix

// Command bench measures no-change plans of large estates, with the real CLI against the sandbox,
// beside the same plans by other providers. docs/guides/performance.md has the method.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/fleet"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

const latency = 100 * time.Millisecond

// row is one estate, and those who plan it.
type row struct {
	name                   string
	kind                   sandbox.Kind
	repositories, keysEach int
	// rounds is how often each contender plans. They take turns, so that a busy moment hits them alike.
	rounds     int
	contenders []*contender
	targets    []target
}

var rows = []row{
	{"github-1000", sandbox.GitHub, 1000, 1, 3, []*contender{ours, oursOnOldState, earlier, githubParallel, githubDefault},
		[]target{timeAgainst(githubParallel, 0.6), mostRequests(ours, 40), mostRequests(oursOnOldState, 40), cpuAgainstEarlier(ours), cpuAgainstEarlier(oursOnOldState)}},
	{"github-100x4", sandbox.GitHub, 100, 4, 5, []*contender{ours, githubParallel, githubDefault}, []target{timeAgainst(githubParallel, 0.6)}},
	{"gitlab-100x4", sandbox.GitLab, 100, 4, 5, []*contender{ours, gitlabPeer}, []target{timeAgainst(gitlabPeer, 0.4)}},
	{"github-10000", sandbox.GitHub, 10_000, 1, 1, []*contender{ours}, []target{mostMiB(200)}},
	{"gitlab-2500x4", sandbox.GitLab, 2500, 4, 1, []*contender{ours}, []target{mostMiB(200)}},
}

type measurement struct {
	requests int
	plan     time.Duration
	provider usage
}

// results hold the median of each figure.
type results map[*contender]measurement

func main() {
	if os.Getenv(meteredVariable) != "" {
		os.Exit(runMetered())
	}
	peers := flag.String("peers", "", "a folder with other providers' binaries, and any earlier build of this one")
	only := flag.String("row", "", "the one row to run")
	flag.Parse()
	cli.Main(func(ctx context.Context, scratch cli.Scratch) error { return run(ctx, scratch, *peers, *only) })
}

func run(ctx context.Context, scratch cli.Scratch, peers, only string) error {
	chosen, err := choose(only)
	if err != nil {
		return err
	}
	b, err := newBench(scratch, peers)
	if err != nil {
		return err
	}
	fmt.Printf("%s on %s/%s with %d cores. Latency is simulated: %s a request, and %s a repository in a GraphQL reply.\n",
		scratch.Tool.Name, runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), latency, sandbox.QuickGraphQL)
	if peers == "" {
		fmt.Println("With no PEERS the baseline is not a provider: it is one request for each key, ten at a time, with no CLI.")
	}
	fmt.Println("\n| Row | Planned by | Requests | Plan | Provider CPU | Provider memory |\n|---|---|--:|--:|--:|--:|")

	var verdicts []verdict
	for _, r := range chosen {
		measured, err := b.measure(ctx, r)
		if err != nil {
			return err
		}
		r.print(measured)
		for _, judge := range r.targets {
			v := judge(measured)
			v.text = r.name + ": " + v.text
			verdicts = append(verdicts, v)
		}
	}
	fmt.Println()
	for _, v := range verdicts {
		fmt.Printf("%-8s %s\n", v.outcome, v.text)
		if v.outcome == missed {
			err = errors.New("a target was missed")
		}
	}
	return err
}

func choose(name string) ([]row, error) {
	if name == "" {
		return rows, nil
	}
	var names []string
	for _, r := range rows {
		if names = append(names, r.name); r.name == name {
			return []row{r}, nil
		}
	}
	return nil, fmt.Errorf("there is no row %q; the rows are %s", name, strings.Join(names, ", "))
}

func (r row) print(measured results) {
	for _, c := range r.contenders {
		if m, ran := measured[c]; ran {
			fmt.Printf("| %s | %s | %d | %.1f s | %.1f s | %.0f MiB |\n", r.name, c.name, m.requests, m.plan.Seconds(), m.provider.cpu.Seconds(), m.provider.peakMiB)
		}
	}
	if m, ran := measured[bareRequests]; ran {
		fmt.Printf("| %s | %s | %d | %.1f s | | |\n", r.name, bareRequests.name, m.requests, m.plan.Seconds())
	}
}

func (b bench) measure(ctx context.Context, r row) (results, error) {
	runs := map[*contender][]measurement{}
	for round := range r.rounds {
		for _, c := range r.contenders {
			if b.binaries[c] == "" || c.once && round > 0 {
				continue
			}
			m, err := r.on(func(keys []fleet.Key) (measurement, error) { return b.plan(ctx, c, keys) })
			if err != nil {
				return nil, fmt.Errorf("%s, %s: %w", r.name, c.name, err)
			}
			runs[c] = append(runs[c], m)
		}
	}
	measured := results{}
	for c, all := range runs {
		measured[c] = measurement{
			requests: median(all, func(m measurement) int { return m.requests }),
			plan:     median(all, func(m measurement) time.Duration { return m.plan }),
			provider: usage{
				cpu:     median(all, func(m measurement) time.Duration { return m.provider.cpu }),
				peakMiB: median(all, func(m measurement) float64 { return m.provider.peakMiB }),
			},
		}
	}
	var err error
	if len(r.contenders) > 1 && !slices.ContainsFunc(r.contenders, func(c *contender) bool { return c.resource.Source != cli.Source && runs[c] != nil }) {
		measured[bareRequests], err = r.on(func(keys []fleet.Key) (measurement, error) { return readEach(ctx, keys) })
	}
	return measured, err
}

// on gives one run a forge of its own, so that none inherits another's use of a limit.
func (r row) on(run func([]fleet.Key) (measurement, error)) (measurement, error) {
	forge := sandbox.New(r.kind)
	forge.Configure(func(s *sandbox.Settings) { s.Latency, s.SurveyLatency = latency, sandbox.QuickGraphQL })
	defer forge.Start()()
	keys, err := fleet.Fleet{Repositories: r.repositories, Managed: r.repositories, KeysEach: r.keysEach}.Seed(forge)
	if err != nil {
		return measurement{}, err
	}
	m, err := run(keys)
	m.requests = len(forge.Requests(""))
	if failures := forge.GraphQLFailures(); err == nil && failures != (sandbox.GraphQLFailures{}) {
		err = fmt.Errorf("queries ran into GitHub's limits: %+v", failures)
	}
	return m, err
}

func median[T cmp.Ordered](runs []measurement, figure func(measurement) T) T {
	figures := make([]T, len(runs))
	for i, m := range runs {
		figures[i] = figure(m)
	}
	slices.Sort(figures)
	return figures[len(figures)/2]
}
