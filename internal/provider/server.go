package provider

import (
	"errors"
	"net/http"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"
)

// gcBallastBytes is the size of the allocation that makes the garbage collector run less often.
const gcBallastBytes = 32 << 20

// Serve runs the provider as a plugin until the CLI ends it.
func Serve(version string, debug bool) error {
	if err := SilenceUnreadLogs(); err != nil {
		return err
	}
	// The framework leaves much garbage for each resource, beside a small live heap. Memory that
	// is never touched takes no room, and makes the collector wait as if it were live.
	ballast := make([]byte, gcBallastBytes)
	defer runtime.KeepAlive(ballast)

	var options []tf6server.ServeOpt
	if debug {
		options = append(options, tf6server.WithManagedDebug())
	}
	newServer := func() tfprotov6.ProviderServer { return NewServer(version) }
	return tf6server.Serve("registry.terraform.io/gitkeys/gitkeys", newServer, options...)
}

// SilenceUnreadLogs stops the plugin libraries from tracing every attribute of every resource for
// the CLI to parse and discard. On a large plan that is much of the time of both.
func SilenceUnreadLogs() error {
	enablesLogs := func(entry string) bool { return strings.HasPrefix(entry, "TF_LOG") && !strings.HasSuffix(entry, "=") }
	if slices.ContainsFunc(os.Environ(), enablesLogs) {
		return nil
	}
	return errors.Join(
		os.Setenv("TF_LOG_PROVIDER_GITKEYS", "off"),
		os.Setenv("TF_LOG_SDK", "off"),
		os.Setenv("TF_LOG_SDK_PROTO", "off"),
		os.Setenv("TF_LOG_SDK_FRAMEWORK", "off"),
	)
}

// NewServer returns the provider, speaking protocol 6.
func NewServer(version string) tfprotov6.ProviderServer {
	return NewServerWithEnvironment(version, Environment{Getenv: os.Getenv})
}

// Environment is what the provider takes from the machine. Tests on a simulated clock supply their own.
type Environment struct {
	Getenv func(name string) string
	// Network is nil for the real one.
	Network http.RoundTripper
}

// NewServerWithEnvironment is NewServer with another environment than the machine's.
func NewServerWithEnvironment(version string, env Environment) tfprotov6.ProviderServer {
	server := providerserver.NewProtocol6(&gitkeys{version: version, env: env})()
	return scopedServer{server, server.(tfprotov6.ListResourceServer)} //nolint:forcetypeassert // The framework serves lists, which ProviderServer does not say yet.
}
