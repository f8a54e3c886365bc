package e2e

import (
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

func TestUsernameIsAddedTogetherWithAnAdministratorsToken(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.applied(sshBlock(keyA), gpgFile("dev"))
	p.signIn(sandbox.RootToken)
	p.plan().fails(problem.OtherAccount, "`username`")

	alice := set("username", sandbox.Alice)
	p.config(sshBlock(keyA, alice), gpgFile("dev", alice))
	p.plan().fails(problem.OtherAccount, "`-refresh=false`")
	p.apply("-refresh=false").changed(sshKey+" update", gpgKey+" update")
	p.config(sshBlock(keyB, alice, createFirst), gpgFile("dev", alice))
	p.apply().changed(sshKey + " replace")
	p.plan().empty()
	check.Equal(p, []int{len(p.usages(sandbox.Alice)), len(p.gpgKeys()), len(p.usages(sandbox.Root))}, []int{1, 1, 0})
}

func TestAUsersKeyNeverGoesToTheAdministratorWhoseTokenTakesOver(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(p *project){
		"tainted": func(p *project) {
			p.must("taint", sshKey)
			p.config(sshBlock(keyB, createFirst))
		},
		"tainted and gone": func(p *project) {
			p.must("taint", sshKey)
			p.forge.RemoveSSHKey(p.forge.SSHKeys(sandbox.Alice)[0])
		},
		"rotated to a new block": func(p *project) { p.config(block("gitkeys_ssh_key.next", set("key", keyB))) },
	} {
		t.Run(name, func(t *testing.T) {
			p := newProject(t, sandbox.GitLab)
			p.applied(sshBlock(keyA, createFirst))
			change(p)
			p.signIn(sandbox.RootToken)
			p.apply().fails(problem.OtherAccount)
			check.Equal(p, len(p.forge.SSHKeys(sandbox.Root)), 0)
		})
	}
}

func TestNoKeyIsReplacedUnderAnotherUsersTokenWithoutARefresh(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	p.applied(sshBlock(keyA, createFirst), gpgFile("dev", createFirst))
	p.signIn(sandbox.RootToken)
	for _, config := range [][]string{
		{sshBlock(keyB, createFirst), gpgFile("dev", createFirst)},
		{sshBlock(keyB, createFirst, set("username", sandbox.Alice)), gpgFile("dev", createFirst)},
		{sshBlock(keyA, createFirst), gpgFile("rsa", createFirst)},
	} {
		p.config(config...)
		p.apply("-refresh=false").fails(problem.OtherAccount, "change nothing else")
	}
	check.Equal(p, []int{len(p.forge.SSHKeys(sandbox.Alice)), len(p.gpgKeys()), len(p.forge.SSHKeys(sandbox.Root))}, []int{1, 1, 0})
}

// No plan can see a token that is known only after apply, so the error has to say where the new key is.
func TestTheWayBackFromAKeyThatWentToTheUserOfANewToken(t *testing.T) {
	p := newProject(t, sandbox.GitLab)
	token := func(value string) string { return block("terraform_data.token", set("input", value)) }
	p.settings("token = terraform_data.token.output")
	p.applied(sshBlock(keyA, createFirst), token(sandbox.AliceToken))
	p.config(sshBlock(keyB, createFirst), token(sandbox.RootToken))
	p.apply().fails(problem.OtherAccount, "on this token's account", "`USER:`")

	p.forge.RemoveSSHKey(p.forge.SSHKeys(sandbox.Root)[0])
	p.must("state", "rm", sshKey)
	p.config(sshBlock(keyB, createFirst, set("username", sandbox.Alice)), token(sandbox.RootToken), importing(sshKey, sandbox.Alice+":"+testkeys.Fingerprint(keyA)))
	p.apply().ok()
	check.Equal(p, []int{len(p.forge.SSHKeys(sandbox.Alice)), len(p.forge.SSHKeys(sandbox.Root))}, []int{1, 0})
	check.Contains(p, p.forge.SSHKeys(sandbox.Alice)[0].Text, keyB)
}

func TestGiteaUsernameIsAddedTogetherWithAnAdministratorsToken(t *testing.T) {
	p := onGitea(t)
	user, armored := p.forge.User, p.newGPGKey()
	p.config(sshBlock(p.keyA), p.gpgBlock(armored))
	check.Equal(p, p.apply().ok().diagnostics, nil)
	p.signIn(p.forge.Server.Admin.Token)
	p.plan().fails(problem.OtherAccount, "`username`")

	named := set("username", user.Name)
	namedGPG := block(gpgKey, set("armored_public_key", armored), named)
	p.config(sshBlock(p.keyA, named), namedGPG)
	p.apply("-refresh=false").changed(sshKey+" update", gpgKey+" update")
	p.config(sshBlock(p.keyA, named, set("title", "new")), namedGPG)
	p.apply().changed(sshKey + " replace")
	p.plan().empty()
	p.forge.UserHolds(user, p.keyA)

	p.destroy().ok()
	p.forge.UserHolds(user)
	check.Equal(p, p.forge.GPGKeysOf(user), nil)
}

func TestGiteaAFailedExportDoesNotShowThatAGPGKeyHasNoText(t *testing.T) {
	p := onGitea(t)
	config := p.gpgBlock(p.newGPGKey())
	p.applied(config)
	p.remove(stateFile)
	p.config(config, importing(gpgKey, id(p.forge.GPGKeys()[0].ID)))
	p.forge.Inject(sandbox.Fault{Match: `\.gpg`, Times: sandbox.Always, Reply: sandbox.BadGateway})
	p.plan().fails(problem.Unavailable)
}
