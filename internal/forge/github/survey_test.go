package github

import (
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

func TestSurveyQueryFitsThePublishedSchema(t *testing.T) {
	file := os.Getenv("GITKEYS_GRAPHQL_SCHEMA")
	if file == "" {
		t.Skip("run `make check-graphql`")
	}
	published, err := os.ReadFile(file)
	check.NoError(t, err)
	schema, err := gqlparser.LoadSchema(&ast.Source{Input: string(published)})
	check.NoError(t, err)

	_, problems := gqlparser.LoadQueryWithRules(schema, surveyQuery, nil)
	check.Equal(t, problems.Error(), "")
	_, problems = gqlparser.LoadQueryWithRules(schema, strings.Replace(surveyQuery, "readOnly", "lastUsed", 1), nil)
	check.Contains(t, problems.Error(), "lastUsed")
}

type recorder struct{ addresses []string }

func (r *recorder) RoundTrip(req *http.Request) (*http.Response, error) {
	r.addresses = append(r.addresses, req.URL.String())
	return nil, io.ErrUnexpectedEOF
}

func TestSurveyAddress(t *testing.T) {
	for address, want := range map[string]string{
		"": "https://api.github.com/graphql", "acme.ghe.com": "https://api.acme.ghe.com/graphql", "git.example.com": "https://git.example.com/api/graphql",
	} {
		server, err := forge.Catalog{Profile}.ParseServer(Profile, address)
		check.NoError(t, err)
		network := &recorder{}
		surveyor, _ := connect(server, transport.Token("t"), transport.Options{Network: network, Patience: transport.Patience{MaxRetries: 5}}).(forge.Surveyor)
		_, err = surveyor.Survey(t.Context(), "acme", "")
		check.ErrorIs(t, err, transport.ErrUnreachable)
		check.Equal(t, network.addresses, []string{want})
	}
}
