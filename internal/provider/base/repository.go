package base

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

const AboutRepository = "The repository: `owner/name`, a GitLab path of any depth or numeric id, a bare name if the provider has an `owner`, or a web or clone URL."

var (
	RepositoryPath     = path.Root("repository")
	RepositoriesPath   = path.Root("repositories")
	RepositoryIDOutput = Number("The repository's numeric id, which a rename does not change.")

	errMovedWithoutOwner = errors.New("the moved state names the repository without its owner. Set `owner` in the provider block to that of the old provider")
)

func RepositoryArgument() schema.Attribute {
	return schema.StringAttribute{
		Required: true, Validators: ValidRepository,
		MarkdownDescription: AboutRepository + " Another repository forces replacement; another name for the same one does not.",
	}
}

// OnRepository is the part of a model that ties it to one repository.
type OnRepository struct {
	// ID starts with the repository's path when it was first read, and may end in ":" and a key's id.
	ID           types.String `tfsdk:"id"`
	Repository   types.String `tfsdk:"repository"`
	RepositoryID types.Int64  `tfsdk:"repository_id"`
}

// JustMoved reports whether the state came from another provider and has not been refreshed.
func (m OnRepository) JustMoved() bool { return m.RepositoryID.IsNull() }

// TieTo ties a model to a repository and, unless keyID is zero, to one of its keys.
func (m *OnRepository) TieTo(repo forge.RepoRef, keyID int64) {
	if Known(m.RepositoryID) {
		repo.Path = m.firstPath()
	}
	m.ID, m.RepositoryID = types.StringValue(strings.TrimSuffix(KeyOn(repo, keyID), ":0")), types.Int64Value(repo.ID)
}

func (m OnRepository) firstPath() string {
	first, _, _ := strings.Cut(m.ID.ValueString(), ":")
	return first
}

func KeyOn(repo forge.RepoRef, keyID int64) string { return fmt.Sprintf("%s:%d", repo, keyID) }

func (c Connection) ParseRepository(text string) (forge.RepoRef, error) {
	name, err := forge.ParseRepoName(text)
	if err != nil {
		return forge.RepoRef{}, err
	}
	return c.Server.Locate(name, c.Owner)
}

// Locate reads a repository argument.
func (c Connection) Locate(diags *diag.Diagnostics, at path.Path, text string) (forge.RepoRef, bool) {
	ref, err := c.ParseRepository(text)
	if err != nil {
		Refuse(diags, at, ProblemName, err)
	}
	return ref, err == nil
}

// Tracked returns the repository that state is tied to.
func (c Connection) Tracked(diags *diag.Diagnostics, state OnRepository) (forge.RepoRef, bool) {
	ref, err := c.ParseRepository(state.Repository.ValueString())
	if !state.JustMoved() {
		// A project that is configured by its number is never looked for by its path.
		if ref.ID == 0 {
			ref.Path = state.firstPath()
		}
		return forge.RepoRef{ID: state.RepositoryID.ValueInt64(), Path: ref.String()}, true
	}
	if errors.Is(err, forge.ErrNoOwner) {
		err = errMovedWithoutOwner
	}
	if err != nil {
		diags.AddError(ProblemMove, Capital(Period(err.Error())))
	}
	return ref, err == nil
}

// CheckRepository refuses at plan time a name that only the provider's settings show to be wrong.
func (c Connection) CheckRepository(diags *diag.Diagnostics, planned types.String) {
	if !c.Pending() && Known(planned) {
		c.Locate(diags, RepositoryPath, planned.ValueString())
	}
}

// RepositoryChange returns the paths that force replacement, if planned is another repository than
// state's. It sends a request only when the names differ.
func (c Connection) RepositoryChange(ctx context.Context, diags *diag.Diagnostics, state OnRepository, plan *OnRepository) path.Paths {
	if Known(plan.Repository) && c.sameRepository(ctx, diags, state, plan.Repository.ValueString()) {
		return nil
	}
	// A bare name changes its meaning with `owner`, and the CLI replaces only for a value that differs.
	plan.ID, plan.RepositoryID = types.StringUnknown(), types.Int64Unknown()
	if plan.Repository.Equal(state.Repository) {
		return path.Paths{path.Root("repository_id")}
	}
	return path.Paths{RepositoryPath}
}

