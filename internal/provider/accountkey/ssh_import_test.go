package accountkey

import (
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/importer"
)

func TestSSHImportIDs(t *testing.T) {
	fingerprint := testkeys.Fingerprint(testkeys.SSH("a"))
	for id, want := range map[string][]string{
		"12":                               {"", "12", "auth_and_signing"},
		"12:signing":                       {"", "12", "signing"},
		"3:12":                             {"3", "12", "auth_and_signing"},
		"auth:12":                          {"auth", "12", "auth_and_signing"},
		" " + fingerprint + "\n":           {"", fingerprint, "auth_and_signing"},
		fingerprint + ":auth":              {"", fingerprint, "auth"},
		"bob:" + fingerprint + ":auth":     {"bob", fingerprint, "auth"},
		"SHA256:" + fingerprint:            {"SHA256", fingerprint, "auth_and_signing"},
		strings.Split(fingerprint, ":")[1]: {"", fingerprint, "auth_and_signing"},
	} {
		parsed, err := parseSSHImportID(id)
		check.NoError(t, err)
		check.Equal(t, []string{parsed.user, importer.DescribeSelector(parsed.key), parsed.only.String()}, want)
	}
	for _, id := range []string{"", ":12", "bob:", "bob", "a:b:12", "12:both", "0", "https://user:secret@host/12"} {
		_, err := parseSSHImportID(id)
		check.ErrorIs(t, err, importer.ErrInvalidID)
	}
}
