package sharedkey

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

func (r *sharedKeyResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := base.StartPlan[sharedKeyModel](ctx, req, diags)
	if !ok || !r.BelongsHere(diags, base.AnyForge) || !r.checkProjects(diags, p.Config.Repositories) {
		return
	}
	if p.State == nil {
		r.RequireCredentials(diags)
		p.Config.CheckExpiry(diags, false)
		if key, ok := base.ParseSSHKey(diags, base.KeyPath, p.Config.Key); ok {
			p.Plan.SSHDetails = base.NewSSHDetails(key)
			base.WarnIfShortRSA(diags, base.KeyPath, key)
		}
		diags.Append(resp.Plan.Set(ctx, p.Plan)...)
		return
	}

	state := *p.State
	changes := p.Config.ChangesFrom(state.SSHKeyModel)
	if resp.RequiresReplace = append(base.PathIf(changes.Key, base.KeyPath), base.PathIf(changes.Expiry, base.ExpiresAtPath)...); len(resp.RequiresReplace) > 0 {
		r.CheckGitLabReplacement(ctx, diags, p.Config.SSHKeyModel, state.SSHKeyModel, changes, len(state.Repositories.Elements()))
		for name, entry := range state.entries(ctx, diags) {
			if _, stays := p.Config.Repositories.Elements()[name]; stays {
				r.RefuseStrayReplacement(ctx, diags, name, entry.RepositoryID)
			}
		}
		base.WarnBranchRules(diags, state.describe(), "")
		return
	}

	planned := state
	staying := r.planProjects(ctx, diags, &planned, p.Plan)
	if changes.Title {
		planned.Title = p.Config.Title
		r.checkRename(ctx, diags, planned.Title, staying)
	}
	diags.Append(resp.Plan.Set(ctx, planned)...)
}

// checkProjects refuses names that are wrong for this server, or that spell one project twice.
func (r *sharedKeyResource) checkProjects(diags *diag.Diagnostics, projects types.Map) bool {
	if r.Pending() {
		return true
	}
	seen := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(projects.Elements())) {
		repo, ok := r.Locate(diags, base.RepositoriesPath.AtMapKey(name), name)
		if other, twice := seen[strings.ToLower(repo.String())]; ok && twice {
			diags.AddAttributeError(base.RepositoriesPath, base.ProblemName, fmt.Sprintf("%q and %q are one project. Remove one of them.", other, name))
		}
		seen[strings.ToLower(repo.String())] = name
	}
	return !diags.HasError()
}

// planProjects changes the projects of planned, which start as state's, only if proposed really
// differs. It returns how many of them stay.
func (r *sharedKeyResource) planProjects(ctx context.Context, diags *diag.Diagnostics, planned *sharedKeyModel, proposed sharedKeyModel) (staying int) {
	if proposed.Repositories.IsUnknown() || slices.ContainsFunc(slices.Collect(maps.Values(proposed.Repositories.Elements())), attr.Value.IsUnknown) {
		planned.Repositories = proposed.Repositories
		return 0
	}
	before, after := planned.entries(ctx, diags), proposed.entries(ctx, diags)
	unmatched := maps.Clone(before)
	same := len(before) == len(after)
	match := func(name string, isOld func(oldName string, old sharedProject) bool) bool {
		for oldName, old := range unmatched {
			if isOld(oldName, old) {
				same = same && after[name].ReadOnly.Equal(old.ReadOnly)
				after[name] = sharedProject{ReadOnly: after[name].ReadOnly, RepositoryID: old.RepositoryID}
				delete(unmatched, oldName)
				return true
			}
		}
		return false
	}

	var added []string
	for _, name := range slices.Sorted(maps.Keys(after)) {
		_, exact := before[name]
		if !match(name, func(oldName string, _ sharedProject) bool {
			return oldName == name || !exact && sameSpelling(oldName, name)
		}) {
			after[name] = sharedProject{ReadOnly: after[name].ReadOnly, RepositoryID: types.Int64Unknown()}
			added = append(added, name)
		}
	}
	// While one name leaves and another comes, they may be one project that was renamed.
	for _, name := range added {
		if len(unmatched) == 0 {
			break
		}
		if r.Pending() {
			base.WarnUncompared(diags, base.RepositoriesPath)
			return 0
		}
		repo, _ := r.ParseRepository(name)
		repo, err := r.Store.Resolve(ctx, repo)
		if err != nil && !errors.Is(err, forge.ErrNotFound) {
			base.Report(diags, "look up "+name, err)
			return 0
		}
		match(name, func(_ string, old sharedProject) bool { return old.RepositoryID.ValueInt64() == repo.ID })
	}
	if !same || len(unmatched) > 0 {
		planned.setEntries(ctx, diags, after)
	}
	return len(before) - len(unmatched)
}

func sameSpelling(a, b string) bool {
	first, _ := forge.ParseRepoName(a)
	second, _ := forge.ParseRepoName(b)
	return first.SameText(second)
}

// checkRename fails a plan whose new title GitLab is sure to ignore. The apply checks the rest.
func (r *sharedKeyResource) checkRename(ctx context.Context, diags *diag.Diagnostics, title types.String, staying int) {
	if r.Pending() || staying < 2 || title.IsUnknown() {
		return
	}
	if self, err := r.Store.Self(ctx); err == nil && !self.Admin {
		summary, advice := base.Translate(keys.ErrTitleKept)
		diags.AddAttributeError(base.TitlePath, summary, fmt.Sprintf("%s, and this key stays on %d. %s", keys.ErrTitleKept, staying, advice))
	}
}
