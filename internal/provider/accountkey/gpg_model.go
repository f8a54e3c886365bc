package accountkey

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/replacement"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
)

var armoredPath = path.Root("armored_public_key")

type gpgKeyModel struct {
	keyOwner
	gpgDetails
	ID        types.String `tfsdk:"id"`
	Armored   types.String `tfsdk:"armored_public_key"`
	Name      types.String `tfsdk:"name"`
	CreatedAt types.String `tfsdk:"created_at"`
}

func (m gpgKeyModel) describe() string {
	return fmt.Sprintf("GPG key %s of %s", m.Fingerprint.ValueString(), m.account())
}

// justMoved reports whether the state came from another provider and has not been refreshed.
func (m gpgKeyModel) justMoved() bool { return m.CreatedAt.IsNull() }

func importedGPGKey(ctx context.Context, diags *diag.Diagnostics, owner keyOwner, key forge.GPGKey) gpgKeyModel {
	state := gpgKeyModel{keyOwner: owner}
	state.recordText(ctx, diags, key.Key)
	state.fromAPI(key)
	return state
}

func (m gpgKeyModel) prior() keys.PriorGPGKey {
	id, _ := forge.ParseID(m.ID.ValueString())
	return keys.PriorGPGKey{Selector: keys.Selector{ID: id, Fingerprint: m.Fingerprint.ValueString()}, User: m.priorUser()}
}

// fromAPI stores the upload, but not the key's text.
func (m *gpgKeyModel) fromAPI(key forge.GPGKey) {
	// A name cannot change under one id, so a server that reports none keeps ours.
	otherUpload := tfvalue.Known(m.ID) && !m.ID.Equal(tfvalue.ID(key.ID))
	otherName := key.Name != "" && !keys.SameTitle(m.Name.ValueString(), key.Name)
	if !tfvalue.Known(m.Name) || otherUpload || otherName {
		m.Name = tfvalue.StringOrNull(key.Name)
	}
	m.ID = tfvalue.ID(key.ID)
	m.CreatedAt = tfvalue.TimeOrNull(key.UploadedAt)
}

var gpgGuard = replacement.Guard[change.PriorGPGKey, change.NextGPGKey]{
	CheckReplacement: (*change.Checker).CheckGPGReplacement,
	CheckDestroy:     (*change.Checker).CheckGPGDestroy,
	BeforeDelete:     (*change.Checker).RememberGPGUser,
}

// priorGPGKey describes a key in state to gpgGuard.
func priorGPGKey(state gpgKeyModel) change.PriorGPGKey {
	return change.PriorGPGKey{Armored: state.Armored.ValueString(), Account: state.account(), OwnerID: state.AccountID.ValueInt64()}
}

// nextGPGKey describes a configured key to gpgGuard.
func nextGPGKey(config gpgKeyModel) change.NextGPGKey {
	return change.NextGPGKey{Armored: config.Armored.ValueString(), User: config.configured()}
}
