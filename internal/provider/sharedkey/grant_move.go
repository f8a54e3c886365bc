package sharedkey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/keymodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/mover"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

func (*grantResource) MoveState(context.Context) []resource.StateMover {
	return mover.New(map[string]mover.Source{
		"gitlab_deploy_key_enable": {Kind: "gitlab"},
	}, func(_ context.Context, _ *diag.Diagnostics, source mover.SourceState) (grantModel, error) {
		repository, err := source.Reference()
		key, _ := sshkey.Identify(source.Key) // A grant can do with the id alone.
		return grantModel{
			Reference: repository, SSHDetails: keymodel.NewSSHDetails(key), DeployKeyID: types.Int64Value(source.KeyID),
			ReadOnly: source.IsReadOnly(), Title: tfvalue.StringOrNull(source.Title), Key: tfvalue.StringOrNull(source.Key),
		}, err
	})
}
