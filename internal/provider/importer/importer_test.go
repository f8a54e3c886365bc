package importer

import (
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

func FuzzImportIDs(f *testing.F) {
	for _, seed := range []string{"acme/api:1", "git@host:a/b.git:" + testkeys.Fingerprint(testkeys.SSH("a"))} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, id string) {
		if repository, key, err := SplitKeyID(id); err == nil {
			check.Contains(t, id, repository)
			check.Equal(t, key.ID > 0, key.Fingerprint == "")
		}
	})
}
