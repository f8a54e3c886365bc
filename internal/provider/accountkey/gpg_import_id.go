package accountkey

import (
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// gpgImportID is "[USER_ID:]KEY". Sixteen digits can be both a numeric id and a key id.
type gpgImportID struct {
	account forge.Account
	id      int64
	name    string
}

func parseGPGImportID(text string) (gpgImportID, error) {
	var parsed gpgImportID
	key := strings.TrimSpace(text)
	if user, rest, found := strings.Cut(key, ":"); found {
		id, ok := forge.ParseID(user)
		if !ok {
			return gpgImportID{}, base.ErrImportID
		}
		parsed.account.ID, key = id, rest
	}
	id, numeric := forge.ParseID(key)
	name, err := gpgkey.ParseName(key)
	if !numeric && err != nil {
		return gpgImportID{}, base.ErrImportID
	}
	if parsed.name = name; numeric {
		parsed.id = id
	}
	return parsed, nil
}

func (i gpgImportID) matches(key forge.GPGKey) bool {
	return key.ID == i.id || i.name != "" && key.Key.Named(i.name)
}
