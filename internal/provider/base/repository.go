package base

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
)

// AboutRepository describes the argument that names a repository.
const AboutRepository = "The repository: `owner/name`, a GitLab path of any depth or numeric id, a bare name if the provider has an `owner`, or a web or clone URL."

// The attributes that name repositories.
var (
	RepositoryPath   = path.Root("repository")
	RepositoryIDPath = path.Root("repository_id")
	RepositoriesPath = path.Root("repositories")

	RepositoryIDOutput   = Number("The repository's numeric id, which a rename does not change.")
	RepositoryPathOutput = Text("The configured name in full. For a repository that is given by id, the last path that it was seen to have.")
)

var errMovedWithoutOwner = errors.New("the moved state names the repository without its owner. Set `owner` in the provider block to that of the old provider")

// RepositoryAttributes returns the schema of OnRepository but for its id, with a resource's own arguments.
func RepositoryAttributes(outputs Outputs, arguments map[string]schema.Attribute) map[string]schema.Attribute {
	attributes := outputs.With(Outputs{"repository_path": RepositoryPathOutput, "server": ServerOutput}).ForResource(arguments)
	// Both are computed, so that an import needs no update under either, and generated configuration has both.
	attributes["repository"] = schema.StringAttribute{
		Optional: true, Computed: true, Validators: ValidRepository,
		MarkdownDescription: AboutRepository + " Another repository forces replacement; a new name of the same one changes only the state. Set this or `repository_id`.",
	}
	attributes["repository_id"] = schema.Int64Attribute{
		Optional: true, Computed: true, Validators: ValidID,
		MarkdownDescription: "The repository's numeric id, in place of `repository`. No rename can change it, so use it where the same apply may rename the repository. If both are set they must agree.",
	}
	return attributes
}

// NeedsRepository is the validator of a resource that has RepositoryAttributes.
var NeedsRepository = AtLeastOneOf("repository", "repository_id")

// OnRepository is the part of a model that ties it to one repository.
type OnRepository struct {
	// ID starts with the repository's path when it was first read, and may end in ":" and a key's id.
	ID           types.String `tfsdk:"id"`
	Repository   types.String `tfsdk:"repository"`
	RepositoryID types.Int64  `tfsdk:"repository_id"`
	Path         types.String `tfsdk:"repository_path"`
	Server       types.String `tfsdk:"server"`
}

// JustMoved reports whether the state came from another provider and has not been refreshed.
func (m OnRepository) JustMoved() bool {
	return m.RepositoryID.IsNull() || m.Repository.IsNull() && m.Server.IsNull()
}

// Target reads the repository of a configuration.
func (m OnRepository) Target() change.Target {
	return change.Target{
		Name: m.Repository.ValueString(), ID: m.RepositoryID.ValueInt64(),
		NameUnknown: m.Repository.IsUnknown(), IDUnknown: m.RepositoryID.IsUnknown(),
	}
}

// Destinations is Target for the put-back check.
func (m OnRepository) Destinations() []change.Destination {
	return []change.Destination{{Target: m.Target()}}
}

// NewOnRepository ties a new resource to a repository and, unless keyID is zero, to one of its keys.
func (c Connection) NewOnRepository(target change.Target, found forge.RepoRef, keyID int64) OnRepository {
	m := OnRepository{ID: types.StringValue(found.Path), Repository: TextOrNull(target.Name)}
	m.record(c.Track(target, found), m.firstPath(), keyID)
	return m
}

// Record stores what a refresh found. The id keeps its first path.
func (m *OnRepository) Record(tracked change.Repository, keyID int64) {
	first := m.firstPath()
	if m.JustMoved() {
		first, m.Repository = tracked.Path, types.StringValue(cmp.Or(tracked.Name, tracked.Path))
	}
	m.record(tracked, first, keyID)
}

func (m *OnRepository) record(tracked change.Repository, firstPath string, keyID int64) {
	m.ID = types.StringValue(strings.TrimSuffix(KeyOn(forge.RepoRef{Path: firstPath}, keyID), ":0"))
	m.RepositoryID, m.Path, m.Server = types.Int64Value(tracked.ID), TextOrNull(tracked.Path), TextOrNull(tracked.Server)
}

func (m OnRepository) firstPath() string {
	first, _, _ := strings.Cut(m.ID.ValueString(), ":")
	return first
}

// KeyOn is the id, and the import id, of a key on a repository.
func KeyOn(repo forge.RepoRef, keyID int64) string { return fmt.Sprintf("%s:%d", repo, keyID) }

// Tracked returns the repository that state is tied to.
func (c Connection) Tracked(ctx context.Context, diags *diag.Diagnostics, state OnRepository, private Private) (change.Repository, bool) {
	tracked, ok := c.recorded(diags, state)
	return c.Recall(tracked, ReadFindings(ctx, private).Standing), ok
}

func (c Connection) recorded(diags *diag.Diagnostics, state OnRepository) (change.Repository, bool) {
	tracked := change.Repository{ID: state.RepositoryID.ValueInt64(), Server: state.Server.ValueString(), Name: state.Repository.ValueString(), Path: state.Path.ValueString()}
	if tracked.Path != "" || tracked.Name == "" || tracked.Server != "" {
		return tracked, true
	}
	if tracked.ID != 0 {
		tracked.Path = c.unrecordedPath(tracked, state.firstPath())
		return tracked, true
	}
	if c.Address() == "" {
		return tracked, true
	}
	ref, err := c.Locate(tracked.Name)
	if errors.Is(err, forge.ErrNoOwner) {
		err = errMovedWithoutOwner
	}
	if err != nil {
		diags.AddError(ProblemMove, Capital(Period(err.Error())))
	}
	tracked.ID, tracked.Path = ref.ID, ref.Path
	return tracked, err == nil
}

// unrecordedPath completes the name in state of version 0.1.0, which has only the path in its id.
// The provider's owner may have changed since.
func (c Connection) unrecordedPath(tracked change.Repository, firstPath string) string {
	run := c.Run
	if at := strings.LastIndexByte(firstPath, '/'); at > 0 {
		run.Owner = firstPath[:at]
	}
	return run.Track(change.Target{Name: tracked.Name}, forge.RepoRef{Path: firstPath}).Path
}

// ParseRepository reads a name from configuration or an import id.
func (c Connection) ParseRepository(text string) (forge.RepoRef, error) {
	if err := c.refuseCredentials(text); err != nil {
		return forge.RepoRef{}, err
	}
	return c.Locate(text)
}

func (c Connection) refuseCredentials(name string) error {
	return forges.All.RefuseCredentials(name, c.Token)
}

// HoldsCredentials reports whether a name in state has a token in it, and so must not stay there.
func (c Connection) HoldsCredentials(name string) bool { return c.refuseCredentials(name) != nil }

// ReadRepository reads an argument that names a repository.
func (c Connection) ReadRepository(diags *diag.Diagnostics, at path.Path, text string) (forge.RepoRef, bool) {
	ref, err := c.ParseRepository(text)
	if err != nil {
		Refuse(diags, at, ProblemName, err)
	}
	return ref, err == nil
}

// ReadTarget addresses the repository of a configuration that is known.
func (c Connection) ReadTarget(diags *diag.Diagnostics, target change.Target) (ref forge.RepoRef, ok bool) {
	if ok = true; target.Name != "" {
		ref, ok = c.ReadRepository(diags, RepositoryPath, target.Name)
	}
	if target.ID != 0 {
		ref = forge.RepoRef{ID: target.ID}
	}
	return ref, ok
}
