package fleet

import (
	"fmt"
	"strings"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
)

// Resource is a way to track a key: a provider's resource type, and what it writes to state.
type Resource struct {
	Source, Type  string
	schemaVersion int
	// describe returns the body of the block, and the attributes in JSON.
	describe func(Key) (arguments, attributes string)
}

// The ways to track a key.
var (
	Current = Resource{Source: cli.Source, Type: "gitkeys_deploy_key", describe: func(k Key) (string, string) {
		return k.arguments("repository", k.Repository), fmt.Sprintf(`{%s,"server":%q,"repository_path":%q}`, k.firstAttributes(), k.Forge.URL, k.Repository)
	}}
	FirstRelease = Resource{Source: cli.Source, Type: "gitkeys_deploy_key", describe: func(k Key) (string, string) {
		return k.arguments("repository", k.Repository), "{" + k.firstAttributes() + "}"
	}}
	// ExclusiveSet allows the key alone on its repository.
	ExclusiveSet = Resource{Source: cli.Source, Type: "gitkeys_deploy_keys_exclusive", describe: func(k Key) (string, string) {
		return fmt.Sprintf("repository = %q\nfingerprints = [%q]", k.Repository, k.Fingerprint),
			fmt.Sprintf(`{"id":%[1]q,"repository":%[1]q,"repository_id":%d,"forge":%q,"fingerprints":[%q]}`, k.Repository, k.RepositoryID, k.Forge.Kind, k.Fingerprint)
	}}

	GitHubPeer = Resource{Source: "integrations/github", Type: "github_repository_deploy_key", describe: func(k Key) (string, string) {
		name := strings.TrimPrefix(k.Repository, Owner+"/")
		return k.arguments("repository", name),
			fmt.Sprintf(`{"id":"%[1]s:%[2]d","repository":%[1]q,"title":%[3]q,"key":%[4]q,"read_only":true,"etag":""}`, name, k.ID, k.Title, k.OpenSSH)
	}}
	GitLabPeer = Resource{Source: "gitlabhq/gitlab", Type: "gitlab_deploy_key", schemaVersion: 1, describe: func(k Key) (string, string) {
		return k.arguments("project", k.Repository),
			fmt.Sprintf(`{"id":"%[1]s:%[2]d","project":%[1]q,"deploy_key_id":%[2]d,"title":%[3]q,"key":%[4]q,"can_push":false}`, k.Repository, k.ID, k.Title, k.OpenSSH)
	}}
)

func (k Key) arguments(on, repository string) string {
	return fmt.Sprintf("%s = %q\ntitle = %q\nkey = %q", on, repository, k.Title, k.OpenSSH)
}

func (k Key) firstAttributes() string {
	return fmt.Sprintf(`"id":"%[1]s:%[2]d","repository":%[1]q,"deploy_key_id":%[2]d,"repository_id":%d,"forge":%q,"key":%q,"title":%q,"read_only":true,`+
		`"fingerprint_sha256":%q,"fingerprint_md5":%q,"algorithm":%q,"bits":%d,"created_at":%q`,
		k.Repository, k.ID, k.RepositoryID, k.Forge.Kind, k.OpenSSH, k.Title, k.Fingerprint, k.FingerprintMD5, k.Algorithm, k.Bits, k.CreatedAt.Format(time.RFC3339))
}
