package e2e

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/int64planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

// The stand-in provider "forge" plays resources such as github_repository, gitlab_project and gitea_user.
const (
	forgeRepository = "forge_repository"
	forgeUser       = "forge_user"
	// forgeAction runs the test's function of that name when it is created or renamed.
	forgeAction = "forge_action"
)

func forgeResources(change func(forgeChange) int64) (resources []func() resource.Resource) {
	for _, name := range []string{forgeRepository, forgeUser, forgeAction} {
		resources = append(resources, func() resource.Resource { return forgeObject{storedResource{name: name}, change} })
	}
	return resources
}

// forgeChange is a rename. A create has no From, and a delete no To.
type forgeChange struct{ Type, From, To string }

// carryOut returns the id of what it created.
func (p *anyProject) carryOut(change forgeChange) int64 {
	add, rename, remove := p.forge.AddRepo, p.forge.MoveRepo, p.forge.DeleteRepo
	if change.Type == forgeUser {
		add, rename, remove = p.forge.addUser, p.forge.renameUser, p.forge.deleteUser
	}
	switch {
	case change.Type == forgeAction:
		if change.To != "" {
			p.actions[change.To]()
		}
	case change.From == "":
		return add(change.To)
	case change.To == "":
		remove(change.From)
	default:
		rename(change.From, change.To)
	}
	return 0
}

// forgeObject is renamed in place and keeps its id. Like the real full_name and path_with_namespace,
// its full_name is unknown in a plan that creates or renames it.
type forgeObject struct {
	storedResource
	change func(forgeChange) (createdID int64)
}

type forgeObjectModel struct {
	Name     types.String `tfsdk:"name"`
	FullName types.String `tfsdk:"full_name"`
	ID       types.Int64  `tfsdk:"id"`
}

func (forgeObject) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema.Attributes = map[string]schema.Attribute{
		"name":      schema.StringAttribute{Required: true},
		"full_name": schema.StringAttribute{Computed: true},
		"id":        schema.Int64Attribute{Computed: true, PlanModifiers: []planmodifier.Int64{int64planmodifier.UseStateForUnknown()}},
	}
}

func (o forgeObject) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	o.apply(ctx, resp.State, req.Plan, &resp.State, &resp.Diagnostics)
}

func (o forgeObject) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	o.apply(ctx, req.State, req.Plan, &resp.State, &resp.Diagnostics)
}

func (o forgeObject) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	var prior forgeObjectModel
	resp.Diagnostics.Append(req.State.Get(ctx, &prior)...)
	o.change(forgeChange{Type: o.name, From: prior.Name.ValueString()})
}

func (o forgeObject) apply(ctx context.Context, state tfsdk.State, plan tfsdk.Plan, result *tfsdk.State, diags *diag.Diagnostics) {
	var prior, planned forgeObjectModel
	if !state.Raw.IsNull() {
		diags.Append(state.Get(ctx, &prior)...)
	}
	diags.Append(plan.Get(ctx, &planned)...)
	created := o.change(forgeChange{Type: o.name, From: prior.Name.ValueString(), To: planned.Name.ValueString()})
	if planned.FullName = planned.Name; planned.ID.IsUnknown() {
		planned.ID = types.Int64Value(created)
	}
	diags.Append(result.Set(ctx, planned)...)
}
