// Package provider is gitkeys as Terraform sees it: schemas, models, plan rules and diagnostics.
// It is the only part of the provider that imports the plugin framework.
package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/function"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/resource"
)

const typePrefix = "gitkeys_"

var _ provider.ProviderWithFunctions = (*gitkeys)(nil)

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
	conn := &connection{}
	if req.Config.Raw.IsFullyKnown() {
		var config settings
		if failed(&resp.Diagnostics, req.Config.Get(ctx, &config)) {
			return
		}
		userAgent := fmt.Sprintf("terraform-provider-gitkeys/%s Terraform/%s", p.version, req.TerraformVersion)
		conn = config.connect(p.surroundings, userAgent, &resp.Diagnostics)
	}
	resp.ResourceData, resp.DataSourceData = conn, conn
}

func (*gitkeys) Resources(context.Context) []func() resource.Resource {
	return []func() resource.Resource{
		newDeployKeyResource,
		newGPGKeyResource,
		newSharedKeyResource,
		newGrantResource,
		newInstanceKeyResource,
		newExclusiveResource,
	}
}

func (*gitkeys) DataSources(context.Context) []func() datasource.DataSource {
	return []func() datasource.DataSource{
		newDeployKeysDataSource,
		newDeployKeyDataSource,
		newGPGKeysDataSource,
		newGPGKeyDataSource,
		newInstanceKeysDataSource,
		newUserKeysDataSource,
		newRepositoriesDataSource,
		newAuditDataSource,
	}
}

func (*gitkeys) Functions(context.Context) []func() function.Function {
	return []func() function.Function{newParseSSHKeyFunction, newParseGPGKeyFunction}
}
