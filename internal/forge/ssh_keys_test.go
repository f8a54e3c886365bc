package forge_test

import (
	"fmt"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

var ownList forge.SSHKeyList

func loginKey(text string) forge.NewSSHKey {
	return forge.NewSSHKey{Title: testkeys.Fingerprint(text), Text: text, Usage: forge.Auth}
}

func TestContractSSHKeyIsAddedReadAndRemoved(t *testing.T) {
	onEveryForge(t, func(t *testing.T, s subject) {
		text := s.sshKey("a")
		added, err := s.AddSSHKey(t.Context(), ownList, forge.NewSSHKey{Title: "laptop", Text: text + " me", Usage: forge.Auth})
		check.NoError(t, err)
		check.Equal(t, []string{added.Title, added.Key.OpenSSH, added.Key.Comment, added.Usage.String()}, []string{"laptop", text, "", "auth"})
		check.Equal(t, []bool{added.CreatedAt.IsZero(), added.LastUsedAt.IsZero()}, []bool{false, true})

		read, err := s.SSHKey(t.Context(), ownList, added.ID)
		check.NoError(t, err)
		check.Equal(t, read, added)
		list, err := s.SSHKeys(t.Context(), ownList)
		check.NoError(t, err)
		check.Equal(t, list.Items, []forge.SSHKey{added})

		check.NoError(t, s.RemoveSSHKey(t.Context(), ownList, added.ID))
		check.ErrorIs(t, s.RemoveSSHKey(t.Context(), ownList, added.ID), forge.ErrNotFound)
		_, err = s.SSHKey(t.Context(), ownList, added.ID)
		check.ErrorIs(t, err, forge.ErrNotFound)
	})
}

func TestContractAnSSHKeyInUseIsTaken(t *testing.T) {
	onEveryForge(t, func(t *testing.T, s subject) {
		s.addKey(s.repo.Path, s.sshKey("deploy"))
		_, err := s.as(s.outsider()).AddSSHKey(t.Context(), ownList, loginKey(s.sshKey("theirs")))
		check.NoError(t, err)
		for _, seed := range []string{"deploy", "theirs"} {
			_, err := s.AddSSHKey(t.Context(), ownList, loginKey(s.sshKey(seed)))
			check.ErrorIs(t, err, forge.ErrKeyInUse, "another account", "deploy key")
		}
	})
}

func TestContractAnotherUsersSSHKeyIsNotOurs(t *testing.T) {
	onEveryForge(t, func(t *testing.T, s subject) {
		other := s.as(s.outsider())
		theirs, err := other.AddSSHKey(t.Context(), ownList, loginKey(s.sshKey("theirs")))
		check.NoError(t, err)

		_, err = s.SSHKey(t.Context(), ownList, theirs.ID)
		check.ErrorIs(t, err, forge.ErrNotFound)
		check.ErrorIs(t, s.RemoveSSHKey(t.Context(), ownList, theirs.ID), forge.ErrNotFound)
		_, err = other.SSHKey(t.Context(), ownList, theirs.ID)
		check.NoError(t, err)
	})
}

func TestContractAnyoneReadsEveryPageOfAUsersSSHKeys(t *testing.T) {
	onEveryForge(t, func(t *testing.T, s subject) {
		var want []string
		for i := range s.pageSize + 1 {
			want = append(want, s.sshKey(fmt.Sprint(i)))
			_, err := s.AddSSHKey(t.Context(), ownList, loginKey(want[i]))
			check.NoError(t, err)
		}
		for _, reader := range []forge.Client{s.as(s.outsider()), s.as(nil)} {
			list, err := reader.SSHKeys(t.Context(), forge.SSHKeyList{Account: forge.Account{Username: s.user}})
			check.NoError(t, err)
			var got []string
			for _, key := range list.Items {
				got = append(got, key.Key.OpenSSH)
			}
			check.Equal(t, got, want)

			_, err = reader.SSHKeys(t.Context(), forge.SSHKeyList{Account: forge.Account{Username: "nobody"}})
			check.ErrorIs(t, err, forge.ErrNotFound)
		}
	})
}

func TestContractAPageThatIsNoListOfSSHKeysIsRefused(t *testing.T) {
	onEveryForge(t, func(t *testing.T, s subject) {
		s.gateway.Inject(sandbox.Fault{Match: "keys", Times: sandbox.Always, Reply: sandbox.LoginPage})
		_, err := s.as(nil).SSHKeys(t.Context(), forge.SSHKeyList{Account: forge.Account{Username: s.user}})
		check.ErrorSays(t, err, "keys")
	})
}

func TestWhatFollowsAnAccountKeyIsNotRead(t *testing.T) {
	key := testkeys.SSH("a")
	for _, rest := range []string{"", " Ann (host)", "\n" + testkeys.SSH("b"), " " + testkeys.SSH("b"), " \xff\x00", " " + testkeys.PrivateSSH("b")} {
		identified := forge.IdentifyAccountKey(key + rest)
		check.Equal(t, []string{identified.OpenSSH, identified.Comment}, []string{key, ""})
	}
	check.Equal(t, forge.IdentifyAccountKey(`command="x" `+key).OpenSSH, "")
}
