package e2e

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

// cloneWith clones the private repository api with the tenant's key of a seed, and with nothing of the
// user's own.
func (p *giteaProject) cloneWith(seed string) error {
	p.Helper()
	home := p.TempDir()
	for name, content := range map[string]string{"id": testkeys.PrivateSSH(p.forge.Path(seed)), "known_hosts": p.forge.Server.KnownHosts()} {
		check.NoError(p, os.WriteFile(filepath.Join(home, name), []byte(content), 0o600))
	}
	git := exec.CommandContext(p.Context(), "git", "clone", p.forge.Server.CloneURL(p.api), "clone")
	git.Dir, git.Env = home, []string{"PATH=" + os.Getenv("PATH"), "HOME=" + home, "GIT_CONFIG_NOSYSTEM=1", fmt.Sprintf(
		"GIT_SSH_COMMAND=ssh -F none -i '%[1]s/id' -o IdentitiesOnly=yes -o BatchMode=yes -o StrictHostKeyChecking=yes -o UserKnownHostsFile='%[1]s/known_hosts' -o GlobalKnownHostsFile=none", home)}
	if output, err := git.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return nil
}

func TestGiteaAnSSHKeyClonesUntilItIsDestroyed(t *testing.T) {
	onGiteaAndForgejo(t, func(p *giteaProject) {
		check.ErrorSays(p, p.cloneWith("a"), "Permission denied")
		p.applied(sshBlock(p.keyA + " laptop"))
		check.NoError(p, p.cloneWith("a"))
		p.stores(sshKey, values{"usage_type": "auth", "title": "laptop", "ssh_key_id": id(p.forge.SSHKeys(p.forge.User)[0].ID)})
		p.plan().empty()
		p.sent("", 1)

		p.applied(sshBlock(p.keyB+" laptop", createFirst))
		p.stores(sshKey, values{"title": "laptop (" + testkeys.Fingerprint(p.keyB) + ")"})
		check.ErrorSays(p, p.cloneWith("a"), "Permission denied")
		check.NoError(p, p.cloneWith("b"))

		p.destroy().ok()
		check.ErrorSays(p, p.cloneWith("b"), "Permission denied")
	})
}

func TestGiteaRefusalsLoseNoSSHKey(t *testing.T) {
	p := onGitea(t)
	user := p.forge.User
	p.forge.AddSSHKey(user, gitea.Key{Title: "taken", Text: p.keyC})
	p.applied(sshBlock(p.keyA, set("title", "mine")))

	for _, usage := range []string{"signing", "auth_and_signing"} {
		p.config(sshBlock(p.keyA, set("usage_type", usage)))
		p.plan().fails(problem.Unsupported, "challenge in the web form")
	}
	p.config(sshBlock(p.keyA, set("title", "taken")))
	p.apply().fails(problem.UploadRefused, `"taken"`)
	p.config(sshBlock(p.keyA, set("username", user.Name), "usage_type = terraform_data.usage.output"), later("usage", `"auth"`))
	p.apply().changed(sshKey+" update", "terraform_data.usage create")
	p.sentNoWrite()

	p.config(sshBlock(p.keyB, set("title", "mine"), createFirst), later("usage", `"auth"`))
	p.apply().fails(problem.Rejected, "No two keys of an account")
	p.forge.AddKey(p.api, gitea.Key{Title: "ci", Text: p.keyB})
	p.config(sshBlock(p.keyB, createFirst), later("usage", `"auth"`))
	p.apply().fails(problem.KeyInUse, "deploy key")
	p.forge.UserHolds(user, p.keyC, p.keyA)
}

