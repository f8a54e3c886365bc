package provider

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/terraform-plugin-framework-validators/int64validator"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/keytext"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// textValidator checks a known string.
type textValidator func(diags *diag.Diagnostics, at path.Path, text string)

func (textValidator) Description(context.Context) string { return "value must be well formed" }

func (v textValidator) MarkdownDescription(ctx context.Context) string { return v.Description(ctx) }

func (v textValidator) ValidateString(_ context.Context, req validator.StringRequest, resp *validator.StringResponse) {
	if known(req.ConfigValue) {
		v(&resp.Diagnostics, req.Path, req.ConfigValue.ValueString())
	}
}

// parsedBy validates with the parser that will read the value, so that the two cannot disagree.
func parsedBy[T any](summary string, parse func(string) (T, error)) textValidator {
	return func(diags *diag.Diagnostics, at path.Path, text string) {
		_, err := parse(text)
		if err != nil && !errors.Is(err, keytext.ErrPrivate) && keytext.HoldsPrivateKey(text) {
			err = keytext.Refuse(keytext.ErrPrivate, "nothing was sent. Remove it")
		}
		if err != nil {
			refuse(diags, at, summary, err)
		}
	}
}

var (
	validSSHKey      = []validator.String{parsedBy(problemSSHKey, sshkey.Parse)}
	validFingerprint = []validator.String{parsedBy(problemName, sshkey.ParseFingerprint)}
	validGPGName     = []validator.String{parsedBy(problemName, gpgkey.ParseName)}
	validRepository  = []validator.String{parsedBy(problemName, forge.ParseRepoName)}
	validTitle       = []validator.String{parsedBy(problemTitle, parseTitle)}
	validOwner       = []validator.String{parsedBy(problemName, forge.ParseOwner)}
	validUsername    = []validator.String{parsedBy(problemName, forge.ParseUsername)}

	validID = []validator.Int64{int64validator.AtLeast(1)}
)

func parseTitle(title string) (string, error) {
	switch {
	case strings.TrimSpace(title) == "":
		return "", errors.New("it is blank. Leave it out to get the default")
	case utf8.RuneCountInString(title) > keys.MaxTitle:
		return "", fmt.Errorf("it is longer than %d characters", keys.MaxTitle)
	case strings.ContainsFunc(strings.TrimSpace(title), unicode.IsControl), keytext.HoldsPrivateKey(title):
		return "", errors.New("it holds a line break or another control character")
	}
	return title, nil
}
