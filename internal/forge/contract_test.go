package forge_test

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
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
	server, err := forges.All.ParseServer(forges.All.ByKind(string(box.Kind)), address)
	check.NoError(t, err)
	return server.Forge.Connect(server, credentials, transport.Options{Network: box})
}

// contract is onEveryForge for a test that needs a sandbox.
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
	onEveryForge(t, func(t *testing.T, s subject) {
		moved := s.user + "/api"
		s.moveRepo(s.repo.Path, moved)
		for _, ref := range []forge.RepoRef{{ID: s.repo.ID}, {Path: s.repo.Path}, {Path: strings.ToUpper(moved)}} {
			repo, err := s.Repository(t.Context(), ref)
			check.NoError(t, err)
			check.Equal(t, repo.RepoRef, forge.RepoRef{ID: s.repo.ID, Path: moved})
		}
		for _, ref := range []forge.RepoRef{{Path: s.org + "/absent"}, {Path: "nobody/api"}, {ID: 987654}} {
			_, err := s.Repository(t.Context(), ref)
			check.ErrorIs(t, err, forge.ErrNotFound, "404")
		}
	})
}

func TestContractRepositoriesAreListedWhole(t *testing.T) {
	onEveryForge(t, func(t *testing.T, s subject) {
		count := 2 * s.pageSize
		for i := range count {
			s.addRepo(fmt.Sprintf("%s/r%d", s.org, i))
			s.addRepo(fmt.Sprintf("%s/r%d", s.user, i))
		}
		for owner, want := range map[string]int{s.org: count + 1, s.user: count} {
			repos, err := s.Repositories(t.Context(), owner, false)
			check.NoError(t, err)
			check.Equal(t, len(repos), want)
		}
	})
}

func TestContractDeployKeyRoundTrip(t *testing.T) {
	onEveryForge(t, func(t *testing.T, s subject) {
		for _, readOnly := range []bool{true, false} {
			text := s.sshKey("a")
			added, err := s.AddDeployKey(t.Context(), s.repo.ID, forge.NewDeployKey{Title: "é & <x>", Text: text, ReadOnly: readOnly})
			check.NoError(t, err)
			check.Equal(t, s.keys(s.repo.Path), []heldKey{{ID: added.ID, Title: "é & <x>", ReadOnly: readOnly, CreatedAt: added.CreatedAt.Unix()}})
			check.Equal(t, []string{added.Title, added.Key.Fingerprint}, []string{"é & <x>", testkeys.Fingerprint(text)})
			check.Equal(t, added.ReadOnly, readOnly)

			one, err := s.DeployKey(t.Context(), s.repo.ID, added.ID)
			check.NoError(t, err)
			check.Equal(t, one, added)
			for _, ref := range []forge.RepoRef{s.repo, {Path: s.repo.Path}} {
				list, err := s.DeployKeys(t.Context(), ref)
				check.NoError(t, err)
				check.Equal(t, list, forge.List[forge.DeployKey]{Items: []forge.DeployKey{added}})
			}

			check.NoError(t, s.RemoveDeployKey(t.Context(), s.repo.ID, added.ID))
			check.Equal(t, s.keys(s.repo.Path), nil)
			check.ErrorIs(t, s.RemoveDeployKey(t.Context(), s.repo.ID, added.ID), forge.ErrNotFound)
			_, err = s.DeployKey(t.Context(), s.repo.ID, added.ID)
			check.ErrorIs(t, err, forge.ErrNotFound)
		}
	})
}

func TestContractAnIDOutlastsItsName(t *testing.T) {
	onEveryForge(t, func(t *testing.T, s subject) {
		core := s.org + "/core"
		s.moveRepo(s.repo.Path, core)
		s.addRepo(s.repo.Path)
		strangers := s.addKey(s.repo.Path, s.sshKey("stranger"))

		added, err := s.AddDeployKey(t.Context(), s.repo.ID, forge.NewDeployKey{Title: "t", Text: s.sshKey("a")})
		check.NoError(t, err)
		list, err := s.DeployKeys(t.Context(), s.repo)
		check.NoError(t, err)
		check.Equal(t, list.Items, []forge.DeployKey{added})

		check.ErrorIs(t, s.RemoveDeployKey(t.Context(), s.repo.ID, strangers), forge.ErrNotFound)
		check.NoError(t, s.RemoveDeployKey(t.Context(), s.repo.ID, added.ID))
		check.Equal(t, []int{len(s.keys(core)), len(s.keys(s.repo.Path))}, []int{0, 1})
	})
}