func TestGiteaAnAdministratorManagesAnotherUsersKeys(t *testing.T) {
	onGiteaAndForgejo(t, func(p *giteaProject) {
		user := p.forge.User
		p.signIn(p.forge.Server.Admin.Token)
		armored := p.newGPGKey()
		keysOf := func(name string, lines ...string) []string {
			return []string{sshBlock(p.keyA, append(lines, set("username", name))...), block(gpgKey, set("armored_public_key", armored), set("username", name))}
		}
		p.applied(keysOf(user.Name)...)
		check.NoError(p, p.cloneWith("a"))
		check.Equal(p, len(p.forge.GPGKeys()), 1)

		p.remove(stateFile)
		p.config(append(keysOf(user.Name), importing(sshKey, user.Name+":"+testkeys.Fingerprint(p.keyA)), importing(gpgKey, user.Name+":"+id(p.forge.GPGKeys()[0].ID)))...)
		p.apply().changed(sshKey+" import", gpgKey+" import")

		// The keys stay with their user when another takes the name.
		p.forge.AsAdmin(http.MethodPost, "admin/users/"+user.Name+"/rename", gitea.Fields{"new_username": user.Name + "-2"})
		p.config(keysOf(user.Name)...)
		p.plan().empty()
		p.forge.AsAdmin(http.MethodPost, "admin/users/"+p.forge.AddUser("bob").Name+"/rename", gitea.Fields{"new_username": user.Name})
		p.plan().changed().warns(problem.UsernameTaken)
		p.config(keysOf(user.Name, set("title", "new"))...)
		p.plan().fails(problem.UsernameTaken, "would add the key to that user")
		p.forge.RemoveSSHKey(user, p.forge.SSHKeys(user)[0].ID)
		p.config(keysOf(user.Name)...)
		p.apply().changed().warns(problem.UsernameTaken, "is gone")
		p.sent("POST|DELETE", 0)

		p.config(keysOf(user.Name + "-2")...)
		p.apply().changed(sshKey+" replace", gpgKey+" update")
		p.forge.UserHolds(user, p.keyA)
		p.destroy().ok()
		p.forge.UserHolds(user)
		check.Equal(p, p.forge.GPGKeysOf(user), nil)
	})
}

func TestGiteaKeysGoWithTheirUser(t *testing.T) {
	p := onGitea(t)
	bot := p.forge.AddUser("bot")
	p.config(sshBlock(p.keyA, set("username", bot.Name)))
	p.apply().fails(problem.Forbidden, "administrator")

	p.signIn(p.forge.Server.Admin.Token)
	p.apply().ok()
	p.forge.AsAdmin(http.MethodDelete, "admin/users/"+bot.Name, nil)
	bot = p.forge.AddUser("bot")
	p.apply().changed(sshKey+" create").warns(problem.UsernameTaken, "was deleted along with user")
	p.forge.UserHolds(bot, p.keyA)

	p.forge.AsAdmin(http.MethodDelete, "admin/users/"+bot.Name, nil)
	p.destroy("-refresh=false").ok()
	p.tracks()
}

func TestGiteaAnIDOfAnotherUserIsNotOurKey(t *testing.T) {
	p := onGitea(t)
	user, bob := p.forge.User, p.forge.AddUser("bob")
	for i := range gitea.PageSize + 1 {
		p.forge.AddSSHKey(user, gitea.Key{Title: fmt.Sprint(i), Text: p.forge.SSHKey(fmt.Sprint(i))})
	}
	theirs := p.forge.AddSSHKey(bob, gitea.Key{Title: "laptop", Text: p.keyA})
	p.signIn(p.forge.Server.Admin.Token)
	config := sshBlock(p.keyA, set("username", user.Name))
	p.config(config, importing(sshKey, user.Name+":"+id(theirs)))
	p.plan().fails(problem.NoMatch)

	p.oldState("go-gitea/gitea", "gitea_public_key", 0, fmt.Sprintf(`"id": "%d", "username": %q, "title": "laptop", "key": %q`, theirs, user.Name, p.keyA))
	p.config(config, moving("gitea_public_key.old", sshKey))
	p.plan().fails(problem.CannotMove, "is not on the account")
	p.destroy("-refresh=false").ok()
	p.forge.UserHolds(bob, p.keyA)
}

