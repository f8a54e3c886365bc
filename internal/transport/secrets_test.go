package transport_test

import (
	"bytes"
	"errors"
	"net/http"
	"testing"

	"github.com/hashicorp/terraform-plugin-log/tflogtest"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

func withHeader(name, value string) transport.Options {
	options := patient
	options.Headers = http.Header{name: {value}}
	return options
}

func TestARefusalThatRepeatsAHeaderIsCleaned(t *testing.T) {
	for _, c := range []struct{ value, body, want string }{
		{"a/b<c>d/e", `{"message":"no a\/b\u003cc>d\/e."}`, `{"message":"no [header]."}`},
		{"Basic dXNlcjpwdw", `{"message":["bad dXNlcjpwdw"]}`, `{"message":["bad [header]"]}`},
		{"id=0123456789; v=2", `no cookie 0123456789`, `no cookie [header]`},
		{"key", `{"key" : "key: monkeys","n":1}`, `{"key" : "[header]: monkeys","n":1}`},
		{"1", `{"id":1,"message":"401"}`, `{"id":1,"message":"401"}`},
		{"", `{"message":"a, b"}`, `{"message":"a, b"}`},
	} {
		over(t, withHeader("X-Gateway", c.value), []sandbox.Fault{{Reply: sandbox.Text(http.StatusForbidden, c.body)}}, func(l link) {
			refusal, _ := errors.AsType[*transport.StatusError](l.get())
			check.Equal(l.t, string(refusal.Body), c.want)
		})
	}
}

func TestHeadersFollowNoRedirectElsewhereAndEnterNoLog(t *testing.T) {
	over(t, withHeader("X-Gateway", "gateway-hunter2"), []sandbox.Fault{
		{Reply: sandbox.Redirect(http.StatusFound, "/login?key=gateway-hunter2")},
		{Reply: sandbox.BadGateway},
		{Reply: sandbox.Redirect(http.StatusFound, "http://127.0.0.1:81/elsewhere")},
	}, func(l link) {
		var logged bytes.Buffer
		check.ErrorIs(l.t, l.send(tflogtest.RootLogger(l.t.Context(), &logged), http.MethodGet), transport.ErrRedirect)
		check.Equal(l.t, l.box.Requests("elsewhere"), nil)
		check.Contains(l.t, logged.String(), "/login?key=[header]")
		check.Lacks(l.t, logged.String(), "hunter2")
	})
}

func TestAHeaderDoesNotReplaceOurOwn(t *testing.T) {
	options := withHeader("User-Agent", "theirs")
	options.UserAgent = "ours"
	over(t, options, nil, func(l link) {
		check.NoError(l.t, l.get())
		check.Equal(l.t, l.box.Requests("")[0].Header.Values("User-Agent"), []string{"ours"})
	})
}
