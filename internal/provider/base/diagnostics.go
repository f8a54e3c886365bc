package base

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/hostkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/keytext"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// translations turn errors into diagnostics; the first that matches wins. A forge.Error brings its
// own advice, since only the adapter knows the forge's scopes and roles.
var translations = []struct {
	cause   error
	summary string
	advice  string
}{
	{keys.ErrMismatch, ProblemMismatch, "On GitLab a key has one title and one expiry for all its projects. Configure those values, or use a new key. Leaving `title` out takes the existing one."},
	{keys.ErrTitleKept, ProblemTitleKept, "Keep the title, or use an administrator's token."},
	{keys.ErrNoProject, ProblemTitleKept, "Enable it on a project first with gitkeys_deploy_key_grant, or rename it in the Admin area."},
	{change.ErrNoServer, ProblemOtherServer, "Nothing was deleted, and nothing counts as gone. Check `base_url`. If this is the right server, configure the repository's present name."},
	{change.ErrOtherServer, ProblemOtherServer, "Nothing was deleted, and nothing counts as gone. Check `base_url`, and give each server a provider alias of its own. " +
		"If this is the right server, drop the resource with `terraform state rm`, and import what is still there."},
	{change.ErrDisagree, ProblemName, "Correct one of them, or remove it."},
	{keys.ErrOneProject, ProblemName, "Remove one of them. A name that the configuration keeps stays with its project, even after a rename: " +
		"to give the key to a new project under an old name, first apply the new name alone."},
	{keys.ErrNotDeleted, ProblemRejected, "The key may be managed by a directory service. Remove it there."},
	{keys.ErrUsageIgnored, ProblemUnsupported, "GitLab has `usage_type` from 15.7, and before that makes a login key of every key. Use `auth`, or upgrade the server."},
	{keys.ErrOtherAccount, ProblemOtherAccount, "Use a token of the user who has the key. To hand the key to an administrator's token, first name its user and apply with that token. If that user is gone, drop the key with `terraform state rm`."},
	{keys.ErrGone, ProblemNoMatch, "The data sources gitkeys_deploy_keys, gitkeys_gpg_keys, gitkeys_ssh_keys and gitkeys_instance_deploy_keys list the keys that are."},
	{hostkey.ErrAddress, ProblemSSHAddress, "Check that the server has SSH switched on, and the host name and port that it is set to show."},
	{hostkey.ErrHandshake, ProblemHandshake, "This machine must reach the host and port of the repository's SSH URL directly: a handshake does not go through HTTPS_PROXY."},
	{context.Canceled, ProblemInterrupted, ""},
	{forge.ErrNoCredentials, ProblemNoCredentials, ""},
	{forge.ErrUnauthorized, ProblemUnauthorized, ""},
	{forge.ErrForbidden, ProblemForbidden, ""},
	{forge.ErrNotFound, ProblemNotFound, ""},
	{forge.ErrKeyTaken, ProblemTaken, ""},
	{forge.ErrUnsupported, ProblemUnsupported, ""},
	{forge.ErrRejected, ProblemRejected, ""},
	{transport.ErrRateLimited, ProblemRateLimited, "Run again after that time, or raise `max_wait` and `max_retries` in the provider block."},
	{transport.ErrRedirect, ProblemRedirect, "Set `base_url` to the address that the server uses for itself, with https if it has that."},
	{transport.ErrBadReply, ProblemBadReply, "Check `base_url` and `forge`, and any proxy or sign-in page in front of the server."},
	{transport.ErrTLS, ProblemTLS, "For a private authority set `cacert_file`; for mutual TLS, `client_cert` and `client_key`."},
	{transport.ErrUnreachable, ProblemUnavailable, "Check `base_url`, the network and HTTPS_PROXY, then run again."},
	{transport.ErrUnavailable, ProblemUnavailable, "Run again when the server has recovered, or raise `max_retries`."},
}

// Report adds the error diagnostics for a failed task, which completes "Could not ...". The notes
// end each of them.
func Report(diags *diag.Diagnostics, task string, err error, notes ...string) {
	const most = 5
	failures := flatten(err)
	for i, failure := range failures[:min(len(failures), most)] {
		summary, advice := Translate(failure)
		if i == most-1 && len(failures) > most {
			notes = append(notes, fmt.Sprintf("%d more failed besides.", len(failures)-most))
		}
		diags.AddError(summary, Paragraphs(append([]string{"Could not " + task + ".", Period(failure.Error()), advice}, notes...)...))
	}
}

// Translate returns the summary of an error, and the advice that it does not bring itself.
func Translate(err error) (summary, advice string) {
	if _, ok := errors.AsType[*keys.UnconfirmedError](err); ok {
		return ProblemUnconfirmed, "Run again: the next plan or apply finds out what happened."
	}
	if missing, ok := errors.AsType[*keys.MissingError](err); ok {
		return translateMissing(missing)
	}
	for _, translation := range translations {
		if errors.Is(err, translation.cause) {
			return translation.summary, translation.advice
		}
	}
	return ProblemOther, ""
}

