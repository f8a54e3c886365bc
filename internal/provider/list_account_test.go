package provider_test

import (
	"fmt"
	"testing"

	"github.com/zclconf/go-cty/cty"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

const (
	gpgKeyType = "gitkeys_gpg_key"
	sshKeyType = "gitkeys_ssh_key"
)

func TestEveryGPGKeyOfAnAccountIsImportedAsItIs(t *testing.T) {
	queryEachSandbox(t, func(q *querier, box *sandbox.Forge) {
		var want []string
		for _, key := range []sandbox.GPGKey{
			{Name: `"quoted" ${var.x}`, Text: testkeys.File("dev.asc")}, {Name: "two\nlines", Text: testkeys.File("expired.asc")},
			{Text: testkeys.File("dsa.asc")}, {Text: testkeys.File("rsa.asc"), NoRawKey: true},
		} {
			key.User = sandbox.Alice
			want = append(want, fmt.Sprint(box.AddGPGKey(key)))
		}
		broken := box.AddGPGKey(sandbox.GPGKey{User: sandbox.Alice, Text: "no key"})
		for range 2 {
			box.AddGPGKey(sandbox.GPGKey{User: sandbox.Alice, Text: testkeys.File("sha1.asc")})
		}

		found, d := q.query(gpgKeyType, nil)
		q.says(d, []string{problem.LeftOut, problem.LeftOut, problem.LeftOut}, fmt.Sprint("GPG key ", broken), "cannot be parsed", "Import it by its id")
		check.Equal(q, len(q.Requests(keyLists)), 1)
		check.Equal(q, q.adopts(found, "id"), want)
	})
}

func TestEverySSHKeyOfAnAccountIsImportedAsItIs(t *testing.T) {
	queryEachSandbox(t, func(q *querier, box *sandbox.Forge) {
		add := func(key sandbox.SSHKey) {
			key.User = sandbox.Alice
			box.AddSSHKey(key)
		}
		if both := testkeys.SSH("both"); box.Kind == sandbox.GitHub {
			add(sandbox.SSHKey{Title: "to log in", Text: both, Usage: "auth"})
			add(sandbox.SSHKey{Title: "to sign", Text: both, Usage: "signing"})
		} else {
			add(sandbox.SSHKey{Title: "both", Text: both, Usage: "auth_and_signing"})
		}
		add(sandbox.SSHKey{Title: `"quoted" ${var.x}`, Text: testkeys.File("rsa2048.pub"), Usage: "auth"})
		add(sandbox.SSHKey{Title: "two\nlines", Text: testkeys.File("dsa.pub"), Usage: "auth"})
		add(sandbox.SSHKey{Title: "broken", Text: "ssh-ed25519 AAAA", Usage: "auth"})
		add(sandbox.SSHKey{Title: "expired", Text: testkeys.SSH("old"), Usage: "signing", ExpiresAt: sandbox.DaysAgo(3)})

		found, d := q.query(sshKeyType, nil)
		q.says(d, []string{problem.LeftOut}, `"broken"`)
		check.Equal(q, q.adopts(found, "usage_type"), []string{"auth_and_signing", "auth", "auth", "signing"})

		if box.Kind == sandbox.GitHub {
			box.SetToken(sandbox.AliceToken, sandbox.Token{User: sandbox.Alice, Scopes: []string{"admin:public_key"}})
			found, d = q.query(sshKeyType, nil)
			q.says(d, []string{problem.NotListed, problem.LeftOut}, "`signing` keys", "ssh_signing_key")
			check.Equal(q, q.adopts(found, "usage_type"), []string{"auth", "auth", "auth"})
		}
		box.SetToken(sandbox.AliceToken, sandbox.Token{User: sandbox.Alice, Scopes: []string{"repo"}})
		_, d = q.query(sshKeyType, nil)
		check.Equal(q, d.Failed(), true)
	})
}

func TestAnAdministratorListsAnotherUsersKeys(t *testing.T) {
	queryEachSandbox(t, func(q *querier, box *sandbox.Forge) {
		box.AddSSHKey(sandbox.SSHKey{User: sandbox.Bob, Title: "laptop", Text: testkeys.SSH("bob"), Usage: "auth"})
		box.AddGPGKey(sandbox.GPGKey{User: sandbox.Bob, Text: testkeys.File("dev.asc")})
		q.settings["token"] = cty.StringVal(sandbox.RootToken)
		id, name := cty.NumberIntVal(sandbox.UserID(sandbox.Bob)), cty.StringVal("@bob")
		for _, listType := range []string{gpgKeyType, sshKeyType} {
			for _, user := range []core.Arguments{{"user_id": id}, {"username": name}} {
				found, d := q.query(listType, user)
				if box.Kind == sandbox.GitHub {
					q.says(d, []string{problem.Unsupported})
					continue
				}
				check.Equal(q, len(q.adopts(found, "id")), 1)
			}
			_, d := q.query(listType, core.Arguments{"user_id": id, "username": name})
			q.says(d, []string{"Invalid Attribute Combination"})
		}
	})
}

func TestGiteaAccountKeysAreListedAndImportedAsTheyAre(t *testing.T) {
	gitea.OnEachKind(t, func(t *testing.T, n *gitea.Tenant) {
		armored, _ := testkeys.GPG(n.User.Email)
		gpgKey := n.AddGPGKey(armored)
		n.AddKey(n.API, gitea.Key{Title: "not the user's", Text: n.SSHKey("deploy")})
		var titles []string
		for i := range gitea.PageSize + 1 {
			titles = append(titles, fmt.Sprint(`"quoted" ${var.x} `, i))
			n.AddSSHKey(n.User, gitea.Key{Title: titles[i], Text: n.SSHKey(titles[i])})
		}
		for token, user := range map[string]core.Arguments{n.User.Token: nil, n.Server.Admin.Token: {"username": cty.StringVal(n.User.Name)}} {
			q := newQuerier(t, n.Gateway, string(n.Kind), n.URL, token)
			found, d := q.query(gpgKeyType, user)
			q.says(d, nil)
			check.Equal(q, q.adopts(found, "key_id"), []string{gpgKey.KeyID})
			found, d = q.query(sshKeyType, user)
			q.says(d, nil)
			check.Equal(q, q.adopts(found, "title"), titles)
		}
	})
}
