package provider

import (
	"cmp"
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

func (*gpgKeyResource) MoveState(context.Context) []resource.StateMover {
	return movers(map[string]oldResource{
		"github_user_gpg_key": {kind: "github"},
		"gitlab_user_gpgkey":  {kind: "gitlab"},
	}, func(ctx context.Context, diags *diag.Diagnostics, old oldState) (gpgKeyModel, error) {
		armored := cmp.Or(old.Armored, old.Key)
		key, err := gpgkey.Parse(armored)
		named, _ := parseGPGImportID(old.ID)
		return gpgKeyModel{
			gpgFacts: newGPGFacts(ctx, diags, key), ID: idValue(old.keyID), Armored: types.StringValue(armored),
			UserID: numberOrNull(cmp.Or(old.UserID, named.account.ID)), Forge: types.StringValue(string(old.kind)),
		}, err
	})
}
