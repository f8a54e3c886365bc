package provider

import (
	"context"
	"errors"
	"net/http"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"
)

const collectorSlack = 32 << 20

// Serve runs the provider as a plugin until the CLI ends it.
func Serve(version string, debug bool) error {
	if err := silenceUnreadLogs(); err != nil {
		return err
	}
	// The framework leaves much garbage for each resource, beside a small live heap. Memory that
	// is never touched takes no room, and makes the collector wait as if it were live.
	ballast := make([]byte, collectorSlack)
	defer runtime.KeepAlive(ballast)

	var options []tf6server.ServeOpt
	if debug {
		options = append(options, tf6server.WithManagedDebug())
	}
	return tf6server.Serve("registry.terraform.io/gitkeys/gitkeys", func() tfprotov6.ProviderServer { return NewServer(version) }, options...)
}

// silenceUnreadLogs stops the plugin libraries from tracing every attribute of every resource for
// the CLI to parse and discard. On a large plan that is much of the time of both.
func silenceUnreadLogs() error {
	if slices.ContainsFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "TF_LOG") && !strings.HasSuffix(entry, "=") }) {
		return nil
	}
	return errors.Join(os.Setenv("TF_LOG_PROVIDER_GITKEYS", "off"), os.Setenv("TF_LOG_SDK", "off"), os.Setenv("TF_LOG_SDK_PROTO", "off"), os.Setenv("TF_LOG_SDK_FRAMEWORK", "off"))
}

// NewServer returns the provider, speaking protocol 6.
func NewServer(version string) tfprotov6.ProviderServer {
	return NewServerIn(version, Surroundings{Getenv: os.Getenv})
}

// Surroundings is what the provider takes from the machine. Tests on a simulated clock bring their own.
type Surroundings struct {
	Getenv func(name string) string
	// Network is nil for the real one.
	Network http.RoundTripper
}

// NewServerIn is NewServer in other surroundings than the machine's.
func NewServerIn(version string, surroundings Surroundings) tfprotov6.ProviderServer {
	server := providerserver.NewProtocol6(&gitkeys{version: version, surroundings: surroundings})()
	return leanServer{server, server.(tfprotov6.ListResourceServer)} //nolint:forcetypeassert // The framework serves lists, which ProviderServer does not say yet.
}

// leanServer works round a leak. The framework keeps the context of every call for as long as the
// process lives, and with it that call's loggers: over a gigabyte for a plan of 10,000 keys. So the
// calls that are made for each resource get a context that lets go of all that when they return.
type leanServer struct {
	tfprotov6.ProviderServer
	tfprotov6.ListResourceServer
}

func (s leanServer) ValidateResourceConfig(ctx context.Context, req *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	return lend(ctx, req, s.ProviderServer.ValidateResourceConfig)
}

func (s leanServer) UpgradeResourceState(ctx context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	return lend(ctx, req, s.ProviderServer.UpgradeResourceState)
}

func (s leanServer) UpgradeResourceIdentity(ctx context.Context, req *tfprotov6.UpgradeResourceIdentityRequest) (*tfprotov6.UpgradeResourceIdentityResponse, error) {
	return lend(ctx, req, s.ProviderServer.UpgradeResourceIdentity)
}

func (s leanServer) ReadResource(ctx context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	return lend(ctx, req, s.ProviderServer.ReadResource)
}

func (s leanServer) PlanResourceChange(ctx context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	return lend(ctx, req, s.ProviderServer.PlanResourceChange)
}

func (s leanServer) ApplyResourceChange(ctx context.Context, req *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	return lend(ctx, req, s.ProviderServer.ApplyResourceChange)
}

func (s leanServer) ImportResourceState(ctx context.Context, req *tfprotov6.ImportResourceStateRequest) (*tfprotov6.ImportResourceStateResponse, error) {
	return lend(ctx, req, s.ProviderServer.ImportResourceState)
}

func (s leanServer) GenerateResourceConfig(ctx context.Context, req *tfprotov6.GenerateResourceConfigRequest) (*tfprotov6.GenerateResourceConfigResponse, error) {
	return lend(ctx, req, s.ProviderServer.GenerateResourceConfig)
}

func (s leanServer) ValidateDataResourceConfig(ctx context.Context, req *tfprotov6.ValidateDataResourceConfigRequest) (*tfprotov6.ValidateDataResourceConfigResponse, error) {
	return lend(ctx, req, s.ProviderServer.ValidateDataResourceConfig)
}

func (s leanServer) ReadDataSource(ctx context.Context, req *tfprotov6.ReadDataSourceRequest) (*tfprotov6.ReadDataSourceResponse, error) {
	return lend(ctx, req, s.ProviderServer.ReadDataSource)
}

// lend runs a call with a context that has the values of ctx only until the call returns.
//
//nolint:contextcheck // Inheriting from ctx is what would keep it alive.
func lend[Request, Response any](ctx context.Context, req Request, call func(context.Context, Request) (Response, error)) (Response, error) {
	own, cancel := context.WithCancel(context.Background())
	defer cancel()
	defer context.AfterFunc(ctx, cancel)()

	lent := &lentContext{Context: own}
	lent.values.Store(new(context.WithoutCancel(ctx)))
	defer lent.values.Store(nil)
	return call(lent, req)
}

type lentContext struct {
	context.Context
	values atomic.Pointer[context.Context]
}

func (c *lentContext) Value(key any) any {
	if values := c.values.Load(); values != nil {
		if value := (*values).Value(key); value != nil {
			return value
		}
	}
	return c.Context.Value(key)
}
