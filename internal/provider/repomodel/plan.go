package repomodel

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/client"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/privatestate"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
)

// PlanCreate is the repository of a resource that is to be created.
func PlanCreate(ctx context.Context, c client.Client, diags *diag.Diagnostics, config Reference) Reference {
	c.RequireCredentials(ctx, diags)
	if checkConfigured(ctx, c, diags, config.Configured(), keys.PriorRepo{}) {
		if err := c.PlanChecker.CheckNameAndID(ctx, config.Configured()); err != nil {
			report.Error(diags, "plan this change", err)
		}
	}
	return toBeCreated(c, config)
}

// toBeCreated leaves the id of a name unknown. The apply plans again with no memory of this plan, and by
// then it may have recreated the repository.
func toBeCreated(c client.Client, config Reference) Reference {
	planned := config
	planned.ID = types.StringUnknown()
	planned.Path = types.StringUnknown()
	planned.Server = c.ServerValue()
	if config.RepositoryID.IsNull() {
		planned.RepositoryID = types.Int64Unknown()
	}
	return planned
}

// checkConfigured refuses a name that only the provider's settings, or the forge, show to be wrong.
func checkConfigured(ctx context.Context, c client.Client, diags *diag.Diagnostics, configured change.ConfiguredRepo, prior keys.PriorRepo) bool {
	if c.Server.Address() != "" && configured.Name != "" {
		CheckName(ctx, c, diags, NamePath, configured.Name, keys.PriorRepo{ID: configured.ID}, prior)
	}
	return !diags.HasError()
}

// Plan is what a configuration means for the repository in state.
type Plan struct {
	Prior keys.PriorRepo
	// Replace is set for another repository.
	Replace path.Paths
	// InPlace and ifReplaced are the planned attributes, without and with a replacement.
	InPlace, ifReplaced Reference

	// While a provider setting is unknown, nameUnchecked is set for an edited name that cannot be looked up,
	// and ownerUnknown for an unchanged bare name that cannot be completed.
	nameUnchecked, ownerUnknown bool
}

// PlanChange compares a configuration's repository with that in state.
func PlanChange(ctx context.Context, c client.Client, diags *diag.Diagnostics, state, config Reference, lastRefresh privatestate.Refresh) (Plan, bool) {
	configured, status := config.Configured(), lastRefresh.NameStatus
	prior, ok := Prior(c, diags, state, lastRefresh)
	if !ok || !checkConfigured(ctx, c, diags, configured, prior) {
		return Plan{}, false
	}
	repoChange, err := c.PlanChecker.CompareRepo(ctx, prior, status, configured)
	if err != nil {
		report.Error(diags, fmt.Sprintf("check whether this is still %s", prior.Ref()), err)
		return Plan{}, false
	}

	plan := Plan{
		Prior:         prior,
		InPlace:       state,
		ifReplaced:    toBeCreated(c, config),
		nameUnchecked: repoChange == change.Unchecked,
		ownerUnknown:  repoChange == change.Unchanged && c.Server.Address() == "" && isBareName(configured),
	}
	// Moved state has no id, and a plan may not leave out one that is configured.
	if state.RepositoryID.IsNull() {
		plan.InPlace.RepositoryID = config.RepositoryID
	}

	switch {
	case repoChange == change.Different:
		plan.Replace = path.Paths{argumentThatDiffers(state, config)}
		if status.Recreated {
			WarnRecreated(diags, prior)
		}
	case repoChange == change.Unchecked:
	case repoChange == change.Renamed, c.HoldsCredentials(prior.Name):
		plan.InPlace.Repository = config.Repository
		plan.InPlace.Path = plannedPath(c, configured)
	case status.Taken() && configured.ID == 0:
		WarnNameTaken(diags, prior, status)
	}
	return plan, true
}

func isBareName(configured change.ConfiguredRepo) bool {
	name, _ := forge.ParseRepoName(configured.Name)
	return configured.ID == 0 && name.Bare()
}

// argumentThatDiffers is needed because the CLI replaces only for a value that differs, and an unchanged
// name can mean another repository.
func argumentThatDiffers(state, config Reference) path.Path {
	if config.RepositoryID.IsNull() && !config.Repository.Equal(state.Repository) {
		return NamePath
	}
	return IDPath
}

func plannedPath(c client.Client, configured change.ConfiguredRepo) types.String {
	if configured.NameUnknown || c.Server.Address() == "" {
		return types.StringUnknown()
	}
	return tfvalue.StringOrNull(c.Names.FullPath(configured.Name))
}

// Finish returns the planned attributes, and all that forces replacement. It takes the resource's other
// arguments that force it, and whether any changes in place.
func (p Plan) Finish(diags *diag.Diagnostics, otherReplace path.Paths, updates bool) (Reference, path.Paths) {
	replace := slices.Concat(p.Replace, otherReplace)

	// The CLI lets a plan keep the prior name, but not leave out one that is configured.
	canWait := len(replace) == 0 && !updates && !p.InPlace.Repository.IsNull()
	if p.nameUnchecked && canWait {
		diags.AddAttributeWarning(NamePath, problem.SettingUnknown, "`repository` differs from the state, but may only be a new name for the same repository. "+
			"That cannot be checked while a provider setting is unknown, so the change waits for the next plan.")
		return p.InPlace, nil
	}

	// An update could land on the wrong repository.
	if p.nameUnchecked || p.ownerUnknown && updates {
		replace = append(replace, IDPath)
	}
	if len(replace) > 0 {
		return p.ifReplaced, replace
	}
	return p.InPlace, nil
}

// WarnNameTaken is for a name that the configuration keeps.
func WarnNameTaken(diags *diag.Diagnostics, prior keys.PriorRepo, status keys.NameStatus) {
	diags.AddWarning(problem.NameTaken, fmt.Sprintf("%s This resource stays with repository %d. Configure that repository's current name. To move to the other repository instead, give that repository's id.", status.Explain(prior), prior.ID))
}

// WarnRecreated is for a name that has passed from a deleted repository to a new one.
func WarnRecreated(diags *diag.Diagnostics, prior keys.PriorRepo) {
	diags.AddWarning(problem.Recreated, fmt.Sprintf("Repository %d is deleted or scheduled for deletion, and the name %s now belongs to another repository. "+
		"This resource moves to the new repository. If the old one could still be restored, the resource's key is removed from it.", prior.ID, prior.Path))
}
