package base

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
)

// Guard takes the put-back check through the calls by which the CLI replaces a resource.
//
//  1. A plan with the prior state. Only its warnings are shown, but ignore_changes may have hidden
//     values from it, and it does not know of -replace. It leaves a note of the old key.
//  2. A plan with no state, which gets that note and the true values. Only its errors are shown. It
//     leaves a note of the new key. For a tainted resource it is the only plan.
//  3. The delete, which gets the second note. With none, it is a plain destroy, or follows a
//     create_before_destroy whose create has succeeded.
type Guard[Old, New any] struct {
	Check func(change.Run, context.Context, change.Stage, Old, *New) []change.Objection
	// CheckAgain is for a plain destroy. It is nil if that deletes no key.
	CheckAgain func(change.Run, context.Context, Old) []change.Objection
}

// predecessor is the first note. The old key is kept apart from what every resource reads.
type predecessor struct {
	Object  string
	Forge   string `json:",omitempty"`
	Drifted bool   `json:",omitempty"`
	// Warned is set if the first call knew of the replacement, which under -replace it may not.
	Warned bool `json:",omitempty"`
}

type outgoingNote[Old any] struct {
	predecessor
	Old Old
}

type incomingNote[New any] struct {
	Next New
	// Unwarned is set if no call could show the warnings of the check.
	Unwarned bool `json:",omitempty"`
}

// PlanChange is the first call, once resp has what forces replacement. The object names the old key.
func (g Guard[Old, New]) PlanChange(ctx context.Context, c Connection, resp *resource.ModifyPlanResponse, object string, old Old, next func() New) {
	findings := ReadFindings(ctx, resp.Private)
	about := predecessor{Object: object, Drifted: findings.Drifted || findings.Gone || findings.Standing.MadeAnew, Warned: len(resp.RequiresReplace) > 0}
	if c.Server.Forge != nil {
		about.Forge = c.forgeSetting()
	}
	writeNote(ctx, &resp.Diagnostics, resp.Private, outgoingKey, outgoingNote[Old]{about, old})
	if len(resp.RequiresReplace) == 0 || resp.Diagnostics.HasError() {
		return
	}
	for _, objection := range g.Check(c.Run, ctx, change.AtPlan, old, new(next())) {
		if about.failsPlan(objection) {
			continue
		}
		var later string
		if objection.Certainty >= change.Provisional {
			later = "The apply checks again, and does not delete the key while this holds."
		}
		raise(&resp.Diagnostics, diag.SeverityWarning, objection, "This plan replaces "+object+".", later)
	}
}

// A stray always fails: under create_before_destroy no delete comes in time to stop it.
func (p predecessor) failsPlan(objection change.Objection) bool {
	return objection.Certainty == change.Certain && (!p.Drifted || objection.Strays())
}

// PlanCreate is the second call, or that for a plain create.
func (g Guard[Old, New]) PlanCreate(ctx context.Context, c Connection, resp *resource.ModifyPlanResponse, next New) {
	note, replaces := readNote[outgoingNote[Old]](ctx, resp.Private, outgoingKey)
	if replaces && !resp.Diagnostics.HasError() {
		for _, objection := range g.Check(c.Run, ctx, change.AtPlan, note.Old, &next) {
			if note.failsPlan(objection) {
				raise(&resp.Diagnostics, diag.SeverityError, objection, "This change replaces "+note.Object+".")
			}
		}
	}
	dropPlanNotes(ctx, &resp.Diagnostics, resp.Private)
	writeNote(ctx, &resp.Diagnostics, resp.Private, incomingKey, incomingNote[New]{Next: next, Unwarned: !note.Warned})
}

// Predecessor returns, in the second call, the key that is being replaced.
func (Guard[Old, New]) Predecessor(ctx context.Context, private Private) (old Old, replaces bool) {
	note, replaces := readNote[outgoingNote[Old]](ctx, private, outgoingKey)
	return note.Old, replaces
}

