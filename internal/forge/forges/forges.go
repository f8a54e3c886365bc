// Package forges is the one list that registers the forges.
package forges

import (
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/github"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/gitlab"
)

// All are the supported forges. The first is the default.
var All = forge.Profiles{github.Profile, gitlab.Profile, gitea.Profile, gitea.ForgejoProfile}
