package change

import (
	"cmp"
	"context"
	"fmt"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// MayInherit reports whether next leaves the usage out, and may be the old key, whose own usage is not
// the default.
func (o OutgoingSSH) MayInherit(next IncomingSSH) bool {
	return next.leavesUsageOut() && o.Usage != forge.Auth && (next.Key == KeySummary{} || next.Key.Fingerprint == o.Key.Fingerprint)
}

func (n IncomingSSH) leavesUsageOut() bool { return n.Usage == 0 && !n.UsageUnknown }

// usageAfter is the usage of the new key, or the likeliest one while that is unknown.
func (o OutgoingSSH) usageAfter(next IncomingSSH) forge.Usage {
	if next.UsageUnknown || o.MayInherit(next) {
		return o.Usage
	}
	return cmp.Or(next.Usage, forge.Auth)
}

func (r Run) checkUsage(stage Stage, old OutgoingSSH, next IncomingSSH) []Objection {
	switch {
	case next.UsageUnknown && r.Server.Forge != nil && !r.Has(forge.SigningKeys):
		return object(Possible, "usage_type", "The usage is known only after apply, and %s takes only `auth`: with another the key is lost. Set it to that.", r.Server.Forge)
	case !next.leavesUsageOut(), old.Usage == forge.Auth:
		return nil
	case !old.MayInherit(next), next.Key == KeySummary{} && stage == AtPlan:
		return []Objection{{Certainty: Possible, Concern: DefaultUsage, Argument: "usage_type",
			Reason: "It is `" + old.Usage.String() + "`, but with no `usage_type` a new key is `auth`: it can log in, and cannot sign. Set `usage_type` to say which is meant."}}
	case stage == AtDelete && !next.Inherits:
		// The plan for a tainted resource is told nothing of the old key.
		return object(Certain, "usage_type", "It is `%s`, and with no `usage_type` it would come back as `auth`. Set `usage_type` to say which is meant.", old.Usage)
	}
	return nil
}

// CheckDefaultUsage is for a create that takes the default. It may replace a tainted signing key, of
// which the plan is told nothing, and under create_before_destroy no delete comes in time to stop it.
func (r Run) CheckDefaultUsage(ctx context.Context, fingerprint string) []Objection {
	if fingerprint == "" || r.Pending() || !r.Has(forge.SeparateSigningKeys) || !r.Store.SeenToServe(ctx, forge.Account{}, fingerprint, forge.Signing) {
		return nil
	}
	return []Objection{{Certainty: Possible, Concern: DefaultUsage,
		Reason: "Key " + fingerprint + " is a signing key of the account, and with no `usage_type` it will be able to log in. Set `usage_type` to say which is meant."}}
}

// CheckDrop is the check of an update that removes one of a key's two uploads.
func (r Run) CheckDrop(ctx context.Context, old OutgoingSSH, tracked keys.TrackedSSH, dropped forge.Usage) []Objection {
	objections := append(r.LossOfSignOn(dropped), r.CheckSSHUploadAgain(ctx, old)...)
	if dropped.Has(forge.Signing) {
		objections = append(objections, Objection{Certainty: Possible, Concern: DroppedUpload, Reason: "The signing upload is deleted, even if another resource is to take it over. " +
			"To split the key between two resources, drop this one with `terraform state rm`, and import \"" + old.Key.Fingerprint + ":auth\" and \"" + old.Key.Fingerprint + ":signing\"."})
	}
	if r.Pending() {
		return objections
	}
	found, _ := r.Store.FindSSHKey(ctx, tracked) // The apply meets the same failure, and reports it.
	if stays := found.For(old.Usage &^ dropped); len(stays) > 0 && !keys.SameTitle(stays[0].Title, old.Title) {
		objections = append(objections, Objection{Certainty: Possible, Concern: DroppedUpload,
			Reason: fmt.Sprintf("The upload that stays has the title %q. After this apply, configure that title or none, or the next plan replaces the key.", stays[0].Title)})
	}
	return objections
}

// checkSibling refuses to pass on the usage of a signing key that also logs in. The usage passes by
// fingerprint, so the login key's resource would get it too.
func (r Run) checkSibling(ctx context.Context, old OutgoingSSH, next IncomingSSH) []Objection {
	if !r.Has(forge.SeparateSigningKeys) || old.Usage != forge.Signing || !old.MayInherit(next) || !r.Store.IsOwnLoginKey(ctx, old.Key.Fingerprint) {
		return nil
	}
	return object(Certain, "usage_type", "The key is a login key too, and the create could not tell which upload is meant. Set `usage_type = \"signing\"`.")
}
