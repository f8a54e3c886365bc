package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// Errors about an import id never quote it: it may be a URL with a password.
var errImportID = errors.New("it is not in any of the forms that this resource takes")

// parseSelector reads a deploy key's numeric id or its SHA-256 fingerprint.
func parseSelector(text string) (keys.Selector, error) {
	if id, ok := forge.ParseID(strings.TrimSpace(text)); ok {
		return keys.Selector{ID: id}, nil
	}
	fingerprint, err := sshkey.ParseFingerprint(text)
	if err != nil {
		return keys.Selector{}, errImportID
	}
	return keys.Selector{Fingerprint: fingerprint}, nil
}

// splitKeyID splits "REPOSITORY:KEY". Both halves may hold colons: a URL, and a fingerprint.
func splitKeyID(id string) (repository string, key keys.Selector, err error) {
	at := strings.LastIndex(id, ":SHA256:")
	if at < 0 {
		at = strings.LastIndexByte(id, ':')
	}
	if at < 0 {
		return "", key, errImportID
	}
	key, err = parseSelector(id[at+1:])
	return strings.TrimSpace(id[:at]), key, err
}

func refuseImportID(diags *diag.Diagnostics, forms string, err error) {
	diags.AddError(problemImportID, paragraphs("This id cannot be used: "+period(err.Error()), "Use "+forms+"."))
}

// importPlaced finds a key on one repository, for an import by id or, if that is empty, by identity.
// It returns the repository as the user spelled it.
func (t providerType) importPlaced(ctx context.Context, diags *diag.Diagnostics, id string, repo forge.RepoRef, key keys.Selector) (spelled string, placed keys.Placed, ok bool) {
	var err error
	if id != "" {
		if spelled, key, err = splitKeyID(id); err == nil {
			repo, err = t.parseRepository(spelled)
		}
	} else if key == (keys.Selector{}) || repo.ID <= 0 {
		err = errImportID
	}
	if err != nil {
		refuseImportID(diags, "`REPOSITORY:KEY_ID` or `REPOSITORY:FINGERPRINT`, such as `acme/api:123` or `acme/api:SHA256:...`", err)
		return "", placed, false
	}
	if placed, err = t.store.FindDeployKey(ctx, repo, key); err != nil {
		report(diags, fmt.Sprintf("import deploy key %s of %s", describeSelector(key), repo), err)
	}
	return cmp.Or(spelled, placed.Repo.Path), placed, err == nil
}

func describeSelector(key keys.Selector) string {
	return cmp.Or(key.Fingerprint, strconv.FormatInt(key.ID, 10))
}
