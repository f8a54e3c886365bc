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

type attributes struct {
	ID           string `json:"id"`
	Forge        string `json:"forge"`
	Repository   string `json:"repository"`
	RepositoryID int64  `json:"repository_id"`
	DeployKeyID  int64  `json:"deploy_key_id"`
	Key          string `json:"key"`
	Title        string `json:"title"`
	ReadOnly     bool   `json:"read_only"`
	Fingerprint  string `json:"fingerprint_sha256"`
	MD5          string `json:"fingerprint_md5"`
	Algorithm    string `json:"algorithm"`
	Bits         int    `json:"bits"`
	CreatedAt    string `json:"created_at"`
}

// Repository is the path of the nth managed repository. They are spread over the owner's whole list.
func (f Fleet) Repository(n int) string { return path((n+1)*(f.Repositories/f.Managed) - 1) }

// Address is the resource address of the nth key. With one key each, that is on the nth repository.
func Address(n int) string { return fmt.Sprintf("gitkeys_deploy_key.k%d", n) }

func path(n int) string { return fmt.Sprintf("%s/repo-%d", Owner, n) }

// Install puts the fleet on the forge, and its configuration and state into the workspace.
func (f Fleet) Install(forge *sandbox.Forge, w *cli.Workspace) error {
	for n := range f.Repositories {
		forge.AddRepos(path(n))
	}
	var config strings.Builder
	var resources []string
	for n := range f.Managed * f.KeysEach {
		name, repository, created := fmt.Sprintf("k%d", n), f.Repository(n/f.KeysEach), sandbox.DaysAgo(1)
		key, err := sshkey.Parse(testkeys.SSH(name))
		if err != nil {
			return err
		}
		id := forge.AddKey(repository, sandbox.Key{Title: name, Text: key.OpenSSH, CreatedAt: created})
		stored, err := json.Marshal(attributes{
			ID: fmt.Sprintf("%s:%d", repository, id), Forge: string(forge.Kind), Repository: repository, RepositoryID: forge.RepoID(repository),
			DeployKeyID: id, Key: key.OpenSSH, Title: name, ReadOnly: true, CreatedAt: created.Format(time.RFC3339),
			Fingerprint: key.Fingerprint, MD5: key.FingerprintMD5, Algorithm: key.Algorithm, Bits: key.Bits,
		})
		if err != nil {
			return err
		}
		fmt.Fprintf(&config, "resource \"gitkeys_deploy_key\" %q {\n  repository = %q\n  title = %[1]q\n  key = %[3]q\n}\n", name, repository, key.OpenSSH)
		resources = append(resources, fmt.Sprintf(
			`{"mode":"managed","type":"gitkeys_deploy_key","name":%q,"provider":"provider[\"%s/%s\"]","instances":[{"schema_version":0,"attributes":%s}]}`,
			name, w.Tool.Registry(), cli.Source, stored))
	}
	state := `{"version":4,"terraform_version":"1.5.0","serial":1,"lineage":"fleet","resources":[` + strings.Join(resources, ",") + `]}`
	return errors.Join(w.Write("fleet.tf", config.String()), w.Write("terraform.tfstate", state))
}
