package provider

import (
	"cmp"
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

func (*deployKeyResource) MoveState(context.Context) []resource.StateMover {
	return movers(map[string]oldResource{
		"github_repository_deploy_key": {kind: "github"},
		"gitlab_deploy_key":            {kind: "gitlab", newestVersion: 1},
	}, func(_ context.Context, _ *diag.Diagnostics, old oldState) (deployKeyModel, error) {
		repository, nameErr := old.onRepository()
		key, keyErr := sshkey.Identify(old.Key)
		stored := forge.DeployKey{ID: old.keyID, Title: old.Title, Text: old.Key, Key: key, ExpiresAt: instantOf(old.ExpiresAt)}
		return deployKeyModel{
			onRepository: repository, sshKeyModel: importedSSHKey(stored), ReadOnly: old.readOnly(), Forge: types.StringValue(string(old.kind)),
		}, cmp.Or(nameErr, keyErr)
	})
}
