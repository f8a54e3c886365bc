package provider

import (
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

func reader(kind forge.Kind, config settings, env map[string]string) settingReader {
	return settingReader{settings: config, kind: kind, getenv: func(name string) string { return env[name] }, diags: &diag.Diagnostics{}}
}

func TestDefaults(t *testing.T) {
	for kind, want := range map[forge.Kind]struct {
		api        string
		writeDelay time.Duration
	}{forge.GitHub: {"https://api.github.com/", time.Second}, forge.GitLab: {"https://gitlab.com/api/v4/", 0}} {
		r := reader(kind, settings{}, nil)
		server, _ := r.server()
		options := r.transportOptions("")
		check.Equal(t, server.API.String(), want.api)
		check.Equal(t, options.Patience, transport.Patience{MaxRetries: 5, MaxWait: 5 * time.Minute})
		check.Equal(t, options.WriteDelay, want.writeDelay)
		check.Equal(t, len(*r.diags), 0)
	}
	check.Equal(t, settings{}.connect(Surroundings{Getenv: func(string) string { return "" }}, "", &diag.Diagnostics{}).server.Kind, forge.GitHub)
}

func TestWhereTheTokenComesFrom(t *testing.T) {
	all := map[string]string{"GITHUB_TOKEN": "github\n", "GH_TOKEN": "gh", "GITLAB_TOKEN": "gitlab", "GITHUB_APP_ID": "1"}
	for _, c := range []struct {
		kind   forge.Kind
		config settings
		env    map[string]string
		want   transport.Credentials
	}{
		{forge.GitHub, settings{}, all, transport.Token("github")},
		{forge.GitHub, settings{}, map[string]string{"GH_TOKEN": "gh"}, transport.Token("gh")},
		{forge.GitLab, settings{}, all, transport.Token("gitlab")},
		{forge.GitLab, settings{Token: types.StringValue("set")}, all, transport.Token("set")},
		{forge.GitHub, settings{Token: types.StringValue("")}, all, nil},
		{forge.GitHub, settings{}, map[string]string{"GITLAB_TOKEN": "gitlab"}, nil},
		{forge.GitLab, settings{}, map[string]string{"GITHUB_TOKEN": "github", "GH_TOKEN": "gh", "GITHUB_APP_ID": "1"}, nil},
	} {
		r := reader(c.kind, c.config, c.env)
		check.Equal(t, r.credentials(forge.Server{}), c.want)
		check.Equal(t, len(*r.diags), 0)
	}

	r := reader(forge.GitHub, settings{}, map[string]string{"GITHUB_APP_ID": "1"})
	r.credentials(forge.Server{})
	check.Contains(t, r.diags.Errors()[0].Detail(), "GITHUB_APP_ variables")
}

func TestOwnerComesFromTheEnvironmentOnlyOnGitHub(t *testing.T) {
	env := map[string]string{"GITHUB_OWNER": "env"}
	check.Equal(t, []string{
		reader(forge.GitHub, settings{}, env).owner(),
		reader(forge.GitHub, settings{Owner: types.StringValue("set")}, env).owner(),
		reader(forge.GitLab, settings{}, env).owner(),
	}, []string{"env", "set", ""})
}

func TestPlainHTTPWarnsOffLoopback(t *testing.T) {
	for address, warnings := range map[string]int{"http://git.example.com": 1, "https://git.example.com": 0, "http://localhost:3000": 0, "http://127.0.0.2": 0} {
		r := reader(forge.GitLab, settings{BaseURL: types.StringValue(address)}, nil)
		r.server()
		check.Equal(t, r.diags.WarningsCount(), warnings)
	}
}

func FuzzImportIDs(f *testing.F) {
	for _, seed := range []string{"acme/api:1", "git@host:a/b.git:" + testkeys.Fingerprint(testkeys.SSH("a")), "3:0xD639B7BBCD5B7BB5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, id string) {
		if repository, key, err := splitKeyID(id); err == nil {
			check.Contains(t, id, repository)
			check.Equal(t, key.ID > 0, key.Fingerprint == "")
		}
		if parsed, err := parseGPGImportID(id); err == nil {
			check.Equal(t, parsed.account.ID >= 0 && (parsed.id > 0 || parsed.name != ""), true)
		}
	})
}