func translateMissing(missing *keys.MissingError) (summary, advice string) {
	switch {
	case missing.Fate == keys.MadeAnew:
		return ProblemMadeAnew, fmt.Sprintf("Repository %d answers 404, and the name %s now belongs to another. The old one's keys count as gone with it.", missing.Repo.ID, missing.Repo)
	case missing.Fate == keys.KeysHidden:
		return ProblemForbidden, fmt.Sprintf("%s is still there, but its keys are hidden from this token. Restore the token's role or scope.", missing.Repo)
	case missing.Forgotten:
		return ProblemMissing, fmt.Sprintf("%s is taken as deleted, because `forget_missing_repositories` is set. If it is only hidden from this token, its keys still work.", missing.Repo)
	default:
		return ProblemMissing, fmt.Sprintf("Either %s was deleted, or this token has lost access to it; the forge gives the same answer to both. "+
			"If access was lost, restore it. If the repository is gone, set `forget_missing_repositories = true` in the provider block, or use `terraform state rm`.", missing.Repo)
	}
}

// ReportCreate is report for a create. An existing key gets an import block for importID.
func (t Type) ReportCreate(diags *diag.Diagnostics, task string, err error, importID func(*keys.ExistsError) string) {
	if exists, ok := errors.AsType[*keys.ExistsError](err); ok {
		diags.AddError(ProblemExists, Paragraphs(
			fmt.Sprintf("Could not %s: %s, and gitkeys never takes over a key unasked. To manage it, paste this with the resource's name:", task, exists),
			fmt.Sprintf("  import {\n    to = %s.NAME\n    id = %q\n  }", t.typeName(), importID(exists)),
			"If a block or a `for_each` key was renamed, the old address had this key, and this apply may since have deleted it. Do not import it then: "+
				"apply again, which puts it back, and use a `moved` block for such a change.",
			"The last cause is `create_before_destroy` on a replacement whose key is unchanged: one key cannot be there twice. Change the key too, or remove that setting."))
		return
	}
	if errors.Is(err, transport.ErrUncertain) {
		Report(diags, task, err, "The key may be live without being in state. If so, the next apply names it, with an import block.")
		return
	}
	Report(diags, task, err)
}

// ReportRefresh handles the error of a refresh, and reports whether the key is to leave state.
func ReportRefresh(diags *diag.Diagnostics, object string, err error) (gone bool) {
	missing, isMissing := errors.AsType[*keys.MissingError](err)
	switch {
	case errors.Is(err, keys.ErrGone):
		return true
	case errors.Is(err, change.ErrNoServer):
		// It is likelier to be the right server, and the way out needs a plan.
		summary, advice := Translate(err)
		diags.AddWarning(summary, Paragraphs(Capital(object)+" could not be checked, and stays in state.", Capital(Period(err.Error())), advice))
		return false
	case !isMissing:
		Report(diags, "refresh "+object, err, "It stays in state.")
		return false
	}
	summary, advice := translateMissing(missing)
	outcome := "%s could not be checked, and stays in state."
	if missing.Forgotten {
		outcome = "%s is dropped from state."
	}
	answer, _, _ := strings.Cut(missing.Error(), "\n")
	diags.AddWarning(summary, Paragraphs(Capital(fmt.Sprintf(outcome, object)), Period(answer), advice))
	return missing.Forgotten
}

// ReportDelete handles the error, if any, of a delete.
func ReportDelete(diags *diag.Diagnostics, object string, err error) {
	missing, isMissing := errors.AsType[*keys.MissingError](err)
	switch {
	case err == nil:
	case isMissing && missing.Forgotten:
		ReportRefresh(diags, object, err)
	case isMissing && missing.Fate != keys.KeysHidden, errors.Is(err, change.ErrOtherServer), errors.Is(err, transport.ErrUncertain):
		Report(diags, "delete "+object, err, "Assume that the key still has access. It stays in state.")
	default:
		Report(diags, "delete "+object, err, "The key still has access, and stays in state.")
	}
}

// Refuse reports a bad argument.
func Refuse(diags *diag.Diagnostics, at path.Path, summary string, err error) {
	switch {
	case errors.Is(err, keytext.ErrPrivate):
		RefuseUnquoted(diags, at, ProblemPrivateKey, err)
	case errors.Is(err, forge.ErrPasswordInURL):
		RefuseUnquoted(diags, at, summary, err)
	default:
		diags.AddAttributeError(at, summary, Capital(Period(err.Error())))
	}
}

// RefuseUnquoted names the argument in words. The CLI prints the source of an argument that an
// error points to, and that may be the secret itself.
func RefuseUnquoted(diags *diag.Diagnostics, at path.Path, summary string, err error) {
	name, _, _ := strings.Cut(at.String(), "[")
	diags.AddError(summary, fmt.Sprintf("In `%s`, %s", name, Period(err.Error())))
}

// Failed adds more to diags, and reports whether there is now an error.
func Failed(diags *diag.Diagnostics, more diag.Diagnostics) bool {
	diags.Append(more...)
	return diags.HasError()
}

// flatten undoes errors.Join.
func flatten(err error) (failures []error) {
	joined, ok := err.(interface{ Unwrap() []error })
	if _, single := err.(*transport.Error); single || !ok { //nolint:errorlint // Only the outermost error counts.
		return []error{err}
	}
	for _, part := range joined.Unwrap() {
		failures = append(failures, flatten(part)...)
	}
	return failures
}

// Paragraphs joins the parts that are not empty.
func Paragraphs(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "\n\n")
}

// Period ends a sentence.
func Period(text string) string { return strings.TrimSuffix(text, ".") + "." }

// Capital starts a sentence.
func Capital(text string) string { return strings.ToUpper(text[:1]) + text[1:] }
