package sharedkey

import (
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/keymodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/replacement"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/repomodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

type grantModel struct {
	repomodel.Reference
	keymodel.SSHDetails
	DeployKeyID types.Int64  `tfsdk:"deploy_key_id"`
	ReadOnly    types.Bool   `tfsdk:"read_only"`
	Title       types.String `tfsdk:"title"`
	Key         types.String `tfsdk:"key"`
}

type grantIdentity struct {
	RepositoryID types.Int64 `tfsdk:"repository_id"`
	DeployKeyID  types.Int64 `tfsdk:"deploy_key_id"`
}

func (m grantModel) Identity() grantIdentity {
	return grantIdentity{RepositoryID: m.RepositoryID, DeployKeyID: m.DeployKeyID}
}

func (m grantModel) describe() string { return "the grant " + m.ID.ValueString() }

func (m grantModel) toAPI() forge.DeployKey {
	return forge.DeployKey{
		ID:       m.DeployKeyID.ValueInt64(),
		Title:    m.Title.ValueString(),
		ReadOnly: m.ReadOnly.ValueBool(),
		Key:      sshkey.Key{Fingerprint: m.FingerprintSHA256.ValueString()},
	}
}

// fromAPI leaves the key's id alone, since that is an argument.
func (m *grantModel) fromAPI(key forge.DeployKey) {
	m.SSHDetails = keymodel.NewSSHDetails(key.Key)
	m.ReadOnly = types.BoolValue(key.ReadOnly)
	m.Title = tfvalue.StringOrNull(key.Title)
	m.Key = tfvalue.StringOrNull(key.Text)
}

func (m grantModel) selector() keys.Selector { return keys.SelectorOf(m.toAPI()) }

var grantGuard = replacement.Guard[change.PriorKey, change.NextKey]{
	CheckReplacement: (*change.Checker).CheckGrantReplacement,
	CheckDestroy:     (*change.Checker).CheckGrantDestroy,
	BeforeDelete:     (*change.Checker).RememberNames,
}

// priorGrant describes a grant in state to grantGuard.
func priorGrant(state grantModel, repo keys.PriorRepo) change.PriorKey {
	key := state.toAPI()
	return change.PriorKey{Key: change.Summarize(key.Key), KeyID: key.ID, Title: key.Title, Repositories: []keys.PriorRepo{repo}}
}

// nextGrant describes a configured grant to grantGuard.
func nextGrant(config grantModel) change.NextKey {
	return change.NextKey{Destinations: config.Destinations(), KeyID: config.DeployKeyID.ValueInt64()}
}
