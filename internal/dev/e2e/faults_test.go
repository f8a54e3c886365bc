package e2e

import (
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

const (
	posts   = "^POST "
	deletes = "^DELETE "
	lists   = `^GET .*keys\?`
)

var lostReplies = map[string]http.Handler{"502": sandbox.BadGateway, "cut": sandbox.Cut, "empty 200": sandbox.Empty, "web page": sandbox.LoginPage}

func TestAWriteWhoseReplyIsLostIsNotRepeated(t *testing.T) {
	forEachCase(t, lostReplies, func(p *project, reply http.Handler) {
		p.forge.Inject(sandbox.Fault{Match: sandbox.Writes, Reply: reply, CarryOut: true, Times: sandbox.Always})
		p.config(keyOn(api, keyA), gpgFile("dev"))
		p.apply().ok()
		p.sent(posts, 2)
		p.stores(deployKey, values{"deploy_key_id": id(p.onlyKey(api).ID), "(status)": ""})
		p.stores(gpgKey, values{"id": id(p.gpgKeys()[0].ID)})

		p.destroy().ok()
		p.sent(deletes, 2)
		p.holdsNothing()
	})
}

func (p *project) holdsNothing() {
	p.Helper()
	check.Equal(p, len(p.forge.AllKeys())+len(p.gpgKeys()), 0)
	p.tracks()
}

func TestAWriteThatDidNotArriveIsSentAgain(t *testing.T) {
	forEachCase(t, lostReplies, func(p *project, reply http.Handler) {
		p.forge.Inject(sandbox.Fault{Match: posts, Reply: reply}, sandbox.Fault{Match: deletes, Reply: reply})
		p.config(keyOn(api, keyA))
		p.apply().ok()
		p.stores(deployKey, values{"deploy_key_id": id(p.onlyKey(api).ID)})
		p.destroy().ok()
		p.sent(sandbox.Writes, 4)
		p.holdsNothing()
	})
}

func TestACreateThatCannotBeConfirmedSaysSo(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.forge.Inject(sandbox.Fault{Match: posts, Reply: sandbox.Cut, CarryOut: true}, sandbox.Fault{Match: lists, Skip: 1, Times: sandbox.Always, Reply: sandbox.BadGateway})
		p.config(keyOn(api, keyA))
		p.apply().fails("The outcome of a write is unknown", "may have access", testkeys.Fingerprint(keyA))
		p.holds(api, keyA)
		p.tracks()

		p.forge.Heal()
		p.adoptsByPasting(deployKey)
	})
}

// adoptsByPasting follows the advice of a create that finds its key there.
func (p *project) adoptsByPasting(address string) {
	p.Helper()
	p.forge.ClearLog()
	detail := p.apply().fails("The key is already there", "create_before_destroy").Detail
	_, name, _ := strings.Cut(address, ".")
	p.write("import.tf", strings.Replace(regexp.MustCompile(`(?s)import \{.*\}`).FindString(detail), "NAME", name, 1))
	p.apply().changed(address + " import")
	p.sent(sandbox.Writes, 0)
}

func TestRateLimitsAreWaitedOut(t *testing.T) {
	t.Parallel()
	type limit struct {
		kind  sandbox.Kind
		reply http.Handler
	}
	for name, c := range map[string]limit{
		"primary 403":                  {sandbox.GitHub, sandbox.PrimaryLimit(http.StatusForbidden, 2*time.Second)},
		"primary 429":                  {sandbox.GitHub, sandbox.PrimaryLimit(http.StatusTooManyRequests, 2*time.Second)},
		"secondary 403":                {sandbox.GitHub, sandbox.SecondaryLimit(http.StatusForbidden, time.Second)},
		"secondary 429":                {sandbox.GitHub, sandbox.SecondaryLimit(http.StatusTooManyRequests, time.Second)},
		"secondary 403 with no header": {sandbox.GitHub, sandbox.SecondaryLimit(http.StatusForbidden, 0)},
		"plain text":                   {sandbox.GitLab, sandbox.Throttle(time.Second)},
		"plain text with no header":    {sandbox.GitLab, sandbox.Throttle(0)},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProject(t, c.kind)
			p.forge.Inject(sandbox.Fault{Match: posts, Reply: c.reply})
			p.config(keyOn(api, keyA))
			p.apply().ok()
			p.sent(posts, 2)
			p.stores(deployKey, values{"deploy_key_id": id(p.onlyKey(api).ID)})
		})
	}
}

func TestALimitLongerThanMaxWaitStopsTheWholeRunAtOnce(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.applied(keyOn(api, keyA), gpgFile("dev"))
		p.settings(set("max_wait", "30s"))
		p.forge.Inject(sandbox.Fault{Reply: byForge(p, sandbox.SecondaryLimit(http.StatusTooManyRequests, 0), sandbox.Throttle(time.Hour))})
		p.apply("-refresh-only", "-parallelism=1").fails("Rate limited", "resets at 2", "max_wait (30s)")
		p.sent("", 1)
		p.tracks(deployKey, gpgKey)
	})
}

