package provider

import "github.com/gitkeys/terraform-provider-gitkeys/internal/forge"

type listedProject struct {
	RepositoryID int64  `tfsdk:"repository_id"`
	Path         string `tfsdk:"path"`
}

var listedProjectSchema = facts{"repository_id": repositoryIDFact, "path": text("The full path, as `repository` takes it.")}

func newListedProject(repo forge.RepoRef) listedProject {
	return listedProject{RepositoryID: repo.ID, Path: repo.Path}
}
