package accountkey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
)

var _ resource.ResourceWithUpgradeIdentity = (*gpgKeyResource)(nil)

type gpgKeyIdentity struct {
	userArguments
	Fingerprint types.String `tfsdk:"fingerprint"`
}

func (m gpgKeyModel) Identity() gpgKeyIdentity {
	return gpgKeyIdentity{userArguments: m.userArguments, Fingerprint: m.Fingerprint}
}

func gpgIdentitySchema() map[string]identityschema.Attribute {
	return identityWithUser("fingerprint", identityschema.StringAttribute{RequiredForImport: true, Description: "The key's fingerprint."})
}

func (*gpgKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema = identityschema.Schema{Version: 1, Attributes: gpgIdentitySchema()}
}

// UpgradeIdentity adds username. OpenTofu refuses a stored identity that lacks an attribute of its version.
func (*gpgKeyResource) UpgradeIdentity(context.Context) map[int64]resource.IdentityUpgrader {
	// Read by the present attributes, the missing one is null.
	present := identityschema.Schema{Attributes: gpgIdentitySchema()}
	return map[int64]resource.IdentityUpgrader{0: {
		PriorSchema: &present,
		IdentityUpgrader: func(ctx context.Context, req resource.UpgradeIdentityRequest, resp *resource.UpgradeIdentityResponse) {
			var identity gpgKeyIdentity
			if !report.Failed(&resp.Diagnostics, req.Identity.Get(ctx, &identity)) {
				resp.Diagnostics.Append(resp.Identity.Set(ctx, identity)...)
			}
		},
	}}
}
