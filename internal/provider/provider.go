// Package provider is the provider's settings, the registration of its types, and the plugin server.
// Only it and the packages below it import the plugin framework.
package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/function"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/accountkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/deploykey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/sharedkey"
)

var _ interface {
	provider.ProviderWithFunctions
	provider.ProviderWithListResources
} = (*gitkeys)(nil)

// gitkeys holds nothing from a run. Configure makes the caches, so they end with the configuration.
type gitkeys struct {
	version      string
	surroundings Surroundings
}

func (p *gitkeys) Metadata(_ context.Context, _ provider.MetadataRequest, resp *provider.MetadataResponse) {
	resp.TypeName, resp.Version = "gitkeys", p.version
}

func (p *gitkeys) Configure(ctx context.Context, req provider.ConfigureRequest, resp *provider.ConfigureResponse) {
	// An unknown setting reads as empty, which would fall back to another host or token.
	var conn *base.Connection
	if !req.Config.Raw.IsFullyKnown() {
		conn = pendingConnection(ctx, req.Config, p.surroundings, &resp.Diagnostics)
	} else {
		var config settings
		if base.Failed(&resp.Diagnostics, req.Config.Get(ctx, &config)) {
			return
		}
		userAgent := fmt.Sprintf("terraform-provider-gitkeys/%s Terraform/%s", p.version, req.TerraformVersion)
		conn = config.connect(p.surroundings, userAgent, &resp.Diagnostics)
	}
	resp.ResourceData, resp.DataSourceData, resp.ListResourceData = conn, conn, conn
}

func (*gitkeys) Resources(context.Context) []func() resource.Resource {
	return []func() resource.Resource{
		deploykey.NewDeployKeyResource,
		accountkey.NewGPGKeyResource,
		accountkey.NewSSHKeyResource,
		sharedkey.NewSharedKeyResource,
		sharedkey.NewGrantResource,
		sharedkey.NewInstanceKeyResource,
		deploykey.NewExclusiveResource,
	}
}

func (*gitkeys) DataSources(context.Context) []func() datasource.DataSource {
	return []func() datasource.DataSource{
		deploykey.NewDeployKeysDataSource,
		deploykey.NewDeployKeyDataSource,
		accountkey.NewGPGKeysDataSource,
		accountkey.NewGPGKeyDataSource,
		accountkey.NewSSHKeysDataSource,
		sharedkey.NewInstanceKeysDataSource,
		sharedkey.NewUserKeysDataSource,
		deploykey.NewRepositoriesDataSource,
		deploykey.NewAuditDataSource,
		deploykey.NewKnownHostsDataSource,
	}
}

func (*gitkeys) ListResources(context.Context) []func() list.ListResource {
	return []func() list.ListResource{deploykey.NewDeployKeyList, accountkey.NewGPGKeyList, accountkey.NewSSHKeyList}
}

func (*gitkeys) Functions(context.Context) []func() function.Function {
	return []func() function.Function{deploykey.NewParseSSHKeyFunction, accountkey.NewParseGPGKeyFunction}
}
