package core

import (
	"context"
	"slices"
)

// task is a node of the graph of one phase.
type task struct {
	after []*task
	run   func(context.Context) Diagnostics
}

// walk runs each task once all that it comes after have succeeded. A failure stops nothing else,
// but once ctx is cancelled no task starts.
//
// Each task has a goroutine, and only the holder of p.turn runs. A task gives its turn up when it
// ends, or while it waits for a concurrent call.
func (p *phase) walk(ctx context.Context, tasks []*task) (d Diagnostics) {
	waiting, succeeded, running := slices.Clone(tasks), map[*task]bool{}, 0
	ended := make(chan struct{}, len(tasks))
	for {
		p.turn <- struct{}{}
		ready := slices.DeleteFunc(slices.Clone(waiting), func(t *task) bool {
			return slices.ContainsFunc(t.after, func(earlier *task) bool { return !succeeded[earlier] })
		})
		if len(ready) == 0 || ctx.Err() != nil {
			idle := running == 0
			if <-p.turn; idle {
				break
			}
			<-ended
			continue
		}
		next := ready[0]
		if p.Pick != nil {
			next = ready[p.Pick(len(ready))]
		}
		waiting, running = slices.DeleteFunc(waiting, func(t *task) bool { return t == next }), running+1
		go func() {
			more := next.run(ctx)
			d, succeeded[next], running = append(d, more...), !more.Failed(), running-1
			ended <- struct{}{}
			<-p.turn
		}()
	}
	switch {
	case ctx.Err() != nil:
		return append(d, Diagnostic{Error: true, Summary: Interrupted})
	case len(waiting) > 0 && !d.Failed():
		return append(d, Diagnostic{Error: true, Summary: Cycle})
	}
	return d
}

// whileApplying runs an apply call, beside others if the workspace allows it.
func (p *phase) whileApplying(call func()) {
	if p.Concurrent {
		<-p.turn
		defer func() { p.turn <- struct{}{} }()
	}
	call()
}

type addressKey struct{}

// AddressOf tells, from the context of a provider's request, which resource's apply call made it.
func AddressOf(ctx context.Context) Address {
	address, _ := ctx.Value(addressKey{}).(Address)
	return address
}
