package forge_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
)

func TestOnlyAPlainUserNameMayBeInAURL(t *testing.T) {
	for user, secret := range map[string]bool{
		"git": false, "glenn-anderson-smith": false, "ghost_writer": false, "me%40example.com": false,
		"own-token": true, "own%2Dtoken": true, "me:word": true, "ghp_x": true, "ghs_x": true, "github_pat_x": true, "glpat-x": true, "gldt-x": true,
		strings.Repeat("a1", 20): true, strings.Repeat("a1", 32): true,
	} {
		for _, form := range []string{"https://%s@example.com/acme/api.git", "%s@example.com:acme/api", " %s@example.com/acme/api"} {
			err := forges.All.RefuseCredentials(fmt.Sprintf(form, user), "own-token")
			check.Equal(t, errors.Is(err, forge.ErrPasswordInURL), secret)
		}
	}
}

func TestAQueryMayHoldNoToken(t *testing.T) {
	for query, secret := range map[string]bool{"?tab=readme#usage": false, "?private_token=x": true, "?a=b&c=own-token": true, "#ghp_x": true} {
		err := forges.All.RefuseCredentials("https://example.com/acme/api"+query, "own-token")
		check.Equal(t, errors.Is(err, forge.ErrPasswordInURL), secret)
	}
}
