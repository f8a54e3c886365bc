package accountkey

import (
	"cmp"
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

func (*gpgKeyResource) MoveState(context.Context) []resource.StateMover {
	return base.Movers(map[string]base.OldResource{
		"github_user_gpg_key": {Kind: "github"},
		"gitea_gpg_key":       {Kind: "gitea"},
		"forgejo_gpg_key":     {Kind: "forgejo"},
		"gitlab_user_gpgkey":  {Kind: "gitlab"},
	}, func(ctx context.Context, diags *diag.Diagnostics, old base.OldState) (gpgKeyModel, error) {
		armored := cmp.Or(old.Armored, old.Key)
		key, err := gpgkey.Parse(armored)
		owner, userErr := movedHolder(old)
		return gpgKeyModel{holder: owner, gpgDetails: newGPGDetails(ctx, diags, key), ID: base.IDValue(old.KeyID), Armored: types.StringValue(armored)}, cmp.Or(err, userErr)
	})
}