func (c Connection) sameRepository(ctx context.Context, diags *diag.Diagnostics, state OnRepository, planned string) bool {
	before, _ := forge.ParseRepoName(state.Repository.ValueString())
	after, _ := forge.ParseRepoName(planned)
	if c.Pending() {
		if !after.SameText(before) {
			WarnUncompared(diags, RepositoryPath)
		}
		return true
	}
	tracked, ok := c.Tracked(diags, state)
	if !ok {
		return true
	}
	wanted, ok := c.Locate(diags, RepositoryPath, planned)
	sameOwner := !after.Bare() || strings.HasPrefix(strings.ToLower(tracked.Path), strings.ToLower(c.Owner)+"/")
	if !ok || sameName(wanted, tracked) || after.SameText(before) && sameOwner {
		return true
	}

	wanted, err := c.Store.Resolve(ctx, wanted)
	if errors.Is(err, forge.ErrNotFound) {
		diags.AddAttributeWarning(RepositoryPath, ProblemNotFound, fmt.Sprintf(
			"This repository answers 404. Unless this apply creates it, or renames %s to it, the replacement will fail after its destroy step.", tracked))
		return false
	}
	if err == nil && tracked.ID == 0 {
		tracked, err = c.Store.Resolve(ctx, tracked)
	}
	if err != nil {
		Report(diags, fmt.Sprintf("check whether %s was renamed", state.Repository.ValueString()), err)
	}
	return err != nil || wanted.ID == tracked.ID
}

// nameTaken explains, if it is so, that a name which state has for one repository now belongs to
// another. A create goes by the name alone, and would give the key access to that other.
func (c Connection) nameTaken(ctx context.Context, name string, id types.Int64) (explanation string, taken bool) {
	if c.Pending() || !Known(id) {
		return "", false
	}
	repo, err := c.ParseRepository(name)
	if err == nil {
		repo, err = c.Store.Resolve(ctx, repo)
	}
	return fmt.Sprintf("Repository %d was renamed, and %s is now the name of repository %d, which would get the key. Configure the new name.", id.ValueInt64(), name, repo.ID),
		err == nil && repo.ID != id.ValueInt64()
}

// RefuseStrayReplacement is for a replacement that is meant to leave the key on its repository.
func (c Connection) RefuseStrayReplacement(ctx context.Context, diags *diag.Diagnostics, name string, id types.Int64) {
	if explanation, taken := c.nameTaken(ctx, name, id); taken {
		diags.AddError(ProblemNameTaken, "This change replaces the key. "+explanation)
	}
}

// ReportRefreshOn is reportRefresh for a key on one repository.
func (c Connection) ReportRefreshOn(ctx context.Context, diags *diag.Diagnostics, state OnRepository, object string, err error) (gone bool) {
	if errors.Is(err, keys.ErrGone) {
		if explanation, taken := c.nameTaken(ctx, state.Repository.ValueString(), state.RepositoryID); taken {
			diags.AddWarning(ProblemNameTaken, Capital(object)+" is gone. "+explanation)
		}
	}
	return ReportRefresh(diags, object, err)
}

// sameName compares without a request.
func sameName(wanted, tracked forge.RepoRef) bool {
	if wanted.ID != 0 {
		return wanted.ID == tracked.ID
	}
	return strings.EqualFold(wanted.Path, tracked.Path)
}

// WarnUncompared is for a changed name that may only be a rename, when nothing can be asked.
func WarnUncompared(diags *diag.Diagnostics, at path.Path) {
	diags.AddAttributeWarning(at, ProblemPending, "This differs from the state, but may only be a new name for the same repository. "+
		"That cannot be checked while a provider setting is unknown, so the change waits for the next plan.")
}

// NamesNoOwner reports whether the repository's name needs the provider's owner.
func (m OnRepository) NamesNoOwner() bool {
	name, _ := forge.ParseRepoName(m.Repository.ValueString())
	_, numeric := forge.ParseID(m.Repository.ValueString())
	return name.Bare() && !numeric
}
