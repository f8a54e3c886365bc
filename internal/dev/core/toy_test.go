package core_test

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"sync"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// toy is a provider that records its calls. Its one resource is replaced when `shape` changes and
// updated when `colour` does. Some colours make it misbehave.
type toy struct {
	tfprotov6.ProviderServer
	mu    sync.Mutex
	calls []call
}

type call struct {
	// phase counts the times that a provider was configured.
	phase        int
	object, text string
}

const toyType = "toy_thing"

var toySchema = &tfprotov6.Schema{Block: &tfprotov6.SchemaBlock{Attributes: []*tfprotov6.SchemaAttribute{
	{Name: "name", Type: tftypes.String, Required: true},
	{Name: "shape", Type: tftypes.String, Optional: true},
	{Name: "colour", Type: tftypes.String, Optional: true},
	{Name: "id", Type: tftypes.String, Computed: true},
}}}

// thing is nil for a null object.
type thing map[string]tftypes.Value

func decode(wire *tfprotov6.DynamicValue) (t thing) {
	if value := must(wire.Unmarshal(toySchema.ValueType())); !value.IsNull() {
		must(t, value.As((*map[string]tftypes.Value)(&t)))
	}
	return t
}

func (t thing) encode() *tfprotov6.DynamicValue {
	value := tftypes.NewValue(toySchema.ValueType(), nil)
	if t != nil {
		value = tftypes.NewValue(toySchema.ValueType(), map[string]tftypes.Value(t))
	}
	return new(must(tfprotov6.NewDynamicValue(toySchema.ValueType(), value)))
}

func (t thing) get(name string) (text string) {
	if t == nil {
		return ""
	}
	if !t[name].IsKnown() {
		return "?"
	}
	must(text, t[name].As(&text))
	return text
}

func (t thing) with(name string, value tftypes.Value) thing {
	changed := maps.Clone(t)
	changed[name] = value
	return changed
}

func (t thing) String() string {
	if t == nil {
		return "null"
	}
	return strings.Join([]string{t.get("shape"), t.get("colour"), t.get("id")}, "/")
}

func known(text string) tftypes.Value { return tftypes.NewValue(tftypes.String, text) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// record with no object starts a phase.
func (p *toy) record(object, format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	next := call{object: object, text: fmt.Sprintf(format, args...)}
	if len(p.calls) > 0 {
		next.phase = p.calls[len(p.calls)-1].phase
	}
	if object == "" {
		next.phase++
	}
	p.calls = append(p.calls, next)
}

func (*toy) GetProviderSchema(context.Context, *tfprotov6.GetProviderSchemaRequest) (*tfprotov6.GetProviderSchemaResponse, error) {
	return &tfprotov6.GetProviderSchemaResponse{
		Provider: &tfprotov6.Schema{Block: &tfprotov6.SchemaBlock{}}, ResourceSchemas: map[string]*tfprotov6.Schema{toyType: toySchema},
		ServerCapabilities: &tfprotov6.ServerCapabilities{PlanDestroy: true},
	}, nil
}

func (*toy) GetResourceIdentitySchemas(context.Context, *tfprotov6.GetResourceIdentitySchemasRequest) (*tfprotov6.GetResourceIdentitySchemasResponse, error) {
	return &tfprotov6.GetResourceIdentitySchemasResponse{}, nil
}

func (*toy) ValidateProviderConfig(_ context.Context, req *tfprotov6.ValidateProviderConfigRequest) (*tfprotov6.ValidateProviderConfigResponse, error) {
	return &tfprotov6.ValidateProviderConfigResponse{PreparedConfig: req.Config}, nil
}

func (*toy) ValidateResourceConfig(context.Context, *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	return &tfprotov6.ValidateResourceConfigResponse{}, nil
}

func (p *toy) ConfigureProvider(context.Context, *tfprotov6.ConfigureProviderRequest) (*tfprotov6.ConfigureProviderResponse, error) {
	p.record("", "configure")
	return &tfprotov6.ConfigureProviderResponse{}, nil
}

func (*toy) UpgradeResourceState(_ context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	upgraded, err := tfprotov6.NewDynamicValue(toySchema.ValueType(), must(req.RawState.Unmarshal(toySchema.ValueType())))
	return &tfprotov6.UpgradeResourceStateResponse{UpgradedState: &upgraded}, err
}

func (p *toy) ImportResourceState(_ context.Context, req *tfprotov6.ImportResourceStateRequest) (*tfprotov6.ImportResourceStateResponse, error) {
	p.record(req.ID, "import")
	found := thing{"name": known(req.ID), "shape": known("found"), "colour": known("found"), "id": known("found")}
	return &tfprotov6.ImportResourceStateResponse{ImportedResources: []*tfprotov6.ImportedResource{{TypeName: toyType, State: found.encode(), Private: []byte("import")}}}, nil
}

func (p *toy) ReadResource(_ context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	current := decode(req.CurrentState)
	p.record(current.get("name")+current.get("id"), "read %s with %q", current, req.Private)
	if current.get("colour") == "vanishes" {
		current = nil
	}
	return &tfprotov6.ReadResourceResponse{NewState: current.encode(), Private: []byte("read")}, nil
}

func (p *toy) PlanResourceChange(_ context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	prior, planned := decode(req.PriorState), decode(req.ProposedNewState)
	p.record(max(prior.get("name"), planned.get("name"))+prior.get("id"), "plan %s to %s with %q", prior, planned, req.PriorPrivate)
	if prior == nil {
		planned = planned.with("id", tftypes.NewValue(tftypes.String, tftypes.UnknownValue))
	}
	switch {
	case planned.get("colour") == "invalid":
		planned = planned.with("colour", known("other"))
	case planned.get("colour") == "fickle" && planned.get("shape") == "?":
		planned = planned.with("id", known("promised"))
	}
	return &tfprotov6.PlanResourceChangeResponse{
		PlannedState: planned.encode(), PlannedPrivate: fmt.Appendf(nil, "plan after %s", req.PriorPrivate),
		RequiresReplace: []*tftypes.AttributePath{tftypes.NewAttributePath().WithAttributeName("shape")},
	}, nil
}

func (p *toy) ApplyResourceChange(_ context.Context, req *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	prior, result := decode(req.PriorState), decode(req.PlannedState)
	p.record(max(prior.get("name"), result.get("name")), "apply %s to %s with %q", prior, result, req.PlannedPrivate)
	if prior == nil {
		result = result.with("id", known(result.get("name")+result.get("shape")))
	}
	resp := &tfprotov6.ApplyResourceChangeResponse{Private: []byte("apply")}
	failure := []*tfprotov6.Diagnostic{{Severity: tfprotov6.DiagnosticSeverityError, Summary: "Toy failure"}}
	switch result.get("colour") {
	case "fails":
		resp.Diagnostics, result = failure, nil
	case "half-fails":
		resp.Diagnostics = failure
	case "inconsistent":
		result = result.with("colour", known("other"))
	}
	resp.NewState = result.encode()
	return resp, nil
}
