package provider

import (
	"cmp"
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

// pendingConnection is for a provider block with a setting that is unknown. It sends nothing, but keeps
// what is known, so that a plan can still apply the forge's rules and read names.
func pendingConnection(ctx context.Context, config tfsdk.Config, surroundings Surroundings, diags *diag.Diagnostics) *base.Connection {
	conn, r := &base.Connection{}, settingReader{getenv: surroundings.Getenv, diags: diags}
	for name, target := range map[string]*types.String{"forge": &r.Forge, "base_url": &r.BaseURL, "owner": &r.Owner} {
		diags.Append(config.GetAttribute(ctx, path.Root(name), target)...)
	}
	if diags.HasError() || r.Forge.IsUnknown() {
		return conn
	}
	r.forge = cmp.Or(forges.All.Named(r.Forge.ValueString()), forges.All[0])
	if !r.BaseURL.IsUnknown() && !r.Owner.IsUnknown() {
		conn.Server, _ = r.server()
		conn.Owner = r.owner()
	}
	conn.Server.Forge = r.forge
	return conn
}
