package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/int64planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
)

// The stand-in provider "forge" plays resources such as github_repository, gitlab_project and gitea_user.
// It asks the test to make each change, at the address in this variable.
const forgeChangesVariable = "GITKEYS_TEST_FORGE_CHANGES"

const (
	forgeRepository = "forge_repository"
	forgeUser       = "forge_user"
	// forgeAction runs the test's function of that name when it is created or renamed.
	forgeAction = "forge_action"
)

var forgeResources = []func() resource.Resource{
	func() resource.Resource { return forgeObject{storedResource{name: forgeRepository}} },
	func() resource.Resource { return forgeObject{storedResource{name: forgeUser}} },
	func() resource.Resource { return forgeObject{storedResource{name: forgeAction}} },
}

// forgeChange is a rename. A create has no From, and a delete no To.
type forgeChange struct{ Type, From, To string }

// serveForgeChanges lets the stand-in's resources change this project's forge.
func (p *anyProject) serveForgeChanges() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var change forgeChange
		check.NoError(p, json.NewDecoder(r.Body).Decode(&change))
		check.NoError(p, json.NewEncoder(w).Encode(p.carryOut(change)))
	}))
	p.Cleanup(server.Close)
	p.Env = append(p.Env, forgeChangesVariable+"="+server.URL)
}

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
type forgeObject struct{ storedResource }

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
	forgeChange{Type: o.name, From: prior.Name.ValueString()}.request(ctx, &resp.Diagnostics)
}

func (o forgeObject) apply(ctx context.Context, state tfsdk.State, plan tfsdk.Plan, result *tfsdk.State, diags *diag.Diagnostics) {
	var prior, planned forgeObjectModel
	if !state.Raw.IsNull() {
		diags.Append(state.Get(ctx, &prior)...)
	}
	diags.Append(plan.Get(ctx, &planned)...)
	created := forgeChange{Type: o.name, From: prior.Name.ValueString(), To: planned.Name.ValueString()}.request(ctx, diags)
	if planned.FullName = planned.Name; planned.ID.IsUnknown() {
		planned.ID = types.Int64Value(created)
	}
	diags.Append(result.Set(ctx, planned)...)
}

func (c forgeChange) request(ctx context.Context, diags *diag.Diagnostics) (created int64) {
	body, _ := json.Marshal(c)
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, os.Getenv(forgeChangesVariable), bytes.NewReader(body)) //nolint:gosec // The address is the test's own server.
	var resp *http.Response
	if err == nil {
		resp, err = http.DefaultClient.Do(req) //nolint:gosec // The address is the test's own server.
	}
	if err == nil {
		err = errors.Join(json.NewDecoder(resp.Body).Decode(&created), resp.Body.Close())
	}
	if err != nil {
		diags.AddError("Could not change the forge", err.Error())
	}
	return created
}
