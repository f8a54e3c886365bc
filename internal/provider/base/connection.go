package base

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// TypePrefix starts the name of every resource and data source.
const TypePrefix = "gitkeys_"

// Connection is one provider configuration.
type Connection struct {
	change.Run
	Credentials transport.Credentials
	// Token is kept only to find it in a repository's URL.
	Token string
}

// Type is what every resource and data source starts from.
type Type struct {
	Connection
	Name string
	// Needs is set for a type that only some forges have, and Instead says what to use on the others.
	Needs   forge.Feature
	Instead string
}

// Resource gives a resource its name and connection.
type Resource struct{ Type }

// Metadata implements resource.Resource.
func (b *Resource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = b.typeName()
}

// Configure implements resource.ResourceWithConfigure.
func (b *Resource) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	if conn, ok := req.ProviderData.(*Connection); ok && conn != nil {
		b.Connection = *conn
	}
}

// DataSource gives a data source its name and connection.
type DataSource struct{ Type }

// Metadata implements datasource.DataSource.
func (b *DataSource) Metadata(_ context.Context, _ datasource.MetadataRequest, resp *datasource.MetadataResponse) {
	resp.TypeName = b.typeName()
}

// Configure implements datasource.DataSourceWithConfigure.
func (b *DataSource) Configure(_ context.Context, req datasource.ConfigureRequest, _ *datasource.ConfigureResponse) {
	if conn, ok := req.ProviderData.(*Connection); ok && conn != nil {
		b.Connection = *conn
	}
}

func (t Type) typeName() string { return TypePrefix + t.Name }

// BelongsHere refuses a type, or state made for a forge, that does not belong on this provider's forge.
func (t Type) BelongsHere(diags *diag.Diagnostics, madeFor types.String) bool {
	switch made := forges.All.Named(madeFor.ValueString()); {
	case t.Server.Forge == nil:
		return true
	case !t.Server.Forge.Has(t.Needs):
		diags.AddError(ProblemUnsupported, fmt.Sprintf("%s is for %s only, and this provider is set to %s. %s", t.typeName(), forges.All.With(t.Needs), t.Server.Forge, t.Instead))
	case made != nil && !t.Server.Forge.Opens(made):
		diags.AddError(ProblemOtherForge, fmt.Sprintf(
			"This resource was made on %s, and its provider is now set to %s, where its ids mean something else. Nothing was sent.\n\n"+
				"Point it at a provider with `forge = %q`. To move a key between forges, give each forge its own provider alias and resource.",
			made, t.Server.Forge, madeFor.ValueString()))
	default:
		return true
	}
	return false
}

// Ready is for calls that cannot go on without the forge.
func (t Type) Ready(diags *diag.Diagnostics, madeFor types.String) bool {
	if t.Pending() {
		diags.AddError(ProblemPending, "A provider setting depends on a value that is known only after apply, and this cannot wait for it. "+
			"Apply what the setting depends on first, with -target, or give the data source a `depends_on` for it.")
		return false
	}
	return t.BelongsHere(diags, madeFor)
}

// AnyForge stands for the forge of something that has no state, or whose type settles it.
var AnyForge = types.StringNull()

// RequireCredentials fails a plan whose apply could not succeed.
func (c Connection) RequireCredentials(ctx context.Context, diags *diag.Diagnostics) {
	if c.Pending() {
		return
	}
	if err := c.Server.Forge.RequireCredentials(ctx, c.Credentials); err != nil {
		Report(diags, "plan this change", err)
	}
}

// RequireFeature refuses an argument that is set although the forge lacks it.
func (c Connection) RequireFeature(diags *diag.Diagnostics, feature forge.Feature, argument string, value attr.Value) {
	if c.Server.Forge != nil && !c.Has(feature) && !value.IsNull() {
		diags.AddAttributeError(path.Root(argument), ProblemUnsupported,
			fmt.Sprintf("`%s` is for %s only, and this provider is set to %s. Remove it, or set it to null.", argument, forges.All.With(feature), c.Server.Forge))
	}
}

// PlannedForge is the forge attribute of a resource that is to be created.
func (c Connection) PlannedForge() types.String {
	if c.Pending() {
		return types.StringUnknown()
	}
	return types.StringValue(c.forgeSetting())
}

func (c Connection) forgeSetting() string {
	return string(c.Server.Forge.Kind) //nolint:forbidigo // State records it; nothing is decided by it.
}

// Account reads a validated username. Null is the token's user.
func (c Connection) Account(username types.String) forge.Account {
	account, _ := c.Server.Forge.ParseAccount(username.ValueString())
	return account
}

// PlannedServer is the server attribute of a resource that is to be created.
func (c Connection) PlannedServer() types.String {
	if c.Pending() {
		return types.StringUnknown()
	}
	return types.StringValue(c.Address())
}
