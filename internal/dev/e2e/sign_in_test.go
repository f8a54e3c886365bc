package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

// signInWithGH takes the tokens out of the environment, and puts a script in the place of gh. The
// result returns the arguments of each run since it was last called.
func (p *project) signInWithGH(script string) (runs func() []string) {
	if runtime.GOOS == "windows" {
		p.Skip("the stand-in for gh is a shell script")
	}
	program := filepath.Join(p.Dir, "gh")
	p.write("gh", "#!/bin/sh\necho \"$*\" >>\"$0.log\"\n"+script+"\n")
	p.write("gh.log", "")
	check.NoError(p, os.Chmod(program, 0o700)) //nolint:gosec // It is a program.
	p.Env = append(p.Env, "GITHUB_TOKEN=", "GITLAB_TOKEN=", "GH_PATH="+program)
	return func() []string {
		defer p.write("gh.log", "")
		return strings.FieldsFunc(p.read("gh.log"), func(r rune) bool { return r == '\n' })
	}
}

func tenKeys() (blocks []string) {
	for i := range 10 {
		name := "k" + strconv.Itoa(i)
		blocks = append(blocks, block("gitkeys_deploy_key."+name, set("repository", "acme/"+name), set("key", testkeys.SSH(name))))
	}
	return blocks
}

func TestGHSignsInOnceAndOnlyWhenACallNeedsIt(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	p.forge.Configure(func(s *sandbox.Settings) { s.AutoCreate = true })
	runs := p.signInWithGH("echo " + sandbox.AliceToken)
	once := []string{"auth token --hostname " + strings.TrimPrefix(p.forge.URL, "http://")}

	p.config(block("data.gitkeys_gpg_keys.bob", set("username", sandbox.Bob)))
	p.plan().empty()
	check.Equal(p, runs(), nil)
	p.forge.Configure(func(s *sandbox.Settings) { s.PrivateMode = true })
	p.plan().empty()
	check.Equal(p, runs(), once)

	p.applied(tenKeys()...)
	check.Equal(p, p.onlyKey("acme/k9").Owner, sandbox.Alice)
	runs()
	p.plan().empty()
	check.Equal(p, runs(), once)

	p.Env = append(p.Env, "GH_ENTERPRISE_TOKEN="+sandbox.AliceToken)
	p.plan().empty()
	p.signIn("")
	p.plan().fails("No credentials", "`token` is an empty string", "GH_ENTERPRISE_TOKEN")
	check.Equal(p, runs(), nil)
}

func TestWithoutASignInGHIsNamedOnlyOnGitHub(t *testing.T) {
	onBothForges(t, func(p *project) {
		runs := p.signInWithGH("echo hunter2; echo hunter2 >&2; exit 1")
		p.config(tenKeys()...)
		r := p.plan()
		r.fails("No credentials", byForge(p, "gh auth login", "GITLAB_TOKEN"))
		check.Lacks(p, r.output, "hunter2")
		check.Equal(p, len(runs()), byForge(p, 1, 0))
		p.sent("", 0)
	})
}

func TestAnAppNeedsOnlyItsClientIDAndAnOwner(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	app := "app_auth {\n" + set("id", sandbox.AppClientID) + "\n" + set("pem_file", p.installApp()) + "\n}"
	p.config(keyOn(api, keyA))
	p.settings(app)
	p.plan().fails("Invalid provider setting", "`installation_id`", "`owner`")

	p.settings(app, set("owner", "acme"), set("token", ""))
	p.apply().ok()
	check.Equal(p, p.onlyKey(api).Owner, "")
}

func TestAnExpiredTokenIsSentOnceForTenResources(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.forge.Configure(func(s *sandbox.Settings) { s.AutoCreate = true })
		p.applied(tenKeys()...)
		p.forge.SetToken(sandbox.AliceToken, sandbox.Token{User: sandbox.Alice, ExpiresAt: sandbox.DaysAgo(1)})
		p.plan().fails("The credentials were refused", "401")
		p.sent("", 1)
	})
}

func TestHeadersGoWithEveryRequestAndStaySecret(t *testing.T) {
	onBothForges(t, func(p *project) {
		const secret = "gateway-hunter2"
		settings := []string{`headers = { x-gateway = "Key ` + secret + `" }`}
		if p.onGitHub() {
			settings = append(settings, "app_auth {\nid = 11\ninstallation_id = 22\n"+set("pem_file", p.installApp())+"\n}")
		}
		p.settings(settings...)
		p.Env = append(p.Env, "TF_LOG=trace", "TF_LOG_PATH=trace.log")
		p.config(keyOn(api, keyA))
		p.apply().ok()
		p.holds(api, keyA)
		for _, request := range p.forge.Requests("") {
			check.Equal(p, request.Header.Values("X-Gateway"), []string{"Key " + secret})
		}

		p.forge.Inject(sandbox.Fault{Match: lists, Reply: sandbox.Text(http.StatusForbidden, `{"message":"denied: `+secret+`"}`), Times: sandbox.Always})
		r := p.plan()
		r.fails("Permission denied", "denied: [header]")
		check.Lacks(p, r.output+p.read("trace.log")+p.read(stateFile), secret)
	})
}
