package sharedkey

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var sharedGuard = base.Guard[change.Outgoing, change.Incoming]{Check: change.Run.CheckUpload, CheckAgain: change.Run.CheckUploadAgain}

func (m sharedKeyModel) names() []string { return slices.Sorted(maps.Keys(m.Repositories.Elements())) }

// incoming is called on the configuration.
func (m sharedKeyModel) incoming() change.Incoming {
	destinations := base.Convert(m.names(), func(name string) change.Destination { return change.Destination{Target: change.Target{Name: name}} })
	if m.Repositories.IsUnknown() {
		destinations = []change.Destination{{Target: change.Target{NameUnknown: true}}}
	}
	return m.Incoming(m.Key, destinations)
}

func (r *sharedKeyResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	p, ok := base.StartPlan[sharedKeyModel](ctx, &r.Type, req, resp, nil)
	if !ok || p.Config != nil && !r.checkProjects(diags, p.Config.names()) {
		return
	}
	if p.State == nil {
		r.RequireCredentials(ctx, diags)
		planned := sharedKeyModel{ID: types.StringUnknown(), Server: r.PlannedServer()}
		planned.SSHKeyModel, _ = p.Config.PlanNew(diags)
		r.planEntries(ctx, diags, &planned, *p.Config, nil)
		diags.Append(resp.Plan.Set(ctx, planned)...)
		sharedGuard.PlanCreate(ctx, r.Connection, resp, p.Config.incoming())
		return
	}
	tracked := r.tracked(ctx, diags, *p.State, p.Findings)
	outgoing := p.State.Outgoing(p.Findings, tracked.Repositories()...)
	if p.Config == nil {
		sharedGuard.PlanDestroy(ctx, r.Connection, resp, p.State.describe(), outgoing)
		return
	}

	planned, changes := *p.State, p.Config.ChangesFrom(p.State.SSHKeyModel)
	resp.RequiresReplace = slices.Concat(base.PathIf(changes.Key, base.KeyPath), base.PathIf(changes.Expiry, base.ExpiresAtPath))
	if len(resp.RequiresReplace) > 0 {
		planned.SSHKeyModel = p.Config.ToBeUploaded()
		r.planEntries(ctx, diags, &planned, *p.Config, nil)
	} else {
		r.planUpdate(ctx, diags, p, tracked, &planned)
	}
	diags.Append(resp.Plan.Set(ctx, planned)...)
	sharedGuard.PlanChange(ctx, r.Connection, resp, p.State.describe(), outgoing, p.Config.incoming)
}

func (r *sharedKeyResource) planUpdate(ctx context.Context, diags *diag.Diagnostics, p base.Planning[sharedKeyModel], tracked change.Projects, planned *sharedKeyModel) {
	staying := r.planProjects(ctx, diags, planned, *p.Config, tracked)
	switch {
	case len(held(*p.State, tracked).Projects) == 0:
		// The key is gone from every project, and is still in state because one's name is taken.
		uploaded := p.Config.ToBeUploaded()
		planned.ID, planned.DeployKeyID, planned.CreatedAt, planned.Title = types.StringUnknown(), uploaded.DeployKeyID, uploaded.CreatedAt, uploaded.Title
	case p.Config.ChangesFrom(p.State.SSHKeyModel).Title:
		planned.Title = p.Config.Title
		r.checkRetitle(ctx, diags, planned.Title, staying, p.Findings.Drifted)
	}
}

// checkProjects refuses names that are wrong for this server, or that spell one project twice.
func (r *sharedKeyResource) checkProjects(diags *diag.Diagnostics, names []string) bool {
	if r.Address() == "" {
		return true
	}
	seen := map[string]string{}
	for _, name := range names {
		repo, ok := r.ReadRepository(diags, base.RepositoriesPath.AtMapKey(name), name)
		if other, twice := seen[strings.ToLower(repo.String())]; ok && twice {
			diags.AddAttributeError(base.RepositoriesPath, base.ProblemName, fmt.Sprintf("%q and %q are one project. Remove one of them.", other, name))
		}
		seen[strings.ToLower(repo.String())] = name
	}
	return !diags.HasError()
}