func TestGiteaMovesTouchNoSSHKey(t *testing.T) {
	onGiteaAndForgejo(t, func(p *giteaProject) {
		user := p.forge.User
		keyID := p.forge.AddSSHKey(user, gitea.Key{Title: "laptop", Text: p.keyA + " me"})
		provider, old, own := "go-gitea/gitea", "gitea_public_key", `"id": "%d", "username": %q, "type": "user"`
		if p.forge.Kind == gitea.Forgejo {
			provider, old, own = "svalabs/forgejo", "forgejo_ssh_key", `"key_id": %d, "user": %q, "key_type": "user"`
		}
		p.oldState(provider, old, 0, fmt.Sprintf(own+`, "title": "laptop", "read_only": false, "key": %q`, keyID, user.Name, p.keyA+" me"))
		p.signIn(p.forge.Server.Admin.Token)
		p.config(moving(old+".old", sshKey), sshBlock(p.keyA+" me\n", set("title", "laptop"), set("username", user.Name)))

		p.apply().changed(sshKey + " move")
		p.plan().empty()
		p.sent("POST|DELETE", 0)
		p.stores(sshKey, values{"ssh_key_id": id(keyID), "usage_type": "auth"})
	})
}

func TestGiteaAuthorizedKeysNeedsNoToken(t *testing.T) {
	onGiteaAndForgejo(t, func(p *giteaProject) {
		var want []string
		for i := range gitea.PageSize + 1 {
			key := p.forge.SSHKey(fmt.Sprint(i))
			p.forge.AddSSHKey(p.forge.User, gitea.Key{Title: fmt.Sprint(i), Text: key + " me\n" + p.keyC})
			want = append(want, key+"\n")
		}
		p.config(block(sshList, set("username", p.forge.User.Name)))
		p.signIn(p.forge.AddUser("bob").Token)
		p.apply().empty()
		p.stores(sshList, values{"authorized_keys": strings.Join(want, ""), "keys.0.title": "0", "keys.0.usage_type": "auth"})

		// The public page has no ids to sort by, and PostgreSQL gives its rows in any order.
		p.signIn("")
		p.apply().empty()
		p.stores(sshList, values{"keys.0.title": "", "keys.0.usage_type": "auth"})
		check.Equal(p, slices.Sorted(strings.Lines(p.state()[sshList]["authorized_keys"])), slices.Sorted(slices.Values(want)))

		p.hideUser()
		p.plan().fails(problem.NotFound, "requests that have a token")
	})
}

func TestGiteaARotationThatStraysKeepsTheOldKey(t *testing.T) {
	for _, route := range []string{"saved plan", "taint"} {
		t.Run(route, func(t *testing.T) {
			p := onGitea(t)
			user, bob := p.forge.User, p.forge.AddUser("bob")
			p.signIn(p.forge.Server.Admin.Token)
			p.applied(sshBlock(p.keyA, set("username", user.Name), createFirst))
			p.config(sshBlock(p.keyB, set("username", user.Name), createFirst))
			if route == "taint" {
				p.must("taint", sshKey)
			}
			p.plan("-out=saved").ok()
			p.forge.AsAdmin(http.MethodPost, "admin/users/"+user.Name+"/rename", gitea.Fields{"new_username": user.Name + "-2"})
			p.forge.AsAdmin(http.MethodPost, "admin/users/"+bob.Name+"/rename", gitea.Fields{"new_username": user.Name})
			p.apply("saved").fails(problem.UsernameTaken, "has given its new key to the wrong user")
			p.forge.UserHolds(user, p.keyA)

			p.applied(sshBlock(p.keyC, set("username", user.Name+"-2"), createFirst))
			p.forge.UserHolds(user, p.keyC)
			p.forge.UserHolds(bob)
		})
	}
}

func TestGiteaKeepsAKeyWhoseSuccessorMayBeRefused(t *testing.T) {
	p := onGitea(t)
	p.forge.AddSSHKey(p.forge.AddUser("bob"), gitea.Key{Title: "his", Text: p.keyB})
	p.forge.AddSSHKey(p.forge.User, gitea.Key{Title: "taken", Text: p.keyC})
	p.applied(sshBlock(p.keyA))
	p.config(sshBlock(p.keyB))
	p.apply().fails(problem.UploadRefused, "another user's key or a deploy key")
	p.forge.UserHolds(p.forge.User, p.keyC, p.keyA)

	p.config(sshBlock(p.keyA, "title = terraform_data.t.output"), later("t", `"taken"`))
	p.plan().warns(problem.UploadRefused, "`title` is known only after apply")
}
