package provider

import (
	"context"
	"sync/atomic"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
)

// scopedServer works round a leak. The framework keeps the context of every call for as long as the
// process lives, and with it that call's loggers: over a gigabyte for a plan of 10,000 keys. So the
// calls that are made for each resource get a context that drops its values when they return.
type scopedServer struct {
	tfprotov6.ProviderServer
	tfprotov6.ListResourceServer
}

func (s scopedServer) ValidateResourceConfig(ctx context.Context, req *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	return callScoped(ctx, req, s.ProviderServer.ValidateResourceConfig)
}

func (s scopedServer) UpgradeResourceState(ctx context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	return callScoped(ctx, req, s.ProviderServer.UpgradeResourceState)
}

func (s scopedServer) UpgradeResourceIdentity(ctx context.Context, req *tfprotov6.UpgradeResourceIdentityRequest) (*tfprotov6.UpgradeResourceIdentityResponse, error) {
	return callScoped(ctx, req, s.ProviderServer.UpgradeResourceIdentity)
}

func (s scopedServer) ReadResource(ctx context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	return callScoped(ctx, req, s.ProviderServer.ReadResource)
}

func (s scopedServer) PlanResourceChange(ctx context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	return callScoped(ctx, req, s.ProviderServer.PlanResourceChange)
}

func (s scopedServer) ApplyResourceChange(ctx context.Context, req *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	return callScoped(ctx, req, s.ProviderServer.ApplyResourceChange)
}

func (s scopedServer) ImportResourceState(ctx context.Context, req *tfprotov6.ImportResourceStateRequest) (*tfprotov6.ImportResourceStateResponse, error) {
	return callScoped(ctx, req, s.ProviderServer.ImportResourceState)
}

func (s scopedServer) GenerateResourceConfig(ctx context.Context, req *tfprotov6.GenerateResourceConfigRequest) (*tfprotov6.GenerateResourceConfigResponse, error) {
	return callScoped(ctx, req, s.ProviderServer.GenerateResourceConfig)
}

func (s scopedServer) ValidateDataResourceConfig(ctx context.Context, req *tfprotov6.ValidateDataResourceConfigRequest) (*tfprotov6.ValidateDataResourceConfigResponse, error) {
	return callScoped(ctx, req, s.ProviderServer.ValidateDataResourceConfig)
}

func (s scopedServer) ReadDataSource(ctx context.Context, req *tfprotov6.ReadDataSourceRequest) (*tfprotov6.ReadDataSourceResponse, error) {
	return callScoped(ctx, req, s.ProviderServer.ReadDataSource)
}

// callScoped runs a call with a context that has the values of ctx only until the call returns.
//
//nolint:contextcheck // Inheriting from ctx is what would keep it alive.
func callScoped[Request, Response any](ctx context.Context, req Request, call func(context.Context, Request) (Response, error)) (Response, error) {
	detached, cancel := context.WithCancel(context.Background())
	defer cancel()
	stop := context.AfterFunc(ctx, cancel)
	defer stop()

	scoped := &scopedContext{Context: detached}
	scoped.values.Store(new(context.WithoutCancel(ctx)))
	defer scoped.values.Store(nil)
	return call(scoped, req)
}

type scopedContext struct {
	context.Context
	// values is nil once the call has returned.
	values atomic.Pointer[context.Context]
}

func (c *scopedContext) Value(key any) any {
	if values := c.values.Load(); values != nil {
		if value := (*values).Value(key); value != nil {
			return value
		}
	}
	return c.Context.Value(key)
}