func TestASpentBudgetInASuccessDoesNotBlockTheClient(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	p.forge.Inject(sandbox.Fault{Header: http.Header{"X-Ratelimit-Remaining": {"0"}, "X-Ratelimit-Reset": {id(time.Now().Add(time.Hour).Unix())}}})
	p.applied(keyOn(api, keyA))
	p.holds(api, keyA)
}

func TestARefreshBelievesOnlyAWholeList(t *testing.T) {
	type untrusted struct {
		reply          http.Handler
		summary, words string
	}
	const badReply = "The reply cannot be trusted"
	forEachCase(t, map[string]untrusted{
		"empty":          {sandbox.Empty, badReply, "empty body"},
		"cut short":      {sandbox.CutShort, badReply, "cut short"},
		"web page":       {sandbox.LoginPage, badReply, "web page"},
		"null":           {sandbox.Text(http.StatusOK, "null"), badReply, "not the list"},
		"object":         {sandbox.Text(http.StatusOK, `{"message":"ok"}`), badReply, "not the list"},
		"hollow entries": {sandbox.Text(http.StatusOK, `[{}]`), badReply, "required field"},
		"endless":        {sandbox.Endless, badReply, "64 MiB"},
		"link repeats":   {sandbox.Text(http.StatusOK, "[]", "Link", `<?page=2>; rel="next"`), badReply, "repeats"},
		"a proxy's 404":  {sandbox.Text(http.StatusNotFound, "<h1>nginx</h1>"), badReply, "404"},
		"410":            {sandbox.Text(http.StatusGone, `{"message":"Gone"}`), "The forge rejected the request", "410"},
		"outage":         {sandbox.BadGateway, "The forge did not answer", "502"},
	}, func(p *project, c untrusted) {
		p.applied(keyOn(api, keyA), gpgFile("dev"))
		p.settings("forget_missing_repositories = true", "max_retries = 1")
		p.forge.Inject(sandbox.Fault{Reply: c.reply, Times: sandbox.Always})
		r := p.apply()
		r.fails(c.summary, c.words, "deploy key", "stays in state")
		r.fails(c.summary, c.words, "GPG key", "stays in state")
		p.tracks(deployKey, gpgKey)
		p.sent(sandbox.Writes, 0)
	})
}

func (p *project) addStrangers(repository string, count int) (ids []int64) {
	for i := range count {
		ids = append(ids, p.forge.AddKey(repository, sandbox.Key{Title: "stranger", Text: testkeys.SSH(repository + strconv.Itoa(i))}))
	}
	return ids
}

func TestPagingNeverLosesAKey(t *testing.T) {
	onBothForges(t, func(p *project) {
		strangers := p.addStrangers(api, 100)
		p.applied(keyOn(api, keyA))
		const secondPage = `[?&]page=2`

		p.forge.Inject(sandbox.Fault{Match: secondPage, Reply: sandbox.BadGateway, Times: sandbox.Always})
		p.apply().fails("The forge did not answer", "502")
		p.tracks(deployKey)
		p.forge.Heal()

		// A deletion between the pages moves our key to the first, which has been read. The title
		// has drifted so that the list by name confirms nothing, and the list by id is read.
		p.forge.EditKey(api, p.forge.Keys(api)[100].ID, func(k *sandbox.Key) { k.Title = "drifted" })
		// GitHub's link to a second page is by id, even in the list by name.
		p.forge.Inject(sandbox.Fault{Match: `/\d+/\w*keys\?.*page=2`, Skip: byForge(p, 1, 0), Before: func() { p.forge.RemoveKey(api, strangers[0]) }})
		p.apply().empty()
		p.sent(`^GET .*keys/\d+$`, 1)
		p.stores(deployKey, values{"title": "drifted"})
	})
}

func TestTheTokenNeverFollowsTheServerElsewhere(t *testing.T) {
	onBothForges(t, func(p *project) {
		elsewhere := sandbox.New(p.forge.Kind)
		defer elsewhere.Start()()
		p.applied(keyOn(api, keyA))

		for _, fault := range []sandbox.Fault{
			{Match: lists, Reply: sandbox.Redirect(http.StatusMovedPermanently, elsewhere.URL+"/keys")},
			{Match: lists, Header: http.Header{"Link": {"<" + elsewhere.URL + `/keys?page=2>; rel="next"`}, "X-Next-Page": nil}},
			{Match: deletes, Reply: sandbox.Redirect(http.StatusTemporaryRedirect, elsewhere.URL+"/keys/1")},
		} {
			fault.Times = sandbox.Always
			p.forge.Inject(fault)
			p.destroy().fails("A redirect was refused", elsewhere.URL)
			p.forge.Heal()
		}
		check.Equal(p, elsewhere.Requests(""), nil)
		p.holds(api, keyA)
		p.tracks(deployKey)
	})
}

func TestARedirectedDeleteIsNotADestroy(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.applied(keyOn(api, keyA))
		p.forge.Inject(sandbox.Fault{Match: deletes, Reply: sandbox.Redirect(http.StatusMovedPermanently, byForge(p, "/api/v3/user", "/api/v4/user"))})
		p.destroy().fails("A redirect was refused", "DELETE into a GET", "still has access")
		p.holds(api, keyA)
		p.tracks(deployKey)
	})
}
