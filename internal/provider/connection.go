package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// connection is one provider configuration. It is zero while a setting is still unknown.
type connection struct {
	server    forge.Server
	owner     string
	anonymous bool
	store     *keys.Store
}

// providerType is what every resource and data source starts from.
type providerType struct {
	connection
	name string
	// needs is set for a type that only some forges have, and instead says what to use on the others.
	needs   forge.Feature
	instead string
}

type resourceBase struct{ providerType }

func (b *resourceBase) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = b.typeName()
}

func (b *resourceBase) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	if conn, ok := req.ProviderData.(*connection); ok && conn != nil {
		b.connection = *conn
	}
}

type dataSourceBase struct{ providerType }

func (b *dataSourceBase) Metadata(_ context.Context, _ datasource.MetadataRequest, resp *datasource.MetadataResponse) {
	resp.TypeName = b.typeName()
}

func (b *dataSourceBase) Configure(_ context.Context, req datasource.ConfigureRequest, _ *datasource.ConfigureResponse) {
	if conn, ok := req.ProviderData.(*connection); ok && conn != nil {
		b.connection = *conn
	}
}

func (t providerType) typeName() string { return typePrefix + t.name }

// pending reports whether a setting is still unknown, so that nothing may be sent.
func (c connection) pending() bool { return c.store == nil }

// fits refuses a type, or state made for a forge, that does not belong on this provider's forge.
func (t providerType) fits(diags *diag.Diagnostics, madeFor types.String) bool {
	switch made := forges.All.Named(madeFor.ValueString()); {
	case t.pending():
		return true
	case !t.server.Forge.Has(t.needs):
		diags.AddError(problemUnsupported, fmt.Sprintf("%s is for %s only, and this provider is set to %s. %s", t.typeName(), forges.All.With(t.needs), t.server.Forge, t.instead))
	case made != nil && !t.server.Forge.Opens(made):
		diags.AddError(problemOtherForge, fmt.Sprintf(
			"This resource was made on %s, and its provider is now set to %s, where its ids mean something else. Nothing was sent.\n\n"+
				"Point it at a provider with `forge = %q`. To move a key between forges, give each forge its own provider alias and resource.",
			made, t.server.Forge, madeFor.ValueString()))
	default:
		return true
	}
	return false
}

// ready is for calls that cannot go on without the forge.
func (t providerType) ready(diags *diag.Diagnostics, madeFor types.String) bool {
	if t.pending() {
		diags.AddError(problemPending, "A provider setting depends on a value that is known only after apply, and this cannot wait for it. "+
			"Apply what the setting depends on first, with -target, or give the data source a `depends_on` for it.")
		return false
	}
	return t.fits(diags, madeFor)
}

// anyForge stands for the forge of something that has no state, or whose type settles it.
var anyForge = types.StringNull()

// requireCredentials fails a plan whose apply could not succeed.
func (c connection) requireCredentials(diags *diag.Diagnostics) {
	if c.anonymous {
		report(diags, "plan this change", forge.NoCredentials(c.server.Forge))
	}
}

// requireForge refuses an argument that is set although the forge lacks it.
func (c connection) requireForge(diags *diag.Diagnostics, feature forge.Feature, argument string, value attr.Value) {
	if !c.pending() && !c.server.Forge.Has(feature) && !value.IsNull() {
		diags.AddAttributeError(path.Root(argument), problemUnsupported,
			fmt.Sprintf("`%s` is for %s only, and this provider is set to %s. Remove it, or set it to null.", argument, forges.All.With(feature), c.server.Forge))
	}
}

// plannedForge is the forge attribute of a resource that is to be created.
func (c connection) plannedForge() types.String {
	if c.pending() {
		return types.StringUnknown()
	}
	return types.StringValue(string(c.server.Forge.Kind))
}

// has reports whether the forge is known to have a feature.
func (c connection) has(feature forge.Feature) bool {
	return !c.pending() && c.server.Forge.Has(feature)
}

// account reads a validated username. Null is the token's user.
func (c connection) account(username types.String) forge.Account {
	account, _ := c.server.Forge.ParseAccount(username.ValueString())
	return account
}
