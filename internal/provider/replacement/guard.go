// Package replacement runs the replacement check of package change in the calls by which the CLI replaces
// a resource. No call sees both the prior state and the true new values, so they use private state:
//
//  1. PlanChange is the plan with the prior state. Only its warnings are shown. ignore_changes may have
//     hidden values from it, and it does not know of -replace. It stores the prior key.
//  2. PlanCreate is a second plan, with no state and the true values. Only its errors are shown. It loads
//     the prior key, and stores the next one. For a tainted resource it is the only plan.
//  3. AllowsDelete loads the next key, and checks again. If there is none, the delete is a plain destroy,
//     or follows a create_before_destroy whose create has succeeded.
package replacement

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
)

// Guard is the replacement check of one resource type.
type Guard[Prior, Next any] struct {
	CheckReplacement func(*change.Checker, context.Context, change.Stage, Prior, *Next) []change.Objection
	// CheckDestroy is nil if a destroy deletes no key.
	CheckDestroy func(*change.Checker, context.Context, Prior) []change.Objection
	// BeforeDelete, if set, is called once the delete of a replacement is allowed.
	BeforeDelete func(*change.Checker, Prior, Next)
}

// DeployKey is the Guard of a deploy key, whether it is on one repository or on several.
var DeployKey = Guard[change.PriorKey, change.NextKey]{
	CheckReplacement: (*change.Checker).CheckReplacement,
	CheckDestroy:     (*change.Checker).CheckDestroy,
	BeforeDelete:     (*change.Checker).RememberNames,
}

// firstPlan is what PlanChange stores beside the prior key.
type firstPlan struct {
	// Object names the prior key in messages.
	Object  string
	Forge   string `json:",omitempty"`
	Drifted bool   `json:",omitempty"`
	// Warned is set if PlanChange knew of the replacement, which under -replace it may not.
	Warned bool `json:",omitempty"`
}

type storedPrior[Prior any] struct {
	firstPlan
	Prior Prior `json:"Old"`
}

type storedNext[Next any] struct {
	Next Next
	// Unwarned is set if no call could show the warnings of the check.
	Unwarned bool `json:",omitempty"`
}

var summaries = map[change.Kind]string{
	change.UploadRefused:   problem.UploadRefused,
	change.WrongRepository: problem.NameTaken,
	change.WrongUser:       problem.UsernameTaken,
	change.OtherAccount:    problem.OtherAccount,
	change.BranchRules:     problem.BranchRules,
	change.SignOn:          problem.SignOn,
	change.DefaultUsage:    problem.DefaultUsage,
	change.DroppedUpload:   problem.DroppedUpload,
}

// Warn reports objections that stop nothing.
func Warn(diags *diag.Diagnostics, lead string, objections []change.Objection) {
	for _, objection := range objections {
		diags.Append(newWarning(objection, lead))
	}
}

func newWarning(objection change.Objection, lead string, after ...string) diag.Diagnostic {
	paragraphs := append([]string{report.Sentences(lead + " " + objection.Reason)}, after...)
	return diag.NewWarningDiagnostic(summaries[objection.Kind], report.Paragraphs(paragraphs...))
}

func newError(objection change.Objection, lead string) diag.Diagnostic {
	return diag.NewErrorDiagnostic(summaries[objection.Kind], report.Sentences(lead+" "+objection.Reason))
}

// atArgument points a diagnostic at the argument that an objection blames, if there is one.
func atArgument(objection change.Objection, diagnostic diag.Diagnostic) diag.Diagnostic {
	if objection.Argument == "" {
		return diagnostic
	}
	return diag.WithPath(path.Root(objection.Argument), diagnostic)
}
