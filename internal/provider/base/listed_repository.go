package base

import "github.com/gitkeys/terraform-provider-gitkeys/internal/forge"

type ListedRepository struct {
	RepositoryID int64  `tfsdk:"repository_id"`
	Path         string `tfsdk:"path"`
}

var ListedRepositorySchema = Outputs{"repository_id": RepositoryIDOutput, "path": Text("The full path, as `repository` takes it.")}

func NewListedRepository(repo forge.RepoRef) ListedRepository {
	return ListedRepository{RepositoryID: repo.ID, Path: repo.Path}
}
