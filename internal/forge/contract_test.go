package forge_test

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

const api = "acme/api"

// adapter is one side of the contract, on a sandbox that has the repository api.
type adapter struct {
	forge.Client
	box  *sandbox.Forge
	repo forge.RepoRef
}

func TestMain(m *testing.M) {
	check.SeedRapid()
	m.Run()
}

// connect wires an adapter straight to a sandbox. Whatever the address, nothing reaches a network.
func connect(t *testing.T, box *sandbox.Forge, address string, credentials transport.Credentials) forge.Client {
	t.Helper()
	server, err := forges.All.ParseServer(forges.All.Named(string(box.Kind)), address)
	check.NoError(t, err)
	return server.Forge.Connect(server, credentials, transport.Options{Network: box})
}

func contract(t *testing.T, test func(*testing.T, adapter)) {
	t.Helper()
	for _, kind := range sandbox.Kinds {
		t.Run(string(kind), func(t *testing.T) {
			box := sandbox.New(kind)
			box.AddRepos(api)
			client := connect(t, box, "http://127.0.0.1", transport.Token(sandbox.AliceToken))
			test(t, adapter{Client: client, box: box, repo: forge.RepoRef{ID: box.RepoID(api), Path: api}})
		})
	}
}

func TestContractRepositoryIsFoundByAnyName(t *testing.T) {
	contract(t, func(t *testing.T, a adapter) {
		a.box.MoveRepo(api, "other/api")
		for _, ref := range []forge.RepoRef{{ID: a.repo.ID}, {Path: api}, {Path: "OTHER/Api"}} {
			repo, err := a.Repository(t.Context(), ref)
			check.NoError(t, err)
			check.Equal(t, repo.RepoRef, forge.RepoRef{ID: a.repo.ID, Path: "other/api"})
		}
		_, err := a.Repository(t.Context(), forge.RepoRef{Path: "acme/absent"})
		check.ErrorIs(t, err, forge.ErrNotFound, "404")
	})
}

func TestContractRepositoriesAreListedWhole(t *testing.T) {
	contract(t, func(t *testing.T, a adapter) {
		for i := range 200 {
			a.box.AddRepos(fmt.Sprintf("acme/r%d", i), fmt.Sprintf("alice/r%d", i))
		}
		for owner, want := range map[string]int{"acme": 201, "alice": 200} {
			repos, err := a.Repositories(t.Context(), owner, false)
			check.NoError(t, err)
			check.Equal(t, len(repos), want)
		}
	})
}

func TestContractDeployKeyRoundTrip(t *testing.T) {
	contract(t, func(t *testing.T, a adapter) {
		for _, readOnly := range []bool{true, false} {
			text := testkeys.SSH("a")
			added, err := a.AddDeployKey(t.Context(), a.repo.ID, forge.NewDeployKey{Title: "é & <x>", Text: text, ReadOnly: readOnly})
			check.NoError(t, err)
			held := a.box.Keys(api)[0]
			check.Equal(t, []string{held.Title, added.Title, added.Key.Fingerprint}, []string{"é & <x>", "é & <x>", testkeys.Fingerprint(text)})
			check.Equal(t, []bool{added.ReadOnly, !held.Write}, []bool{readOnly, readOnly})
			check.Equal(t, []int64{added.ID, added.CreatedAt.Unix()}, []int64{held.ID, held.CreatedAt.Unix()})

			one, err := a.DeployKey(t.Context(), a.repo.ID, added.ID)
			check.NoError(t, err)
			check.Equal(t, one, added)
			list, err := a.DeployKeys(t.Context(), a.repo)
			check.NoError(t, err)
			check.Equal(t, list, forge.List[forge.DeployKey]{Items: []forge.DeployKey{added}})

			check.NoError(t, a.RemoveDeployKey(t.Context(), a.repo.ID, added.ID))
			check.Equal(t, a.box.Keys(api), nil)
			check.ErrorIs(t, a.RemoveDeployKey(t.Context(), a.repo.ID, added.ID), forge.ErrNotFound)
			_, err = a.DeployKey(t.Context(), a.repo.ID, added.ID)
			check.ErrorIs(t, err, forge.ErrNotFound)
		}
	})
}

func TestContractGPGKeyRoundTrip(t *testing.T) {
	contract(t, func(t *testing.T, a adapter) {
		own := forge.Account{}
		want, err := gpgkey.Parse(testkeys.File("dev.asc"))
		check.NoError(t, err)
		added, err := a.AddGPGKey(t.Context(), own, want.Armored, "")
		check.NoError(t, err)
		check.Equal(t, added.Key, want)
		check.Equal(t, added.ID, a.box.GPGKeys(sandbox.Alice)[0].ID)

		for _, twin := range []string{"dev.asc", "dev-expiry.asc"} {
			_, err = a.AddGPGKey(t.Context(), own, testkeys.File(twin), "")
			check.ErrorIs(t, err, forge.ErrKeyTaken)
		}
		_, err = a.AddGPGKey(t.Context(), own, "-----BEGIN PGP PUBLIC KEY BLOCK-----\n\nAAAA\n-----END PGP PUBLIC KEY BLOCK-----", "")
		check.ErrorIs(t, err, forge.ErrRejected)

		one, err := a.GPGKey(t.Context(), own, added.ID)
		check.NoError(t, err)
		check.Equal(t, one, added)
		list, err := connect(t, a.box, "http://127.0.0.1", nil).GPGKeys(t.Context(), forge.Account{Username: sandbox.Alice})
		check.NoError(t, err)
		check.Equal(t, list.Items, []forge.GPGKey{added})

		check.NoError(t, a.RemoveGPGKey(t.Context(), own, added.ID))
		check.Equal(t, a.box.GPGKeys(sandbox.Alice), nil)
		check.ErrorIs(t, a.RemoveGPGKey(t.Context(), own, added.ID), forge.ErrNotFound)
	})
}