// Replaces reports, before AllowsDelete, whether a create is to follow the delete.
func (Guard[Old, New]) Replaces(ctx context.Context, private Private) bool {
	_, replaces := readNote[incomingNote[New]](ctx, private, incomingKey)
	return replaces
}

// PlanDestroy warns of a key that could not be added again.
func (g Guard[Old, New]) PlanDestroy(ctx context.Context, c Connection, resp *resource.ModifyPlanResponse, object string, old Old) {
	if g.CheckAgain == nil {
		return
	}
	for _, objection := range g.CheckAgain(c.Run, ctx, old) {
		if objection.Strays() {
			raise(&resp.Diagnostics, diag.SeverityError, objection, Capital(object)+" was not deleted.")
		} else {
			objection.Argument = ""
			raise(&resp.Diagnostics, diag.SeverityWarning, objection, "This plan destroys "+object+", which could not be put back as it is.")
		}
	}
}

// AllowsDelete is the third call. It reports whether the delete may go ahead.
func (g Guard[Old, New]) AllowsDelete(ctx context.Context, c Connection, resp *resource.DeleteResponse, object string, old Old) bool {
	note, replaces := readNote[incomingNote[New]](ctx, resp.Private, incomingKey)
	dropPlanNotes(ctx, &resp.Diagnostics, resp.Private)
	return !replaces || g.allows(ctx, c, &resp.Diagnostics, object, old, note)
}

// Allows runs the check just before old is deleted to make way for next.
func (g Guard[Old, New]) Allows(ctx context.Context, c Connection, diags *diag.Diagnostics, object string, old Old, next New) bool {
	return g.allows(ctx, c, diags, object, old, incomingNote[New]{Next: next})
}

func (g Guard[Old, New]) allows(ctx context.Context, c Connection, diags *diag.Diagnostics, object string, old Old, note incomingNote[New]) bool {
	for _, objection := range g.Check(c.Run, ctx, change.AtDelete, old, &note.Next) {
		if objection.Certainty >= change.Provisional || objection.Certainty == change.Risky && note.Unwarned {
			objection.Argument = "" // A delete has no configuration to point into.
			raise(diags, diag.SeverityError, objection, "The replacement of "+object+" was stopped before its delete. Nothing was changed.")
		}
	}
	return !diags.HasError()
}

var concernSummaries = map[change.Concern]string{
	change.Irreversible: ProblemIrreversible, change.Stray: ProblemNameTaken, change.BranchRules: ProblemBranchRules,
	change.StrayUser: ProblemUsernameTaken, change.SignOn: ProblemSignOn, change.DefaultUsage: ProblemDefaultUsage,
	change.DroppedUpload: ProblemDroppedUpload,
}

// Warn reports objections that stop nothing.
func Warn(diags *diag.Diagnostics, lead string, objections []change.Objection) {
	for _, objection := range objections {
		objection.Argument = ""
		raise(diags, diag.SeverityWarning, objection, lead)
	}
}

func raise(diags *diag.Diagnostics, severity diag.Severity, objection change.Objection, lead string, after ...string) {
	summary, detail := concernSummaries[objection.Concern], Paragraphs(append([]string{lead + " " + objection.Reason}, after...)...)
	var raised diag.Diagnostic = diag.NewWarningDiagnostic(summary, detail)
	if severity == diag.SeverityError {
		raised = diag.NewErrorDiagnostic(summary, detail)
	}
	if objection.Argument != "" {
		raised = diag.WithPath(path.Root(objection.Argument), raised)
	}
	diags.Append(raised)
}

// Foresee reports a change in place that is sure to fail. After drift that is a warning; see Findings.
func Foresee(diags *diag.Diagnostics, drifted bool, at path.Path, summary, detail string) {
	if drifted {
		diags.AddAttributeWarning(at, summary, Paragraphs("This was changed outside Terraform, and the apply will fail to change it back.", detail))
	} else {
		diags.AddAttributeError(at, summary, detail)
	}
}
