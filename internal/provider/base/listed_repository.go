package base

import "github.com/gitkeys/terraform-provider-gitkeys/internal/forge"

// ListedRepository is a repository in a data source.
type ListedRepository struct {
	RepositoryID int64  `tfsdk:"repository_id"`
	Path         string `tfsdk:"path"`
}

// ListedRepositorySchema is the schema of ListedRepository.
var ListedRepositorySchema = Outputs{"repository_id": RepositoryIDOutput, "path": Text("The full path, as `repository` takes it.")}

// NewListedRepository needs both the id and the path.
func NewListedRepository(repo forge.RepoRef) ListedRepository {
	return ListedRepository{RepositoryID: repo.ID, Path: repo.Path}
}
