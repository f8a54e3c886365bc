package accountkey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/mover"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

func (*sshKeyResource) MoveState(context.Context) []resource.StateMover {
	return mover.New(map[string]mover.Source{
		"github_user_ssh_key": {Kind: "github", NewestVersion: 1},
		"gitea_public_key":    {Kind: "gitea"},
		"forgejo_ssh_key":     {Kind: "forgejo"},
		"gitlab_user_sshkey":  {Kind: "gitlab"},
	}, func(_ context.Context, _ *diag.Diagnostics, source mover.SourceState) (sshKeyModel, error) {
		key := forge.IdentifyAccountKey(source.Key)
		if key.Fingerprint == "" {
			var err error
			if key, err = sshkey.Identify(source.Key); err != nil {
				return sshKeyModel{}, err
			}
		}
		owner, err := movedOwner(source)
		profile := forges.All.ByKind(string(source.Kind))
		// None of these types sends a usage, so the key has the forge's default: all that one upload can do.
		upload := forge.SSHKey{Usage: forge.Auth, DeployKey: forge.DeployKey{ID: source.KeyID, Title: source.Title, Key: key, ExpiresAt: tfvalue.ParseTime(source.ExpiresAt)}}
		if profile.Has(forge.KeyUsageType) {
			upload.Usage = forge.AuthAndSigning
		}
		return importedSSHKey(profile, owner, keys.Uploads{upload}), err
	})
}