// planProjects changes the projects of planned, which start as state's, only if the configuration really
// differs. It returns how many of those that have the key stay.
func (r *sharedKeyResource) planProjects(ctx context.Context, diags *diag.Diagnostics, planned *sharedKeyModel, config sharedKeyModel, tracked change.Projects) (staying int) {
	matches, err := r.MatchProjects(ctx, tracked, config.names())
	if err != nil {
		base.Report(diags, "check whether a project was renamed", err)
		return 0
	}
	entries, tied := config.entries(ctx, diags), change.Projects{}
	// Whatever the unknown values turn out to be, same is false if the apply must write or record anything.
	same, unknown, respelled := len(matches) == len(entries) && len(matches) == len(tracked), false, false
	for name, old := range matches {
		project, readOnly := tracked[old], base.ReadOnlyOr(entries[name].ReadOnly)
		keeps := r.KeepsProject(project, name)
		same = same && keeps && !project.Gone && !r.HoldsCredentials(old) && (readOnly.IsUnknown() || readOnly.ValueBool() == project.ReadOnly)
		unknown, respelled, tied[name] = unknown || readOnly.IsUnknown(), respelled || name != old, project
		if keeps && project.Standing.Taken() {
			base.WarnNameTaken(diags, project.Repository, project.Standing)
		}
		if !project.Gone {
			staying++
		}
	}
	for _, name := range tracked.Names() {
		if _, configured := entries[name]; configured && tracked[name].Standing.MadeAnew {
			base.WarnLingering(diags, tracked[name].Repository)
		}
	}

	if same && unknown && respelled {
		// If the value turned out unchanged the apply would plan state's spelling, and the CLI would reject that.
		diags.AddAttributeError(base.RepositoriesPath, base.ProblemSpelling, fmt.Sprintf("An entry is known only after apply, and another spelling of a name cannot be planned beside it. "+
			"For this apply, spell the projects as state does: %s.", strings.Join(tracked.Names(), ", ")))
	}
	if !same || unknown {
		r.planEntries(ctx, diags, planned, config, tied)
	}
	return staying
}

// planEntries plans the configured projects. Those that are not tied to an id are looked up by the apply.
func (r *sharedKeyResource) planEntries(ctx context.Context, diags *diag.Diagnostics, planned *sharedKeyModel, config sharedKeyModel, tied change.Projects) {
	if config.Repositories.IsUnknown() {
		planned.Repositories = config.Repositories
		return
	}
	entries := config.entries(ctx, diags)
	for name, entry := range entries {
		entry.ReadOnly, entry.RepositoryID, entry.Path = base.ReadOnlyOr(entry.ReadOnly), types.Int64Unknown(), types.StringUnknown()
		// The CLI wants an entry that is wholly unknown to stay so.
		if project, ok := tied[name]; ok && r.Address() != "" && !config.Repositories.Elements()[name].IsUnknown() {
			entry.RepositoryID, entry.Path = types.Int64Value(project.ID), base.TextOrNull(project.Path)
			if named, _ := r.Locate(name); !strings.EqualFold(named.Path, project.Path) {
				entry.Path = pathOf(named)
			}
			// State with no path keeps none if an unknown value turns out to be no change.
			if project.Server == "" {
				entry.Path = types.StringUnknown()
			}
		}
		entries[name] = entry
	}
	planned.setEntries(ctx, diags, entries)
}

// checkRetitle objects to a title that the forge is sure to ignore. The apply checks the rest.
func (r *sharedKeyResource) checkRetitle(ctx context.Context, diags *diag.Diagnostics, title types.String, staying int, drifted bool) {
	if r.Pending() || staying < 2 || title.IsUnknown() {
		return
	}
	if self, err := r.Store.Self(ctx); err == nil && !self.Admin {
		summary, advice := base.Translate(keys.ErrTitleKept)
		base.Foresee(diags, drifted, base.TitlePath, summary, fmt.Sprintf("%s, and this key stays on %d. %s", keys.ErrTitleKept, staying, advice))
	}
}
