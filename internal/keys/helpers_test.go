package keys_test

import (
	"errors"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/simulated"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

const (
	api    = simulated.API
	web    = simulated.Web
	legacy = "acme/legacy"
)

func newWriter(t *simulated.Test) *keys.Writer { return keys.NewWriter(t.Connect()) }
func newReader(t *simulated.Test) *keys.Reader { return keys.NewReader(t.Connect()) }

func named(path string) forge.RepoRef { return forge.RepoRef{Path: path} }

// desired is a read-only key with its seed for a title.
func desired(t *simulated.Test, seed string) keys.DesiredKey {
	return keys.DesiredKey{Key: t.Key(seed), Title: seed, ReadOnly: true}
}

func isExists(err error) bool {
	_, ok := errors.AsType[*keys.ExistsError](err)
	return ok
}

// addSSHKey gives a user a login key, and returns it as state would hold it.
func addSSHKey(t *simulated.Test, user, seed string) keys.PriorSSHKey {
	upload := forge.SSHKey{DeployKey: forge.DeployKey{Title: seed, Key: t.Key(seed)}, Usage: forge.Auth}
	upload.ID = t.Forge.AddSSHKey(sandbox.SSHKey{User: user, Title: seed, Text: upload.Key.OpenSSH})
	return keys.PriorSSHKey{Uploads: keys.Uploads{upload}, User: keys.PriorUser{ID: sandbox.UserID(user), Server: t.Prior(api).Server}}
}

// projectsOf returns a shared key's read-only projects as state would hold them.
func projectsOf(t *simulated.Test, paths ...string) keys.PriorProjects {
	projects := keys.PriorProjects{}
	for _, path := range paths {
		projects[path] = keys.PriorProject{PriorRepo: t.Prior(path), ReadOnly: true}
	}
	return projects
}
