package sharedkey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

func (*grantResource) MoveState(context.Context) []resource.StateMover {
	return base.Movers(map[string]base.OldResource{
		"gitlab_deploy_key_enable": {Kind: "gitlab"},
	}, func(_ context.Context, _ *diag.Diagnostics, old base.OldState) (grantModel, error) {
		repository, err := old.OnRepository()
		key, _ := sshkey.Identify(old.Key) // A grant can do with the id alone.
		return grantModel{
			OnRepository: repository, SSHDetails: base.NewSSHDetails(key), DeployKeyID: types.Int64Value(old.KeyID),
			ReadOnly: old.IsReadOnly(), Title: base.TextOrNull(old.Title), Key: base.TextOrNull(old.Key),
		}, err
	})
}
