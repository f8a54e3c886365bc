package deploykey

import (
	"cmp"
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/mover"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

func (*deployKeyResource) MoveState(context.Context) []resource.StateMover {
	return mover.New(map[string]mover.Source{
		"github_repository_deploy_key": {Kind: "github"},
		"gitea_repository_key":         {Kind: "gitea"},
		"forgejo_deploy_key":           {Kind: "forgejo"},
		"gitlab_deploy_key":            {Kind: "gitlab", NewestVersion: 1},
	}, movedDeployKey)
}

func movedDeployKey(_ context.Context, _ *diag.Diagnostics, source mover.SourceState) (deployKeyModel, error) {
	repo, nameErr := source.Reference()
	parsed, keyErr := sshkey.Identify(source.Key)
	key := forge.DeployKey{
		ID: source.KeyID, Title: source.Title, Text: source.Key, Key: parsed,
		ReadOnly: source.IsReadOnly().ValueBool(), ExpiresAt: tfvalue.ParseTime(source.ExpiresAt),
	}
	return importedDeployKey(repo, key, types.StringValue(string(source.Kind))), cmp.Or(nameErr, keyErr)
}
