package sandbox

import (
	"net/http"
	"slices"
	"time"
)

// The time that GraphQL takes for each repository. Nobody has published a figure for deploy keys: the
// quick one is assumed, and the slow one was reported for a similar query.
const (
	QuickGraphQL = 9 * time.Millisecond
	SlowGraphQL  = 90 * time.Millisecond
)

const (
	graphQLTimeout   = 10 * time.Second
	graphQLAllowance = time.Minute
)

// workLog holds the queries of the last minute, and counts those that failed.
type workLog struct {
	recent []work
	GraphQLFailures
}

type work struct {
	start time.Time
	takes time.Duration
}

// GraphQLFailures counts the queries that ran into GitHub's limits on time.
type GraphQLFailures struct{ TimedOut, Refused int }

// GraphQLFailures returns the counts since the forge was made.
func (f *Forge) GraphQLFailures() (failures GraphQLFailures) {
	f.locked(func() { failures = f.graphQLWork.GraphQLFailures })
	return failures
}

// afterWork holds a query to the time-out, and to the work allowed in a minute. Work is response time,
// as GitHub suggests, and all of it counts from the query's start, which is the strictest reading.
func (f *Forge) afterWork(answer reply, delay time.Duration) reply {
	log, now := &f.graphQLWork, time.Now()
	takes := min(delay+f.settings.Latency, graphQLTimeout)
	log.recent = slices.DeleteFunc(log.recent, func(w work) bool { return now.Sub(w.start) >= time.Minute })
	total := takes
	for _, w := range log.recent {
		total += w.takes
	}
	if total > graphQLAllowance {
		log.Refused++
		return retryAfter(githubError(http.StatusForbidden, "You have exceeded a secondary rate limit. Please wait a few minutes before you try again."), time.Minute)
	}
	log.recent = append(log.recent, work{start: now, takes: takes})
	if takes == graphQLTimeout {
		log.TimedOut++
		answer = jsonReply(http.StatusBadGateway, graphQLReply{Errors: []graphQLError{{Message: "Something went wrong while executing your query. This may be the result of a timeout."}}})
	}
	answer.delay = takes - f.settings.Latency
	return answer
}
