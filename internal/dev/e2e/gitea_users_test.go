package e2e

import (
	"net/http"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

// giveKeysTo applies an SSH key and a GPG key for a user, and returns their configuration under any name.
func (p *giteaProject) giveKeysTo(user gitea.User) (keysOf func(username string) []string) {
	p.Helper()
	armored, _ := testkeys.GPG(user.Email)
	keysOf = func(username string) []string { return accountKeys("k", p.keyA, armored, set("username", username)) }
	p.applied(keysOf(user.Name)...)
	return keysOf
}

// takeName renames a user, and gives the name to another.
func (p *giteaProject) takeName(user gitea.User) (renamed, taker gitea.User) {
	p.Helper()
	renamed = p.forge.RenameUser(user, user.Name+"-2")
	return renamed, p.forge.RenameUser(p.forge.AddUser("taker"), user.Name)
}

func TestGiteaKeysStayWithTheirUserWhereTheSearchIsDisabled(t *testing.T) {
	p := onGitea(t, gitea.Customised)
	p.signIn(p.forge.Server.Admin.Token)
	p.giveKeysTo(p.forge.User)
	user, taker := p.takeName(p.forge.User)

	p.plan().changed().warns(problem.UsernameTaken, "SSH key", "stays with user").warns(problem.UsernameTaken, "GPG key", "stays with user")
	replacing := p.plan("-replace="+sshKey, "-replace="+gpgKey)
	replacing.fails(problem.UsernameTaken, "SSH key", "would add the key to that user")
	replacing.fails(problem.UsernameTaken, "GPG key", "would add the key to that user")
	check.NoError(p, p.cloneWith("a"))

	p.destroy().ok()
	check.ErrorSays(p, p.cloneWith("a"), "Permission denied")
	check.Equal(p, p.forge.GPGKeysOf(user), nil)
	p.forge.UserHolds(taker)
}

// No list of users shows these, so only an SSH key can lead to its owner.
func TestGiteaAUserWhoCannotBeFoundIsNotDeleted(t *testing.T) {
	gitea.Shared(t, gitea.Customised)
	t.Parallel()
	for name, c := range map[string]struct {
		addUser        func(*gitea.Tenant, string) gitea.User
		scope, summary string
	}{
		"a bot":          {(*gitea.Tenant).AddBot, "all", problem.NotFound},
		"no admin scope": {(*gitea.Tenant).AddUser, "write:user", problem.Forbidden},
	} {
		t.Run(name, func(t *testing.T) {
			p := onGitea(t, gitea.Customised)
			p.signIn(p.forge.AdminToken(c.scope))
			user := c.addUser(p.forge, "bob")
			keysOf := p.giveKeysTo(user)
			user, taker := p.takeName(user)

			p.apply().changed().warns(problem.UsernameTaken, "SSH key", "stays with user").warns(c.summary, "GPG key", "could not be checked")
			replacing := p.plan("-replace="+sshKey, "-replace="+gpgKey)
			replacing.fails(problem.UsernameTaken, "SSH key", "would add the key to that user")
			replacing.fails(problem.UsernameTaken, "GPG key", "would add the key to that user")

			p.destroy().fails(c.summary, "GPG key", "current name", "still has access")
			p.tracks(gpgKey)
			p.forge.UserHolds(user)
			check.Equal(p, len(p.forge.GPGKeysOf(user)), 1)

			p.config(keysOf(user.Name)...)
			p.apply().changed(sshKey+" create", gpgKey+" update")
			p.destroy().ok()
			check.Equal(p, p.forge.GPGKeysOf(user), nil)
			p.forge.UserHolds(taker)
		})
	}
}

func TestGiteaARenamedBotsLostKeyGoesToNobodyElse(t *testing.T) {
	p := onGitea(t)
	p.signIn(p.forge.Server.Admin.Token)
	bot := p.forge.AddBot("bot")
	p.applied(sshBlock(p.keyA, set("username", bot.Name)))
	bot, taker := p.takeName(bot)
	p.forge.RemoveSSHKey(bot, p.forge.SSHKeys(bot)[0].ID)

	p.apply().changed().warns(problem.UsernameTaken, "is gone")
	p.forge.UserHolds(taker)
	p.destroy().ok()
}

func TestGiteaKeysGoWithAUserWhoWasListed(t *testing.T) {
	gitea.Shared(t)
	gitea.Shared(t, gitea.Customised)
	t.Parallel()
	for name, settings := range map[string][]string{"by the search": nil, "by the administrator's list": {gitea.Customised}} {
		t.Run(name, func(t *testing.T) {
			p := onGitea(t, settings...)
			p.signIn(p.forge.Server.Admin.Token)
			bob := p.forge.AddUser("bob")
			p.giveKeysTo(bob)

			p.forge.AsAdmin(http.MethodDelete, "admin/users/"+bob.Name, nil)
			bob = p.forge.AddUser("bob")
			p.apply().changed(sshKey+" create", gpgKey+" create").warns(problem.UsernameTaken, "was deleted along with user")
			p.forge.UserHolds(bob, p.keyA)

			p.forge.AsAdmin(http.MethodDelete, "admin/users/"+bob.Name, nil)
			p.destroy("-refresh=false").ok()
			p.tracks()
		})
	}
}
