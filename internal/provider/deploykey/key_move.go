package deploykey

import (
	"cmp"
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

func (*deployKeyResource) MoveState(context.Context) []resource.StateMover {
	return base.Movers(map[string]base.OldResource{
		"github_repository_deploy_key": {Kind: "github"},
		"gitea_repository_key":         {Kind: "gitea"},
		"forgejo_deploy_key":           {Kind: "forgejo"},
		"gitlab_deploy_key":            {Kind: "gitlab", NewestVersion: 1},
	}, func(_ context.Context, _ *diag.Diagnostics, old base.OldState) (deployKeyModel, error) {
		repository, nameErr := old.OnRepository()
		key, keyErr := sshkey.Identify(old.Key)
		stored := forge.DeployKey{ID: old.KeyID, Title: old.Title, Text: old.Key, Key: key, ExpiresAt: base.InstantOf(old.ExpiresAt)}
		return deployKeyModel{
			OnRepository: repository, SSHKeyModel: base.ImportedSSHKey(stored), ReadOnly: old.IsReadOnly(), Forge: types.StringValue(string(old.Kind)),
		}, cmp.Or(nameErr, keyErr)
	})
}