func TestContractGPGKeyRoundTrip(t *testing.T) {
	onEveryForge(t, func(t *testing.T, s subject) {
		own := forge.Account{}
		armored, _ := testkeys.GPG(s.user + "@example.com")
		want, err := gpgkey.Parse(armored)
		check.NoError(t, err)
		added, err := s.AddGPGKey(t.Context(), own, want.Armored, "")
		check.NoError(t, err)
		check.Equal(t, s.gpgKeyIDs(), []int64{added.ID})
		reader := s.as(nil)
		if exporter, bare := s.Client.(forge.GPGByAddress); bare {
			check.Equal(t, []string{added.Key.Fingerprint, added.Key.Subkeys[0].Fingerprint}, []string{want.Fingerprint, want.Subkeys[0].Fingerprint})
			check.Equal(t, added.Key.Emails, want.Emails)
			whole, err := exporter.ExportGPGKeys(t.Context(), own)
			check.NoError(t, err)
			check.Equal(t, whole, []gpgkey.Key{want})
			reader = s.as(s.outsider())
		} else {
			check.Equal(t, added.Key, want)
		}

		_, err = s.AddGPGKey(t.Context(), own, armored, "")
		check.ErrorIs(t, err, forge.ErrKeyInUse)
		_, err = s.AddGPGKey(t.Context(), own, "-----BEGIN PGP PUBLIC KEY BLOCK-----\n\nAAAA\n-----END PGP PUBLIC KEY BLOCK-----", "")
		check.ErrorIs(t, err, forge.ErrRejected)

		one, err := s.GPGKey(t.Context(), own, added.ID)
		check.NoError(t, err)
		check.Equal(t, one, added)
		list, err := reader.GPGKeys(t.Context(), forge.Account{Username: s.user})
		check.NoError(t, err)
		check.Equal(t, list.Items, []forge.GPGKey{added})

		check.ErrorIs(t, s.as(s.outsider()).RemoveGPGKey(t.Context(), own, added.ID), forge.ErrNotFound)
		check.NoError(t, s.RemoveGPGKey(t.Context(), own, added.ID))
		check.Equal(t, s.gpgKeyIDs(), nil)
		check.ErrorIs(t, s.RemoveGPGKey(t.Context(), own, added.ID), forge.ErrNotFound)
	})
}

// Gitea's case is among its own tests, because one key is on its server only once.
func TestContractANewerExportOfAGPGKeyIsTaken(t *testing.T) {
	contract(t, func(t *testing.T, a adapter) {
		a.box.AddGPGKey(sandbox.GPGKey{User: sandbox.Alice, Text: testkeys.File("dev.asc")})
		_, err := a.AddGPGKey(t.Context(), forge.Account{}, testkeys.File("dev-expiry.asc"), "")
		check.ErrorIs(t, err, forge.ErrKeyInUse)
	})
}

func TestContractRefusalsAreTyped(t *testing.T) {
	onEveryForge(t, func(t *testing.T, s subject) {
		s.addUserKey(s.sshKey("taken"))
		add := func(client forge.Client, text string) error {
			_, err := client.AddDeployKey(t.Context(), s.repo.ID, forge.NewDeployKey{Title: "t", Text: text})
			check.Equal(t, errors.Is(err, transport.ErrUncertain), false)
			return err
		}
		check.ErrorIs(t, add(s, s.sshKey("taken")), forge.ErrKeyInUse)
		check.ErrorIs(t, add(s, "ssh-rsa nonsense"), forge.ErrRejected, "nvalid")
		check.ErrorIs(t, add(s.as(transport.Token("unknown")), s.sshKey("a")), forge.ErrUnauthorized, "401")
		check.ErrorIs(t, add(s.as(s.outsider()), s.sshKey("a")), forge.ErrNotFound, "role")
		s.gateway.ClearLog()
		check.ErrorIs(t, add(s.as(nil), s.sshKey("a")), forge.ErrNoCredentials)
		check.Equal(t, s.gateway.Requests(""), nil)
	})
}

func TestContractAListSaysWhenPagingCouldHaveThinnedIt(t *testing.T) {
	onEveryForge(t, func(t *testing.T, s subject) {
		for count := 1; count <= 2*s.pageSize+1; count++ {
			s.addKey(s.repo.Path, s.sshKey(strconv.Itoa(count)))
			if rest := count % s.pageSize; rest > 1 && rest < s.pageSize-1 {
				continue
			}
			s.gateway.ClearLog()
			list, err := s.DeployKeys(t.Context(), forge.RepoRef{Path: s.repo.Path})
			check.NoError(t, err)
			check.Equal(t, len(list.Items), count)
			check.Equal(t, list.Paged, count > s.pageSize || count == 100)
			check.Equal(t, len(s.gateway.Requests("")), (count+s.pageSize-1)/s.pageSize)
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
	onEveryForge(t, func(t *testing.T, s subject) {
		shape := regexp.MustCompile(`^GET /api/v[134]/(repos/[^/?]+/[^/?]+/keys|projects/[^/?]+/deploy_keys|users/[^/?]+/gpg_keys|users)\?`)
		rapid.Check(t, func(rt *rapid.T) {
			name := rapid.StringMatching(`(\.\.|[./#?%a =])+`).Draw(rt, "name")
			s.gateway.ClearLog()
			_, keysErr := s.DeployKeys(t.Context(), forge.RepoRef{Path: name})
			_, gpgErr := s.GPGKeys(t.Context(), forge.Account{Username: name})
			check.Equal(rt, []bool{keysErr != nil, gpgErr != nil}, []bool{true, true})
			for _, request := range s.gateway.Requests("") {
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
		check.ErrorIs(t, err, forge.ErrKeyInUse, "ist bereits vergeben")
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

func TestGitLabsPageNumberOverridesItsLink(t *testing.T) {
	box := sandbox.New(sandbox.GitLab)
	box.AddRepos(api)
	for i := range 101 {
		box.AddKey(api, sandbox.Key{Text: testkeys.SSH(strconv.Itoa(i))})
	}
	// The link is on the last page too, where the number is empty.
	box.Inject(sandbox.Fault{Times: sandbox.Always, Header: http.Header{"Link": {`<https://gitlab.example.com/api/v4/keys?page=2>; rel="next"`}}})
	list, err := connect(t, box, "http://127.0.0.1", transport.Token(sandbox.AliceToken)).DeployKeys(t.Context(), forge.RepoRef{Path: api})
	check.NoError(t, err)
	check.Equal(t, []int{len(list.Items), len(box.Requests(""))}, []int{101, 2})
}
