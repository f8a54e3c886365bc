package deploykey

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// exclusiveGuard keeps a replacement from emptying a repository that has taken the name.
var exclusiveGuard = base.Guard[change.Outgoing, change.Incoming]{Check: change.Run.CheckStay}

func (m exclusiveModel) incoming() change.Incoming {
	return change.Incoming{Destinations: m.Destinations()}
}

func (r *exclusiveResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := base.StartPlan(ctx, &r.Type, req, resp, exclusiveModel.madeFor)
	if !ok || p.Config == nil {
		return
	}
	config := *p.Config
	if p.State == nil {
		planned := exclusiveModel{OnRepository: r.PlanNewRepository(ctx, diags, config.OnRepository), Fingerprints: config.Fingerprints, Forge: r.PlannedForge()}
		// With the id in the plan, the CLI stops an apply that finds another repository under the name.
		id := r.announceCreate(ctx, diags, config)
		if old, replaces := exclusiveGuard.Predecessor(ctx, req.Private); replaces && r.Pending() && config.RepositoryID.IsNull() {
			id = r.KeptID(old.Repositories[0], config.Target())
		}
		if id != 0 {
			planned.RepositoryID = types.Int64Value(id)
		}
		diags.Append(resp.Plan.Set(ctx, planned)...)
		exclusiveGuard.PlanCreate(ctx, r.Connection, resp, config.incoming())
		return
	}
	repository, ok := r.PlanRepository(ctx, diags, p.State.OnRepository, config.OnRepository, p.Findings.Standing)
	if !ok {
		return
	}

	planned := *p.State
	before, _ := planned.labels()
	after, complete := config.labels()
	changed := !complete || !maps.Equal(before, after)
	planned.OnRepository, resp.RequiresReplace = repository.Settle(diags, base.PathIf(!complete && config.respells(planned), path.Root("fingerprints")), changed)
	switch {
	case len(resp.RequiresReplace) > 0:
		planned.Fingerprints = config.Fingerprints
		r.announceCreate(ctx, diags, config)
	case changed:
		planned.Fingerprints = config.Fingerprints
		r.announce(ctx, diags, repository.Tracked.Ref(), planned, p.State)
	}
	diags.Append(resp.Plan.Set(ctx, planned)...)
	exclusiveGuard.PlanChange(ctx, r.Connection, resp, p.State.describe(), change.Outgoing{Repositories: []change.Repository{repository.Tracked}}, config.incoming)
}

// respells reports whether a configuration spells a fingerprint otherwise than state. Beside an unknown
// one that cannot be an update: if the set turned out the same, the apply would plan state's spelling,
// and the CLI would reject that. A replacement deletes no other keys.
func (m exclusiveModel) respells(state exclusiveModel) bool {
	stored, _ := state.labels()
	return slices.ContainsFunc(m.Fingerprints.Elements(), func(element attr.Value) bool {
		text, _ := element.(types.String)
		fingerprint, _ := sshkey.ParseFingerprint(text.ValueString())
		return stored[fingerprint] && !slices.ContainsFunc(state.Fingerprints.Elements(), element.Equal)
	})
}

const cannotName = ", so its keys cannot be named here. The apply removes those that are not in `fingerprints`."

func (r *exclusiveResource) announceCreate(ctx context.Context, diags *diag.Diagnostics, config exclusiveModel) (repoID int64) {
	repo, err := r.RefOf(config.Target())
	if err != nil || config.Target().Unknown() {
		diags.AddWarning(base.ProblemWillRemove, "The repository or a provider setting is not known yet"+cannotName)
		return 0
	}
	return r.announce(ctx, diags, repo, config, nil)
}

// announce names the keys that will go, and returns the repository's id if it could read them. The
// repository is in the summary because the CLI shows only the first of the warnings that share one.
func (r *exclusiveResource) announce(ctx context.Context, diags *diag.Diagnostics, repo forge.RepoRef, plan exclusiveModel, state *exclusiveModel) (repoID int64) {
	if diags.HasError() {
		return 0
	}
	if r.Pending() {
		diags.AddWarning(base.ProblemWillRemove, "A provider setting is not known yet"+cannotName)
		return 0
	}
	inventory, err := r.Store.Inventory(ctx, repo)
	if repo.Path == "" && err == nil {
		repo = inventory.Repo
	}
	summary := fmt.Sprintf("%s from %s", base.ProblemWillRemove, repo)
	doomed := base.Matching(inventory.Keys, plan.unwanted(state))
	_, missing := errors.AsType[*keys.MissingError](err)
	_, complete := plan.labels()
	switch {
	case missing:
		diags.AddWarning(summary, "The repository answers 404"+cannotName)
		return 0
	case err != nil:
		base.Report(diags, fmt.Sprintf("list the deploy keys of %s", repo), err)
	case len(doomed) == 0:
	case complete:
		diags.AddWarning(summary, base.Paragraphs("These are not in `fingerprints`:", listKeys(doomed)))
	default:
		diags.AddWarning(summary, base.Paragraphs("These go unless they are among the `fingerprints` that are known only after apply:", listKeys(doomed)))
	}
	return inventory.Repo.ID
}