func TestContractRefusalsAreTyped(t *testing.T) {
	contract(t, func(t *testing.T, a adapter) {
		a.box.AddUserKey(testkeys.SSH("taken"))
		add := func(client forge.Client, text string) error {
			_, err := client.AddDeployKey(t.Context(), a.repo.ID, forge.NewDeployKey{Title: "t", Text: text})
			check.Equal(t, errors.Is(err, transport.ErrUncertain), false)
			return err
		}
		as := func(token transport.Credentials) forge.Client { return connect(t, a.box, "http://127.0.0.1", token) }
		check.ErrorIs(t, add(a, testkeys.SSH("taken")), forge.ErrKeyTaken)
		check.ErrorIs(t, add(a, "ssh-rsa nonsense"), forge.ErrRejected, "invalid")
		check.ErrorIs(t, add(as(transport.Token("unknown")), testkeys.SSH("a")), forge.ErrUnauthorized, "401")
		check.ErrorIs(t, add(as(transport.Token(sandbox.BobToken)), testkeys.SSH("a")), forge.ErrNotFound, "role")
		a.box.ClearLog()
		check.ErrorIs(t, add(as(nil), testkeys.SSH("a")), forge.ErrNoCredentials)
		check.Equal(t, a.box.Requests(""), nil)
	})
}

func TestContractAListSaysWhenPagingCouldHaveThinnedIt(t *testing.T) {
	contract(t, func(t *testing.T, a adapter) {
		for count := 1; count <= 101; count++ {
			a.box.AddKey(api, sandbox.Key{Text: testkeys.SSH(strconv.Itoa(count))})
			if count >= 99 {
				list, err := a.DeployKeys(t.Context(), a.repo)
				check.NoError(t, err)
				check.Equal(t, len(list.Items), count)
				check.Equal(t, list.Paged, count >= 100)
			}
		}
	})
}

func TestContractAnEndlessListIsRefused(t *testing.T) {
	contract(t, func(t *testing.T, a adapter) {
		page := 1
		a.box.Inject(sandbox.Fault{Times: sandbox.Always, Reply: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			page++
			sandbox.Text(http.StatusOK, "[]", "Link", fmt.Sprintf(`<?page=%d>; rel="next"`, page)).ServeHTTP(w, r)
		})})
		_, err := a.DeployKeys(t.Context(), a.repo)
		check.ErrorIs(t, err, transport.ErrBadReply, "10000 pages")
	})
}

// Names are validated before they get here. This is the second line of defence.
func TestContractNoNameReachesAnotherEndpoint(t *testing.T) {
	contract(t, func(t *testing.T, a adapter) {
		shape := regexp.MustCompile(`^GET /api/v[34]/(repos/[^/?]+/[^/?]+/keys|projects/[^/?]+/deploy_keys|users/[^/?]+/gpg_keys|users)\?`)
		rapid.Check(t, func(rt *rapid.T) {
			name := rapid.StringMatching(`(\.\.|[./#?%a =])+`).Draw(rt, "name")
			a.box.ClearLog()
			_, keysErr := a.DeployKeys(t.Context(), forge.RepoRef{Path: name})
			_, gpgErr := a.GPGKeys(t.Context(), forge.Account{Username: name})
			check.Equal(rt, []bool{keysErr != nil, gpgErr != nil}, []bool{true, true})
			for _, request := range a.box.Requests("") {
				if !shape.MatchString(request.Line) {
					rt.Fatalf("the name %q became %s", name, request.Line)
				}
			}
		})
	})
}

func TestGitLabTellsATakenKeyInAnyLanguage(t *testing.T) {
	box := sandbox.New(sandbox.GitLab)
	client := connect(t, box, "http://127.0.0.1", transport.Token(sandbox.AliceToken))
	for _, field := range []string{"deploy_key.fingerprint_sha256", "deploy_key.fingerprint"} {
		box.Inject(sandbox.Fault{Reply: sandbox.Text(http.StatusBadRequest, `{"message":{"`+field+`":["ist bereits vergeben"]}}`)})
		_, err := client.AddDeployKey(t.Context(), 1, forge.NewDeployKey{})
		check.ErrorIs(t, err, forge.ErrKeyTaken, "ist bereits vergeben")
	}
}

func TestGitLabComHasNoInstanceKeys(t *testing.T) {
	box := sandbox.New(sandbox.GitLab)
	sharing, _ := connect(t, box, "", transport.Token(sandbox.RootToken)).(forge.Sharing)
	_, err := sharing.InstanceDeployKeys(t.Context(), true)
	check.ErrorIs(t, err, forge.ErrUnsupported, "GitLab.com", "gitkeys_shared_deploy_key")
	_, err = sharing.AddInstanceDeployKey(t.Context(), forge.NewDeployKey{})
	check.ErrorIs(t, err, forge.ErrUnsupported, "GitLab.com")
	check.Equal(t, box.Requests(""), nil)
}
