// Package fleet sets up many repositories and keys that are already applied, for the budget tests and the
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

// Fleet is how many there are.
type Fleet struct {
	// Repositories is how many the owner has, and Managed how many of them have keys in state.
	Repositories, Managed int
	KeysEach              int
}

// Key is one read-only key of a fleet, as its forge holds it.
type Key struct {
	sshkey.Key
	Forge *sandbox.Forge
	// Name is that of the key's resource.
	Name, Title, Repository string
	ID, RepositoryID        int64
	CreatedAt               time.Time
}

// Repository is the path of the nth managed repository. They are spread over the owner's whole list.
func (f Fleet) Repository(n int) string { return path((n+1)*(f.Repositories/f.Managed) - 1) }

// Address is the resource address of the nth key. With one key each, that is on the nth repository.
func Address(n int) string { return fmt.Sprintf("gitkeys_deploy_key.k%d", n) }

func path(n int) string { return fmt.Sprintf("%s/repo-%d", Owner, n) }

// Seed puts the fleet on a forge.
func (f Fleet) Seed(forge *sandbox.Forge) ([]Key, error) {
	keys, err := f.addRepositories(forge)
	for i, key := range keys {
		keys[i].ID = forge.AddKey(key.Repository, sandbox.Key{Title: key.Title, Text: key.OpenSSH, CreatedAt: key.CreatedAt})
	}
	return keys, err
}

// addRepositories returns the fleet's keys, which are not on the forge yet.
func (f Fleet) addRepositories(forge *sandbox.Forge) (keys []Key, err error) {
	for n := range f.Repositories {
		forge.AddRepos(path(n))
	}
	for n := range f.Managed * f.KeysEach {
		name := fmt.Sprintf("k%d", n)
		key := Key{Forge: forge, Name: name, Title: name, Repository: f.Repository(n / f.KeysEach), CreatedAt: sandbox.DaysAgo(1)}
		if key.Key, err = sshkey.Parse(testkeys.SSH(key.Name)); err != nil {
			return nil, err
		}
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
	return r.WriteChange(w, Change{Before: keys, After: keys})
}

// WriteChange is Write for a configuration that differs from its state.
func (r Resource) WriteChange(w *cli.Workspace, change Change) error {
	var config strings.Builder
	for _, key := range change.After {
		arguments, _ := r.describe(key)
		fmt.Fprintf(&config, "resource %q %q {\n%s\n}\n", r.Type, key.Name, arguments)
	}
	var resources []string
	for _, key := range change.Before {
		_, attributes := r.describe(key)
		if !json.Valid([]byte(attributes)) {
			return fmt.Errorf("the state of %s is not JSON: %s", r.Type, attributes)
		}
		resources = append(resources, fmt.Sprintf(
			`{"mode":"managed","type":%q,"name":%q,"provider":"provider[\"%s/%s\"]","instances":[{"schema_version":%d,"attributes":%s}]}`,
			r.Type, key.Name, w.Tool.Registry(), r.Source, r.schemaVersion, attributes))
	}
	state := `{"version":4,"terraform_version":"1.5.0","serial":1,"lineage":"fleet","resources":[` + strings.Join(resources, ",") + `]}`
	return errors.Join(w.Write("fleet.tf", config.String()), w.Write("terraform.tfstate", state))
}
