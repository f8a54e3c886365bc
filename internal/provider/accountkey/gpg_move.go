package accountkey

import (
	"cmp"
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/mover"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

func (*gpgKeyResource) MoveState(context.Context) []resource.StateMover {
	return mover.New(map[string]mover.Source{
		"github_user_gpg_key": {Kind: "github"},
		"gitea_gpg_key":       {Kind: "gitea"},
		"forgejo_gpg_key":     {Kind: "forgejo"},
		"gitlab_user_gpgkey":  {Kind: "gitlab"},
	}, func(ctx context.Context, diags *diag.Diagnostics, source mover.SourceState) (gpgKeyModel, error) {
		armored := cmp.Or(source.Armored, source.Key)
		key, err := gpgkey.Parse(armored)
		owner, userErr := movedOwner(source)
		return gpgKeyModel{keyOwner: owner, gpgDetails: newGPGDetails(ctx, diags, key), ID: tfvalue.ID(source.KeyID), Armored: types.StringValue(armored)}, cmp.Or(err, userErr)
	})
}
