package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

func (*grantResource) MoveState(context.Context) []resource.StateMover {
	return movers(map[string]oldResource{
		"gitlab_deploy_key_enable": {kind: "gitlab"},
	}, func(_ context.Context, _ *diag.Diagnostics, old oldState) (grantModel, error) {
		repository, err := old.onRepository()
		key, _ := sshkey.Identify(old.Key) // A grant can do with the id alone.
		return grantModel{
			onRepository: repository, sshFacts: newSSHFacts(key), DeployKeyID: types.Int64Value(old.keyID),
			ReadOnly: old.readOnly(), Title: textOrNull(old.Title), Key: textOrNull(old.Key),
		}, err
	})
}
