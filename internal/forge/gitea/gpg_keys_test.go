package gitea_test

import (
	"net/http"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

func (s site) export() ([]gpgkey.Key, error) {
	exporter, _ := s.client.(forge.GPGByAddress)
	return exporter.ExportGPGKeys(s.Context(), forge.Account{})
}

// An address is on a server only once, so one user takes all the keys that have fixed ones.
func TestGiteaReadsGPGKeysAsExpected(t *testing.T) {
	server := gitea.Shared(t)
	t.Parallel()
	tenant := server.NewTenant(t, gitea.Gitea)
	t.Run("made by gpg", func(t *testing.T) { keepsWhatGPGWrote(t, newSite(t, tenant)) })
	t.Run("odd", func(t *testing.T) { rereadsAsItsProfileSays(t, newSite(t, tenant)) })
}

func keepsWhatGPGWrote(t *testing.T, s site) {
	activated := map[string]bool{}
	for _, name := range []string{
		"dev", "dev-expiry", "dev-identities", "dev-photo", "dev-revoked", "dev-revoked-identity", "dev-revoked-subkey", "dev-signed", "dev-subkey",
		"brainpool", "dsa", "expired", "nistp384", "rsa", "sha1",
	} {
		want, err := gpgkey.Parse(testkeys.File(name + ".asc"))
		check.NoError(t, err)
		for _, address := range want.Emails {
			if !activated[address] {
				s.AddEmail(address)
			}
			activated[address] = true
		}
		added, err := s.client.AddGPGKey(t.Context(), forge.Account{}, want.Armored, "")
		check.NoError(t, err)
		check.Equal(t, []string{name, added.Key.Fingerprint, added.Key.ExpiresAt.String()}, []string{name, want.Fingerprint, want.ExpiresAt.String()})
		check.Equal(t, len(added.Key.Subkeys), len(want.Subkeys))
		if name == "dev" {
			_, err = s.client.AddGPGKey(t.Context(), forge.Account{}, testkeys.File("dev-expiry.asc"), "")
			check.ErrorIs(t, err, forge.ErrKeyInUse)
		}

		whole, err := s.export()
		if err != nil || len(whole) != 1 || !whole[0].Same(want) {
			t.Errorf("the export of %s is %+v, %v", name, whole, err)
		}
		s.RemoveGPGKey(added.ID)
	}
}

func TestGiteaExportsEveryKeyOfAPublicUser(t *testing.T) {
	onEachKind(t, func(s site) {
		const count = gitea.PageSize + 1
		for range count {
			armored, _ := testkeys.GPG(s.User.Email)
			s.AddGPGKey(armored)
		}
		list, err := s.client.GPGKeys(s.Context(), forge.Account{})
		check.NoError(s, err)
		whole, err := s.export()
		check.NoError(s, err)
		check.Equal(s, []int{len(list.Items), len(whole)}, []int{count, count})

		check.NoError(s, s.Server.Admin.Call(s.Context(), http.MethodPatch, "admin/users/"+s.User.Name, gitea.Fields{"login_name": s.User.Name, "visibility": "private"}, nil))
		_, err = s.export()
		check.ErrorSays(s, err, "404")
	})
}

func rereadsAsItsProfileSays(t *testing.T, s site) {
	s.AddEmail("ada@example.com")
	for name, odd := range testkeys.OddGPG() {
		key, err := gpgkey.Parse(odd.Text)
		check.NoError(t, err)
		kept, foreseen := forges.All.ByKind("gitea").SimulateGPGUpload(key)
		added, err := s.client.AddGPGKey(t.Context(), forge.Account{}, key.Armored, "")
		if (err == nil) != (foreseen == nil) {
			t.Errorf("%s: the server says %v, and the profile %v", name, err, foreseen)
		}
		if err != nil {
			check.ErrorIs(t, err, forge.ErrRejected, "export-clean")
			continue
		}
		whole, err := s.export()
		// A subkey that the list lacked would count as deleted, and replace the key in every plan.
		if err != nil || len(whole) != 1 || !whole[0].Same(kept) || !keys.HasSubkeys(added.Key, key) {
			t.Errorf("%s: the list has %+v, and the export %+v, %v", name, added.Key, whole, err)
		}
		s.RemoveGPGKey(added.ID)
	}
}
