package accountkey

import (
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
)

func FuzzGPGImportIDs(f *testing.F) {
	f.Add("3:0xD639B7BBCD5B7BB5")
	f.Fuzz(func(t *testing.T, id string) {
		if parsed, err := parseGPGImportID(id); err == nil {
			check.Equal(t, parsed.id > 0 || parsed.name != "", true)
		}
	})
}
