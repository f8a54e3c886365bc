//go:build unix

// Command bench measures no-change plans of large estates, with the real CLI against the sandbox.
// docs/guides/performance.md has the method.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/fleet"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

const (
	latency       = 100 * time.Millisecond
	surveyLatency = 9 * time.Millisecond
	mostMiB       = 200
	// cpuNoise is how much the CPU time of one plan varies from run to run. Linear growth sits
	// exactly on the target, so without it the verdict would be a toss of a coin.
	cpuNoise = 1.25
)

type measurement struct {
	kind            sandbox.Kind
	keys, repos     int
	requests        int
	plan, noRefresh time.Duration
	provider        usage
}

// baseline is one request for each key, one at a time, with no time for the CLI.
func (m measurement) baseline() time.Duration { return time.Duration(m.keys) * latency }

func main() {
	if os.Getenv(meteredVariable) != "" {
		os.Exit(runMetered())
	}
	cli.Main(run)
}

func run(ctx context.Context, scratch cli.Scratch) error {
	meter, err := installMeter(scratch)
	if err != nil {
		return err
	}
	fmt.Printf("%s on %s/%s with %d cores. Latency is simulated: %s a request, and %s a repository in a GraphQL reply.\n\n",
		scratch.Tool.Name, runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), latency, surveyLatency)
	fmt.Println("| Forge | Keys | Repositories | Requests | Plan | `-refresh=false` | Provider CPU | Provider memory | Baseline requests | Baseline time |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|")

	var all []measurement
	for _, kind := range sandbox.Kinds {
		for _, keys := range []int{100, 1_000, 10_000} {
			m, err := median(keys, func() (measurement, error) { return measure(ctx, scratch, meter, kind, keys) })
			if err != nil {
				return err
			}
			all = append(all, m)
			fmt.Printf("| %s | %d | %d | %d | %.1f s | %.1f s | %.1f s | %.0f MiB | %d | %.0f s |\n", m.kind, m.keys, m.repos, m.requests,
				m.plan.Seconds(), m.noRefresh.Seconds(), m.provider.cpu.Seconds(), m.provider.peakMiB, m.keys, m.baseline().Seconds())
		}
	}
	fmt.Println()
	return judge(all)
}

// median repeats the short runs, which vary the most.
func median(keys int, measure func() (measurement, error)) (measurement, error) {
	runs := make([]measurement, 3)
	if keys > 1_000 {
		runs = runs[:1]
	}
	for i := range runs {
		var err error
		if runs[i], err = measure(); err != nil {
			return measurement{}, err
		}
	}
	slices.SortFunc(runs, func(a, b measurement) int { return cmp.Compare(a.provider.cpu, b.provider.cpu) })
	return runs[len(runs)/2], nil
}

func measure(ctx context.Context, scratch cli.Scratch, meter meter, kind sandbox.Kind, keys int) (measurement, error) {
	keysEach := map[sandbox.Kind]int{sandbox.GitHub: 1, sandbox.GitLab: 4}[kind]
	m := measurement{kind: kind, keys: keys, repos: keys / keysEach}
	forge := sandbox.New(kind)
	forge.Configure(func(s *sandbox.Settings) { s.Latency, s.SurveyLatency = latency, surveyLatency })
	defer forge.Start()()

	w, err := scratch.NewWorkspace()
	if err != nil {
		return m, err
	}
	w.Env = slices.Concat(w.Env, forge.Env(), meter.env())
	if err := errors.Join(
		w.Write("main.tf", fmt.Sprintf("%sprovider \"gitkeys\" {\n  forge = %q\n}\n", cli.Requirements, kind)),
		fleet.Fleet{Repositories: m.repos, Managed: m.repos, KeysEach: keysEach}.Install(forge, w),
	); err != nil {
		return m, err
	}
	if _, err := w.Run(ctx, "init"); err != nil {
		return m, err
	}

	// With -detailed-exitcode a plan that is not empty fails.
	plan := func(args ...string) (time.Duration, usage, error) {
		start := time.Now()
		_, err := w.Run(ctx, append([]string{"plan", "-detailed-exitcode"}, args...)...)
		elapsed := time.Since(start)
		used, readErr := meter.take()
		return elapsed, used, errors.Join(err, readErr)
	}
	if m.noRefresh, _, err = plan("-refresh=false"); err != nil {
		return m, err
	}
	m.plan, m.provider, err = plan()
	m.requests = len(forge.Requests(""))
	return m, err
}

func judge(all []measurement) error {
	var missed error
	target := func(met bool, format string, first, second float64) {
		verdict := "met"
		if !met {
			verdict, missed = "MISSED", errors.New("a target was missed")
		}
		fmt.Printf("%-6s "+format+"\n", verdict, first, second)
	}
	for sizes := range slices.Chunk(all, 3) {
		medium, large, name := sizes[1], sizes[2], string(sizes[0].kind)
		if medium.kind == sandbox.GitHub {
			target(medium.plan <= medium.baseline()/5, name+": 1,000 repositories in %.1f s; a fifth of the baseline is %.0f s", medium.plan.Seconds(), medium.baseline().Seconds()/5)
		}
		cpu, memory := large.provider.cpu.Seconds()/medium.provider.cpu.Seconds(), large.provider.peakMiB/medium.provider.peakMiB
		target(cpu <= 10*cpuNoise && memory <= 10, name+": ten times the keys take %.1f times the provider's CPU and %.1f times its memory", cpu, memory)
		target(large.provider.peakMiB < mostMiB, name+": %.0f MiB at 10,000 keys; the limit is %.0f", large.provider.peakMiB, mostMiB)
	}
	return missed
}
