package e2e

import (
	"slices"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
)

// These tests manage users in the same configuration as their keys. GitHub lets nobody do that.

func TestOneApplyRecreatesAUser(t *testing.T)      { recreateAUser(onGitLabSandbox(t)) }
func TestGiteaOneApplyRecreatesAUser(t *testing.T) { recreateAUser(onRealGitea(t)) }

func TestOneApplyRenamesAUserAndReusesTheName(t *testing.T) {
	renameAUserAndReuseTheName(t, onGitLabSandbox)
}

func TestGiteaOneApplyRenamesAUserAndReusesTheName(t *testing.T) {
	renameAUserAndReuseTheName(t, onRealGitea)
}

// accountKeys is an SSH key and a GPG key, both with this name.
func accountKeys(name, ssh, gpg string, lines ...string) []string {
	return []string{
		block("gitkeys_ssh_key."+name, append(lines, set("key", ssh))...),
		block("gitkeys_gpg_key."+name, append(lines, set("armored_public_key", gpg))...),
	}
}

// belongTo asserts that the forge and state both have accountKeys on a user, who has no others.
func (p *anyProject) belongTo(user, name, ssh string) {
	p.Helper()
	p.userHolds(user, ssh)
	check.Equal(p, mapSlice(p.forge.gpgKeyIDs(user), id), []string{p.state()["gitkeys_gpg_key."+name]["id"]})
	for _, kind := range []string{"gitkeys_ssh_key.", "gitkeys_gpg_key."} {
		p.stores(kind+name, values{"account_id": id(p.forge.userID(user))})
	}
}

func recreateAUser(p *anyProject) {
	p.signIn(p.adminToken)
	bot := p.owner + "-bot"
	user := block("forge_user.bot", set("name", bot))
	p.config(append(accountKeys("bot", p.key("a"), newGPGKey(bot), "username = forge_user.bot.name", replacedWith("forge_user.bot")), user)...)
	p.apply().ok()

	p.apply("-replace=forge_user.bot").changed("forge_user.bot replace", "gitkeys_ssh_key.bot replace", "gitkeys_gpg_key.bot replace")
	p.belongTo(bot, "bot", p.key("a"))

	p.config(user)
	p.apply().changed("gitkeys_ssh_key.bot delete", "gitkeys_gpg_key.bot delete")
	p.userHolds(bot)
	check.Equal(p, p.forge.gpgKeyIDs(bot), nil)
}

// The prior keys are deleted before the rename or, under create_before_destroy, after the name has been reused.
func renameAUserAndReuseTheName(t *testing.T, on func(*testing.T) *anyProject) {
	for name, lifecycle := range map[string]string{"destroy first": "", "create first": createFirst} {
		t.Run(name, func(t *testing.T) {
			p := on(t)
			p.signIn(p.adminToken)
			bot, retired := p.owner+"-bot", p.owner+"-retired"
			oldUser := func(name, ssh, order string) []string {
				return append(accountKeys("old", ssh, newGPGKey(name), "username = forge_user.old.full_name", lifecycle, order), block("forge_user.old", set("name", name)))
			}
			p.config(oldUser(bot, p.key("a"), "")...)
			p.apply().ok()

			p.config(append(slices.Concat(oldUser(retired, p.key("b"), "depends_on = [forge_user.new]"), accountKeys("new", p.key("c"), newGPGKey(bot), "username = forge_user.new.name", lifecycle)),
				block("forge_user.new", set("name", bot), "depends_on = [forge_user.old]"))...)
			p.apply().ok()
			p.belongTo(retired, "old", p.key("b"))
			p.belongTo(bot, "new", p.key("c"))
			p.plan().empty()
		})
	}
}
