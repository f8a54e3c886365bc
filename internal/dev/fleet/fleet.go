// Package fleet sets up a large estate that is already applied, for the budget tests and the
// benchmark. It writes the state itself, because the CLI needs a long time to apply thousands of keys.
package fleet

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// Owner owns every repository of a fleet.
const Owner = "acme"

// Fleet is the size of an estate.
type Fleet struct {
	// Repositories is how many the owner has, and Managed how many of them have keys in state.
	Repositories, Managed int
	KeysEach              int
}

// Key is one read-only key of a fleet, as its forge holds it.
type Key struct {
	sshkey.Key
	Forge *sandbox.Forge
	// Name is both the key's title and its resource's name.
	Name, Repository string
	ID, RepositoryID int64
	CreatedAt        time.Time
}

// Repository is the path of the nth managed repository. They are spread over the owner's whole list.
func (f Fleet) Repository(n int) string { return path((n+1)*(f.Repositories/f.Managed) - 1) }

// Address is the resource address of the nth key. With one key each, that is on the nth repository.
func Address(n int) string { return fmt.Sprintf("gitkeys_deploy_key.k%d", n) }

func path(n int) string { return fmt.Sprintf("%s/repo-%d", Owner, n) }

// Seed puts the fleet on a forge.
func (f Fleet) Seed(forge *sandbox.Forge) (keys []Key, err error) {
	for n := range f.Repositories {
		forge.AddRepos(path(n))
	}
	for n := range f.Managed * f.KeysEach {
		key := Key{Forge: forge, Name: fmt.Sprintf("k%d", n), Repository: f.Repository(n / f.KeysEach), CreatedAt: sandbox.DaysAgo(1)}
		if key.Key, err = sshkey.Parse(testkeys.SSH(key.Name)); err != nil {
			return nil, err
		}
		key.ID = forge.AddKey(key.Repository, sandbox.Key{Title: key.Name, Text: key.OpenSSH, CreatedAt: key.CreatedAt})
		key.RepositoryID = forge.RepoID(key.Repository)
		keys = append(keys, key)
	}
	return keys, nil
}

// Install seeds the forge, and tracks the keys as release 0.1.0 did.
func (f Fleet) Install(forge *sandbox.Forge, w *cli.Workspace) error {
	keys, err := f.Seed(forge)
	return errors.Join(err, FirstRelease.Write(w, keys))
}

// Write puts a configuration and its state into a workspace, with one resource for each key.
func (r Resource) Write(w *cli.Workspace, keys []Key) error {
	var config strings.Builder
	var resources []string
	for _, key := range keys {
		arguments, attributes := r.describe(key)
		if !json.Valid([]byte(attributes)) {
			return fmt.Errorf("the state of %s is not JSON: %s", r.Type, attributes)
		}
		fmt.Fprintf(&config, "resource %q %q {\n%s\n}\n", r.Type, key.Name, arguments)
		resources = append(resources, fmt.Sprintf(
			`{"mode":"managed","type":%q,"name":%q,"provider":"provider[\"%s/%s\"]","instances":[{"schema_version":%d,"attributes":%s}]}`,
			r.Type, key.Name, w.Tool.Registry(), r.Source, r.schemaVersion, attributes))
	}
	state := `{"version":4,"terraform_version":"1.5.0","serial":1,"lineage":"fleet","resources":[` + strings.Join(resources, ",") + `]}`
	return errors.Join(w.Write("fleet.tf", config.String()), w.Write("terraform.tfstate", state))
}
