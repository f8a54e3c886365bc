package forge_test

import (
	"errors"
	"net/http"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

const loopback = "http://127.0.0.1"

// serve is an adapter, signed in as Alice, on a sandbox with some settings.
func serve(t *testing.T, kind sandbox.Kind, settings sandbox.Settings) adapter {
	t.Helper()
	box := sandbox.New(kind)
	box.AddRepos(api)
	box.Configure(func(s *sandbox.Settings) { *s = settings })
	return adapter{Client: connect(t, box, loopback, transport.Token(sandbox.AliceToken)), box: box, repo: forge.RepoRef{ID: box.RepoID(api), Path: api}}
}

func (a adapter) add(t *testing.T) error {
	_, err := a.AddDeployKey(t.Context(), a.repo.ID, forge.NewDeployKey{Title: "t", Text: testkeys.SSH("a")})
	return err
}

func TestGitHubWordsEveryShapeOfValidationError(t *testing.T) {
	for entries, want := range map[string]struct {
		cause error
		words string
	}{
		`[{"resource":"PublicKey","code":"missing_field","field":"key"}]`: {forge.ErrRejected, "Failed: key is missing"},
		`[{"code":"invalid","field":"title"},"another thing"]`:            {forge.ErrRejected, "Failed: title is invalid; another thing"},
		`[{"resource":"PublicKey","code":"too_odd"}]`:                     {forge.ErrRejected, "Failed: PublicKey: too_odd"},
		`[{"code":"already_exists","field":"key"}]`:                       {forge.ErrKeyInUse, "Failed: key already exists"},
		`["key is already in use"]`:                                       {forge.ErrKeyInUse, "Failed: key is already in use"},
		`"key is already in use"`:                                         {forge.ErrKeyInUse, "Failed: key is already in use"},
		`[{},null,7,"the last"]`:                                          {forge.ErrRejected, "Failed: the last"},
	} {
		a := serve(t, sandbox.GitHub, sandbox.Settings{})
		a.box.Inject(sandbox.Fault{Reply: sandbox.Text(http.StatusUnprocessableEntity, `{"errors":`+entries+`,"message":"Validation Failed"}`)})
		check.ErrorIs(t, a.add(t), want.cause, want.words)
	}
}

func TestGitHubBlamesAnIPAllowListOnTheAddress(t *testing.T) {
	err := serve(t, sandbox.GitHub, sandbox.Settings{AddressNotAllowed: true}).add(t)
	check.ErrorIs(t, err, forge.ErrForbidden, "HTTPS_PROXY")
	check.Lacks(t, err.Error(), "scope")
}

func TestContractA401WithNoTokenAsksForOne(t *testing.T) {
	contract(t, func(t *testing.T, a adapter) {
		a.box.Inject(sandbox.Fault{Reply: sandbox.Text(http.StatusUnauthorized, `{"message":"Must authenticate"}`)})
		_, err := connect(t, a.box, loopback, nil).GPGKeys(t.Context(), forge.Account{Username: sandbox.Bob})
		check.ErrorIs(t, err, forge.ErrNoCredentials, "401 Must authenticate", "_TOKEN")
		check.Lacks(t, err.Error(), "expired")
	})
}

func TestContractABadTokenReadsNoPublicList(t *testing.T) {
	contract(t, func(t *testing.T, a adapter) {
		_, err := connect(t, a.box, loopback, transport.Token("unknown")).GPGKeys(t.Context(), forge.Account{Username: sandbox.Bob})
		check.ErrorIs(t, err, forge.ErrUnauthorized, "expired")
	})
}

func TestGitLabDoesNotTakeATranslatedRefusalForADuplicate(t *testing.T) {
	a := serve(t, sandbox.GitLab, sandbox.Settings{German: true})
	a.box.AddGPGKey(sandbox.GPGKey{User: sandbox.Bob, Text: testkeys.File("dev.asc")})
	for text, words := range map[string]string{
		"-----BEGIN PGP PUBLIC KEY BLOCK-----\n\nAAAA\n-----END PGP PUBLIC KEY BLOCK-----": "muss ausgefüllt werden",
		testkeys.File("dev-expiry.asc"): "ist bereits vergeben",
		testkeys.File("dev.asc"):        "ist bereits vergeben",
	} {
		_, err := a.AddGPGKey(t.Context(), forge.Account{}, text, "")
		check.ErrorIs(t, err, forge.ErrRejected, words, "cannot read", "another account")
	}
}

func TestGitLabBlamesAReadOnlyServerOnTheServer(t *testing.T) {
	a := serve(t, sandbox.GitLab, sandbox.Settings{ReadOnly: true})
	for _, err := range []error{a.add(t), a.RemoveDeployKey(t.Context(), a.repo.ID, 1), a.RemoveGPGKey(t.Context(), forge.Account{}, 1)} {
		check.ErrorIs(t, err, forge.ErrRejected, "read-only instance", "primary")
		check.Lacks(t, err.Error(), "Maintainer", "administrator")
	}
}

func TestGitLabBehindAProxyThatDecodesSlashes(t *testing.T) {
	a := serve(t, sandbox.GitLab, sandbox.Settings{DecodeSlashes: true})
	_, repoErr := a.Repository(t.Context(), forge.RepoRef{Path: api})
	_, keysErr := a.DeployKeys(t.Context(), forge.RepoRef{Path: api})
	_, groupErr := a.Repositories(t.Context(), "acme/sub", false)
	for _, err := range []error{repoErr, keysErr, groupErr} {
		check.ErrorIs(t, err, transport.ErrBadReply, "%2F", "numeric id")
		check.Equal(t, errors.Is(err, forge.ErrNotFound), false)
	}
	check.NoError(t, a.add(t))
}

func TestContractARenameIsFollowedFromANameWithDots(t *testing.T) {
	contract(t, func(t *testing.T, a adapter) {
		for _, old := range []string{"acme/example.com", "acme.io/site", "acme/a.b.json"} {
			a.box.AddRepos(old)
			id := a.box.AddKey(old, sandbox.Key{Text: testkeys.SSH(old)})
			a.box.MoveRepo(old, old+"-new")
			repo, err := a.Repository(t.Context(), forge.RepoRef{Path: old})
			check.NoError(t, err)
			check.Equal(t, repo.Path, old+"-new")
			list, err := a.DeployKeys(t.Context(), forge.RepoRef{Path: old})
			check.NoError(t, err)
			check.Equal(t, list.Items[0].ID, id)
		}
	})
}

func TestGitLabListsTheProjectsOfAPrivateProfile(t *testing.T) {
	a := serve(t, sandbox.GitLab, sandbox.Settings{PrivateProfiles: true})
	a.box.AddRepos("bob/tool", "bobby/other")
	a.box.EditRepo("bob/tool", func(repo *sandbox.Repo) { repo.Archived = true })
	repos, err := a.Repositories(t.Context(), "Bob", true)
	check.NoError(t, err)
	check.Equal(t, len(repos), 1)
	check.Equal(t, repos[0].Path, "bob/tool")
	check.Equal(t, repos[0].Archived, true)
}
