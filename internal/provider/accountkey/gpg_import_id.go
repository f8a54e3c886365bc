package accountkey

import (
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/importer"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// gpgImportID is "[USER:]KEY". Sixteen digits can be both a numeric id and a key id.
type gpgImportID struct {
	user string
	id   int64
	name string
}

func parseGPGImportID(text string) (gpgImportID, error) {
	var parsed gpgImportID
	key := strings.TrimSpace(text)
	if user, rest, found := strings.Cut(key, ":"); found {
		if user == "" {
			return gpgImportID{}, importer.ErrInvalidID
		}
		parsed.user, key = user, rest
	}
	id, numeric := forge.ParseID(key)
	name, err := gpgkey.ParseName(key)
	if !numeric && err != nil {
		return gpgImportID{}, importer.ErrInvalidID
	}
	parsed.name = name
	if numeric {
		parsed.id = id
	}
	return parsed, nil
}

func (i gpgImportID) matches(key forge.GPGKey) bool {
	return key.ID == i.id || i.name != "" && key.Key.Named(i.name)
}
