package core

import (
	"context"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
	"github.com/zclconf/go-cty/cty"
	ctyjson "github.com/zclconf/go-cty/cty/json"
)

// StandIn plays a resource type of another provider, such as github_repository or gitea_user.
//
// Its one argument is `name`, which changes in place. It computes `id`, by which it is imported, and
// `full_name`, which equals the name but is unknown in a plan that changes it.
type StandIn interface {
	Create(name string) (id string, err error)
	// Read is given the name in state, which is empty in an import.
	Read(id, name string) (current string, exists bool)
	Rename(id, name string) error
	Delete(id string) error
}

var standInSchema = newSchema(&tfprotov6.Schema{Block: &tfprotov6.SchemaBlock{Attributes: []*tfprotov6.SchemaAttribute{
	{Name: "name", Type: tftypes.String, Required: true},
	{Name: "full_name", Type: tftypes.String, Computed: true},
	{Name: "id", Type: tftypes.String, Computed: true},
}}})

// standInServer speaks the protocol for a StandIn, so that its objects take the same path as all others.
type standInServer struct {
	tfprotov6.ResourceServer
	remote StandIn
}

func standInState(id, name, fullName cty.Value) *tfprotov6.DynamicValue {
	return standInSchema.encode(cty.ObjectVal(Arguments{"id": id, "name": name, "full_name": fullName}))
}

func knownState(id, name string) *tfprotov6.DynamicValue {
	return standInState(cty.StringVal(id), cty.StringVal(name), cty.StringVal(name))
}

func (standInServer) ValidateResourceConfig(context.Context, *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	return &tfprotov6.ValidateResourceConfigResponse{}, nil
}

func (standInServer) UpgradeResourceState(_ context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	value, err := ctyjson.Unmarshal(req.RawState.JSON, standInSchema.valueType)
	return &tfprotov6.UpgradeResourceStateResponse{UpgradedState: standInSchema.encode(value)}, err
}

func (standInServer) ImportResourceState(_ context.Context, req *tfprotov6.ImportResourceStateRequest) (*tfprotov6.ImportResourceStateResponse, error) {
	return &tfprotov6.ImportResourceStateResponse{ImportedResources: []*tfprotov6.ImportedResource{{State: knownState(req.ID, "")}}}, nil
}

func (s standInServer) ReadResource(_ context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	state := standInSchema.decode(req.CurrentState)
	id := state.GetAttr("id").AsString()
	if name, exists := s.remote.Read(id, state.GetAttr("name").AsString()); exists {
		return &tfprotov6.ReadResourceResponse{NewState: knownState(id, name)}, nil
	}
	return &tfprotov6.ReadResourceResponse{}, nil
}

func (standInServer) PlanResourceChange(_ context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	prior, proposed, unknown := standInSchema.decode(req.PriorState), standInSchema.decode(req.ProposedNewState), cty.UnknownVal(cty.String)
	planned := req.ProposedNewState
	switch {
	case proposed.IsNull(), proposed.RawEquals(prior):
	case prior.IsNull():
		planned = standInState(unknown, proposed.GetAttr("name"), unknown)
	default:
		planned = standInState(prior.GetAttr("id"), proposed.GetAttr("name"), unknown)
	}
	return &tfprotov6.PlanResourceChangeResponse{PlannedState: planned}, nil
}

func (s standInServer) ApplyResourceChange(_ context.Context, req *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	state, err := s.apply(standInSchema.decode(req.PriorState), standInSchema.decode(req.PlannedState))
	if err != nil {
		failure := &tfprotov6.Diagnostic{Severity: tfprotov6.DiagnosticSeverityError, Summary: "Another provider failed", Detail: err.Error()}
		return &tfprotov6.ApplyResourceChangeResponse{Diagnostics: []*tfprotov6.Diagnostic{failure}}, nil //nolint:nilerr // The protocol reports it so.
	}
	return &tfprotov6.ApplyResourceChangeResponse{NewState: state}, nil
}

func (s standInServer) apply(prior, planned cty.Value) (*tfprotov6.DynamicValue, error) {
	if planned.IsNull() {
		return nil, s.remote.Delete(prior.GetAttr("id").AsString())
	}
	name := planned.GetAttr("name").AsString()
	if prior.IsNull() {
		id, err := s.remote.Create(name)
		return knownState(id, name), err
	}
	id := prior.GetAttr("id").AsString()
	return knownState(id, name), s.remote.Rename(id, name)
}
