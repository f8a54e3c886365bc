//go:build unix

package main

import "fmt"

type outcome string

const (
	met      outcome = "met"
	missed   outcome = "MISSED"
	unjudged outcome = "unjudged"
)

type verdict struct {
	outcome outcome
	text    string
}

type target func(results) verdict

func atMost(got, most float64, text string) verdict {
	if got > most {
		return verdict{missed, text}
	}
	return verdict{met, text}
}

func needs(c *contender, what string) verdict {
	return verdict{unjudged, fmt.Sprintf("%s needs %s* in PEERS", what, c.binary)}
}

func timeAgainst(peer *contender, most float64) target {
	return func(r results) verdict {
		if _, ran := r[peer]; !ran {
			return needs(peer, "the target for time")
		}
		ratio := r[ours].plan.Seconds() / r[peer].plan.Seconds()
		return atMost(ratio, most, fmt.Sprintf("%.2f of the time of %s; the target is %.1f", ratio, peer.name, most))
	}
}

func cpuAgainstEarlier(c *contender) target {
	return func(r results) verdict {
		if _, ran := r[earlier]; !ran {
			return needs(earlier, "the target for the CPU time of "+c.name)
		}
		ratio := r[c].provider.cpu.Seconds() / r[earlier].provider.cpu.Seconds()
		return atMost(ratio, 2.0/3, fmt.Sprintf("%s takes %.2f of the earlier build's CPU time; the target is two thirds", c.name, ratio))
	}
}

func mostRequests(c *contender, most int) target {
	return func(r results) verdict {
		return atMost(float64(r[c].requests), float64(most), fmt.Sprintf("%s sends %d requests; the target is %d", c.name, r[c].requests, most))
	}
}

func mostMiB(most float64) target {
	return func(r results) verdict {
		return atMost(r[ours].provider.peakMiB, most, fmt.Sprintf("%.0f MiB; the target is %.0f", r[ours].provider.peakMiB, most))
	}
}
