package e2e

import (
	"path/filepath"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
)

// The states are written from the two providers' source, with names in capitals for what a server decides.
func TestGiteaMovesTouchNoKey(t *testing.T) {
	gitea.Shared(t)
	t.Parallel()
	for name, c := range map[string]struct {
		byID, hidden bool
		first        []string
	}{
		"by id":                       {byID: true},
		"by name, for a private user": {hidden: true},
		"with no refresh":             {byID: true, first: []string{"-refresh=false"}},
	} {
		t.Run(name, func(t *testing.T) {
			onGiteaAndForgejo(t, func(p *giteaProject) {
				p.needs(cli.Moves)
				armored := p.newGPGKey("elsewhere@example.org")
				keyID, gpg := p.forge.AddKey(p.api, gitea.Key{Title: "ci", Text: p.keyA + " ci"}), p.forge.AddGPGKey(armored)
				oldKey, oldGPG, stored := "gitea_repository_key.ci", "gitea_gpg_key.g", []string{"PACKET", gpg.PublicKey}
				if p.forge.Kind == gitea.Forgejo {
					oldKey, oldGPG, stored = "forgejo_deploy_key.ci", "forgejo_gpg_key.g", append(stored, `"ARMORED"`, set("", armored)[len(" = "):])
				}
				p.useState(filepath.Join("testdata/incumbents", string(p.forge.Kind)+".tfstate.tmpl"),
					append(stored, "REPOSITORY_ID", id(p.forge.APIID), "DEPLOY_KEY_ID", id(keyID), "SSH_KEY", p.keyA+" ci", "GPG_ID", id(gpg.ID), "LONG_ID", gpg.KeyID)...)
				repository := set("repository", p.api)
				if c.byID {
					repository = "repository_id = " + id(p.forge.APIID)
				}
				if c.hidden {
					p.hideUser()
				}
				p.config(
					moving(oldKey, deployKey), block(deployKey, repository, set("key", p.keyA+" ci\n"), set("title", "ci"), withWrite),
					moving(oldGPG, gpgKey), p.gpgBlock(armored))

				p.apply(c.first...).changed(deployKey+" move", gpgKey+" move")
				p.apply().empty()
				p.sentNoWrite()
				p.stores(deployKey, values{"deploy_key_id": id(keyID), "repository_id": id(p.forge.APIID)})
				p.stores(gpgKey, values{"id": id(gpg.ID), "subkeys.#": "1"})
			})
		})
	}
}
