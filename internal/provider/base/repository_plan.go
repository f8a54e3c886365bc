package base

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// PlanNewRepository is the repository of a resource that is to be created.
func (c Connection) PlanNewRepository(ctx context.Context, diags *diag.Diagnostics, config OnRepository) OnRepository {
	c.RequireCredentials(ctx, diags)
	if c.checkTarget(diags, config.Target()) {
		if err := c.CheckAgreement(ctx, config.Target()); err != nil {
			Report(diags, "plan this change", err)
		}
	}
	return c.untied(config)
}

// untied leaves the id of a name unknown. The apply plans again with no memory of this plan, and by then
// it may have made the repository anew.
func (c Connection) untied(config OnRepository) OnRepository {
	planned := OnRepository{ID: types.StringUnknown(), Repository: config.Repository, RepositoryID: config.RepositoryID, Path: types.StringUnknown(), Server: c.PlannedServer()}
	if config.RepositoryID.IsNull() {
		planned.RepositoryID = types.Int64Unknown()
	}
	return planned
}

// checkTarget refuses a name that only the provider's settings show to be wrong.
func (c Connection) checkTarget(diags *diag.Diagnostics, target change.Target) bool {
	if c.Address() != "" {
		c.ReadTarget(diags, target)
	}
	return !diags.HasError()
}

// RepositoryPlan is what a configuration means for the repository in state.
type RepositoryPlan struct {
	Tracked change.Repository
	// Planned holds unless something forces replacement.
	Planned OnRepository
	// Replace is set for another repository.
	Replace path.Paths

	// undecided is an edited name that cannot be looked up, and unsure a bare one whose owner is unknown.
	undecided, unsure bool
	untied            OnRepository
}

// PlanRepository compares a configuration's repository with that in state.
func (c Connection) PlanRepository(ctx context.Context, diags *diag.Diagnostics, state, config OnRepository, standing change.Standing) (plan RepositoryPlan, ok bool) {
	target := config.Target()
	plan = RepositoryPlan{Planned: state, untied: c.untied(config)}
	if plan.Tracked, ok = c.recorded(diags, state); !ok || !c.checkTarget(diags, target) {
		return plan, false
	}
	plan.Tracked = c.Recall(plan.Tracked, standing)
	meaning, err := c.Compare(ctx, plan.Tracked, standing, target)
	if err != nil {
		Report(diags, fmt.Sprintf("check whether this is still %s", plan.Tracked.Ref()), err)
		return plan, false
	}

	switch {
	case meaning == change.Another:
		plan.Replace = path.Paths{RepositoryIDPath}
		// The CLI replaces only for a value that differs, and a name can change its meaning.
		if config.RepositoryID.IsNull() && !config.Repository.Equal(state.Repository) {
			plan.Replace = path.Paths{RepositoryPath}
		}
	case meaning == change.Undecided:
		plan.undecided = true
	case meaning == change.Renamed, c.HoldsCredentials(plan.Tracked.Name):
		plan.Planned.Repository, plan.Planned.Path = config.Repository, TextOrNull(c.Track(target, forge.RepoRef{}).Path)
		if target.NameUnknown || c.Address() == "" {
			plan.Planned.Path = types.StringUnknown()
		}
	case standing.Taken() && target.ID == 0:
		WarnNameTaken(diags, plan.Tracked, standing)
	}
	name, _ := forge.ParseRepoName(target.Name)
	plan.unsure = meaning == change.Kept && target.ID == 0 && name.Bare() && c.Address() == ""
	if standing.MadeAnew && meaning == change.Another {
		WarnLingering(diags, plan.Tracked)
	}
	// Moved state has no id, and a plan may not leave out one that is configured.
	if state.RepositoryID.IsNull() {
		plan.Planned.RepositoryID = config.RepositoryID
	}
	return plan, true
}

// Settle returns the repository for the plan and all that forces replacement, given the other arguments
// that do, and whether any changes in place.
func (p RepositoryPlan) Settle(diags *diag.Diagnostics, others path.Paths, updates bool) (OnRepository, path.Paths) {
	replace := slices.Concat(p.Replace, others)
	switch {
	// The CLI lets a plan keep an old name, but not leave out one that is configured.
	case p.undecided && len(replace) == 0 && !updates && !p.Planned.Repository.IsNull():
		diags.AddAttributeWarning(RepositoryPath, ProblemPending, "This differs from the state, but may only be a new name for the same repository. "+
			"That cannot be checked while a provider setting is unknown, so the change waits for the next plan.")
	case p.undecided, p.unsure && updates:
		// The change cannot wait, and an update could land on the wrong repository.
		replace = append(replace, RepositoryIDPath)
	}
	if len(replace) > 0 {
		return p.untied, replace
	}
	return p.Planned, nil
}

// WarnNameTaken is for a name that the configuration keeps.
func WarnNameTaken(diags *diag.Diagnostics, tracked change.Repository, standing change.Standing) {
	diags.AddWarning(ProblemNameTaken, fmt.Sprintf("%s This resource stays with repository %d. Configure that one's new name; to move to the other, give its id.", standing.Explain(tracked), tracked.ID))
}

// WarnLingering is for a repository that was made anew while the old one can still be restored.
func WarnLingering(diags *diag.Diagnostics, tracked change.Repository) {
	diags.AddWarning(ProblemMadeAnew, fmt.Sprintf("Repository %d is scheduled for deletion, and the name %s now belongs to another. "+
		"This resource goes to the new one, and takes any key of its own off the old one, which could be restored.", tracked.ID, tracked.Path))
}
