// Package report turns errors into diagnostics that name the object, the forge's answer and the fix.
package report

import (
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/keytext"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// Failed adds more to diags, and reports whether there is now an error.
func Failed(diags *diag.Diagnostics, more diag.Diagnostics) bool {
	diags.Append(more...)
	return diags.HasError()
}

// Error reports a failed task, which completes "Could not ...". Each of several joined errors gets a
// diagnostic, and the notes end each of them.
func Error(diags *diag.Diagnostics, task string, err error, notes ...string) {
	const maxDiagnostics = 5
	failures := flatten(err)
	for i, failure := range failures[:min(len(failures), maxDiagnostics)] {
		if i == maxDiagnostics-1 && len(failures) > maxDiagnostics {
			notes = append(notes, fmt.Sprintf("%d more failed, and are not shown.", len(failures)-maxDiagnostics))
		}
		summary, advice := Explain(failure)
		paragraphs := []string{"Could not " + task + ".", Sentence(failure), advice}
		diags.AddError(summary, Paragraphs(append(paragraphs, notes...)...))
	}
}

// flatten undoes errors.Join.
func flatten(err error) (failures []error) {
	joined, isJoined := err.(interface{ Unwrap() []error })
	_, isSingle := err.(*transport.Error) //nolint:errorlint // Only the outermost error counts.
	if isSingle || !isJoined {
		return []error{err}
	}
	for _, part := range joined.Unwrap() {
		failures = append(failures, flatten(part)...)
	}
	return failures
}

// CreateError is Error for the create of a resource type. An existing key gets an import block for importID.
func CreateError(diags *diag.Diagnostics, typeName, task string, err error, importID func(*keys.ExistsError) string) {
	if exists, ok := errors.AsType[*keys.ExistsError](err); ok {
		diags.AddError(problem.Exists, Paragraphs(
			fmt.Sprintf("Could not %s: %s, and the provider never takes over an existing key. To manage it, add this import block, with the resource's name as NAME:", task, exists),
			fmt.Sprintf("  import {\n    to = %s.NAME\n    id = %q\n  }", typeName, importID(exists)),
			"If a block or a `for_each` key was renamed, the old address had this key, and this apply may since have deleted it. Do not import it then: "+
				"apply again, which recreates it, and use a `moved` block for such a change.",
			"If you are going back to the old key after a failed rotation under `create_before_destroy`, state still holds it as a deposed object. "+
				"Run `terraform state rm` on this resource, which removes no key, and then apply with the import block above. "+
				"The key that you rotated to is then unmanaged: delete it on the forge, or see \"Going back after a failed rotation\" in the rotation guide.",
			"This error also occurs when `create_before_destroy` replaces a resource whose key is unchanged, because the same key cannot be added twice. "+
				"If the resource is tainted, run `terraform untaint`. Otherwise change the key too, or remove that setting."))
		return
	}
	if errors.Is(err, transport.ErrUncertain) {
		Error(diags, task, err, "The key may have access without being in state. If so, the next apply reports it and prints an import block.")
		return
	}
	Error(diags, task, err)
}

// RefreshError reports why a refresh did not find its object. Proof that it is gone needs no diagnostic.
func RefreshError(diags *diag.Diagnostics, object string, err error) {
	if notFound, ok := errors.AsType[*keys.RepoNotFoundError](err); ok {
		warnRepoNotFound(diags, object, notFound)
		return
	}
	switch {
	case errors.Is(err, keys.ErrGone):
	case errors.Is(err, keys.ErrNoServer), keys.IsUnchecked(err):
		// The key is likelier to be where it was, and the fix needs a plan.
		summary, advice := Explain(err)
		diags.AddWarning(summary, Paragraphs(Capitalize(object)+" could not be checked, and stays in state.", Sentence(err), advice))
	default:
		Error(diags, "refresh "+object, err, "It stays in state.")
	}
}

func warnRepoNotFound(diags *diag.Diagnostics, object string, notFound *keys.RepoNotFoundError) {
	outcome := " could not be checked, and stays in state."
	if notFound.CountsAsGone {
		outcome = " is removed from state."
	}
	summary, advice := explainNotFound(notFound)
	answer := notFound.Error()
	if notFound.Reason != keys.KeysHidden {
		answer, _, _ = strings.Cut(answer, "\n") // The rest is about the token, which may not be the cause.
	}
	diags.AddWarning(summary, Paragraphs(Capitalize(object)+outcome, Sentences(answer), advice))
}

// DeleteError reports the error of a delete, if there is one.
func DeleteError(diags *diag.Diagnostics, object string, err error) {
	notFound, isNotFound := errors.AsType[*keys.RepoNotFoundError](err)
	repoMayBeDeleted := isNotFound && notFound.Reason != keys.KeysHidden
	switch {
	case err == nil:
	case isNotFound && notFound.CountsAsGone:
		warnRepoNotFound(diags, object, notFound)
	case repoMayBeDeleted, keys.IsUnchecked(err), errors.Is(err, keys.ErrOtherServer), errors.Is(err, transport.ErrUncertain):
		Error(diags, "delete "+object, err, "Assume that the key still has access. It stays in state.")
	default:
		Error(diags, "delete "+object, err, "The key still has access, and stays in state.")
	}
}

// FailingUpdate reports a change in place that is sure to fail. After drift that is only a warning, because
// the CLI plans the configuration before a destroy too.
func FailingUpdate(diags *diag.Diagnostics, drifted bool, at path.Path, summary, detail string) {
	if drifted {
		diags.AddAttributeWarning(at, summary, Paragraphs("This was changed outside Terraform, and the apply will fail to change it back.", detail))
		return
	}
	diags.AddAttributeError(at, summary, detail)
}

// InvalidArgument reports a bad argument.
func InvalidArgument(diags *diag.Diagnostics, at path.Path, summary string, err error) {
	switch {
	case errors.Is(err, keytext.ErrPrivate):
		InvalidSecret(diags, at, problem.PrivateKey, err)
	case errors.Is(err, forge.ErrPasswordInURL):
		InvalidSecret(diags, at, summary, err)
	default:
		diags.AddAttributeError(at, summary, Sentence(err))
	}
}

// InvalidSecret names the argument in words. The CLI prints the source of an argument that an error
// points to, and that may be the secret itself.
func InvalidSecret(diags *diag.Diagnostics, at path.Path, summary string, err error) {
	name, _, _ := strings.Cut(at.String(), "[")
	diags.AddError(summary, fmt.Sprintf("In `%s`, %s", name, WithPeriod(err.Error())))
}

// OnlyMatch returns the one key that a data source or an import asked for, and reports none or several.
func OnlyMatch[T any](diags *diag.Diagnostics, matches []T, where, wanted string) (match T, ok bool) {
	switch len(matches) {
	case 1:
		return matches[0], true
	case 0:
		diags.AddError(problem.NoMatch, fmt.Sprintf("No key of %s has %s.", where, wanted))
	default:
		diags.AddError(problem.Ambiguous, fmt.Sprintf("%d keys of %s have %s. Select one by its id or fingerprint.", len(matches), where, wanted))
	}
	return match, false
}
