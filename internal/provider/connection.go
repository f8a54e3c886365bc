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
	// instead is set for a GitLab-only type, and says what to use on GitHub.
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
	switch made := forge.Kind(madeFor.ValueString()); {
	case t.pending():
		return true
	case t.instead != "" && t.server.Kind != forge.GitLab:
		diags.AddError(problemUnsupported, fmt.Sprintf("%s is for GitLab only, and this provider is set to GitHub. %s", t.typeName(), t.instead))
	case made != "" && made != t.server.Kind:
		diags.AddError(problemOtherForge, fmt.Sprintf(
			"This resource was made on %s, and its provider is now set to %s, where its ids mean something else. Nothing was sent.\n\n"+
				"Point it at a provider with `forge = %q`. To move a key between forges, give each forge its own provider alias and resource.",
			made.Name(), t.server.Kind.Name(), made))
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
		report(diags, "plan this change", forge.NoCredentials(c.server.Kind))
	}
}

// requireForge refuses an argument that is set although the forge lacks it.
func (c connection) requireForge(diags *diag.Diagnostics, has forge.Kind, argument string, value attr.Value) {
	if !c.pending() && c.server.Kind != has && !value.IsNull() {
		diags.AddAttributeError(path.Root(argument), problemUnsupported,
			fmt.Sprintf("`%s` is for %s only, and this provider is set to %s. Remove it, or set it to null.", argument, has.Name(), c.server.Kind.Name()))
	}
}

// plannedForge is the forge attribute of a resource that is to be created.
func (c connection) plannedForge() types.String {
	if c.pending() {
		return types.StringUnknown()
	}
	return types.StringValue(string(c.server.Kind))
}
