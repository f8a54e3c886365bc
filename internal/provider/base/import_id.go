package base

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// ErrImportID does not quote the id, which may be a URL with a password.
var ErrImportID = errors.New("it is not in any of the forms that this resource takes")

// ParseSelector reads a deploy key's numeric id or its SHA-256 fingerprint.
func ParseSelector(text string) (keys.Selector, error) {
	if id, ok := forge.ParseID(strings.TrimSpace(text)); ok {
		return keys.Selector{ID: id}, nil
	}
	fingerprint, err := sshkey.ParseFingerprint(text)
	if err != nil {
		return keys.Selector{}, ErrImportID
	}
	return keys.Selector{Fingerprint: fingerprint}, nil
}

// SplitKeyID splits "REPOSITORY:KEY". Both halves may hold colons: a URL, and a fingerprint.
func SplitKeyID(id string) (repository string, key keys.Selector, err error) {
	at := strings.LastIndex(id, ":SHA256:")
	if at < 0 {
		at = strings.LastIndexByte(id, ':')
	}
	if at < 0 {
		return "", key, ErrImportID
	}
	key, err = ParseSelector(id[at+1:])
	return strings.TrimSpace(id[:at]), key, err
}

// RefuseImportID says which forms an import id can have.
func RefuseImportID(diags *diag.Diagnostics, forms string, err error) {
	diags.AddError(ProblemImportID, Paragraphs("This id cannot be used: "+Period(err.Error()), "Use "+forms+"."))
}

// ImportPlaced finds a key on one repository, for an import by id or, if that is empty, by identity.
// It returns state that has the repository as the user spelled it.
func (t Type) ImportPlaced(ctx context.Context, diags *diag.Diagnostics, id string, repo forge.RepoRef, key keys.Selector) (on OnRepository, placed keys.Placed, ok bool) {
	var spelled string
	var err error
	if id != "" {
		if spelled, key, err = SplitKeyID(id); err == nil {
			repo, err = t.ParseRepository(spelled)
		}
	} else if key == (keys.Selector{}) || repo.ID <= 0 {
		err = ErrImportID
	}
	if err != nil {
		RefuseImportID(diags, "`REPOSITORY:KEY_ID` or `REPOSITORY:FINGERPRINT`, such as `acme/api:123` or `acme/api:SHA256:...`", err)
		return on, placed, false
	}
	if placed, err = t.Store.FindDeployKey(ctx, repo, key); err != nil {
		Report(diags, fmt.Sprintf("import deploy key %s of %s", DescribeSelector(key), repo), err)
	}
	return t.ImportedRepository(spelled, repo, placed.Repo, placed.ID), placed, err == nil
}

// ImportedRepository keeps a name as the user spelled it. For an id it records the path, which a
// configuration with either agrees with.
func (c Connection) ImportedRepository(spelled string, asked, found forge.RepoRef, keyID int64) OnRepository {
	if asked.ID != 0 {
		spelled = found.Path
	}
	return c.NewOnRepository(change.Target{Name: spelled}, found, keyID)
}

// DescribeSelector names a key as its import id did.
func DescribeSelector(key keys.Selector) string {
	return cmp.Or(key.Fingerprint, strconv.FormatInt(key.ID, 10))
}
