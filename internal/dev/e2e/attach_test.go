package e2e

import (
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider"
)

// alwaysStartsBinary is for the runs that test the built provider throughout.
var alwaysStartsBinary = os.Getenv("GITKEYS_PLUGIN") == "binary"

// processVariable matches the environment variables that only a process of its own can heed.
var processVariable = regexp.MustCompile(`^(TF_LOG|HOME|GH_PATH)`)

// attachProviders serves gitkeys and the stand-ins from this process.
func (p *workspace) attachProviders() {
	attach := func(source string, newServer func() tfprotov6.ProviderServer) *cli.Attached {
		attached, err := cli.Attach(source, newServer)
		check.NoError(p, err)
		p.Cleanup(attached.Close)
		return attached
	}
	p.gitkeys = attach(cli.Source, func() tfprotov6.ProviderServer {
		return provider.NewServerWithEnvironment("dev", provider.Environment{Getenv: p.getenv})
	})
	for _, source := range standIns {
		p.standIns = append(p.standIns, attach(source, providerserver.NewProtocol6(standIn{name: path.Base(source), workspace: p})))
	}
	p.Env = append(p.Env, tool.ReattachVariable(p.standIns...))
}

func (p *workspace) getenv(name string) string {
	for _, entry := range slices.Backward(p.Env) {
		if value, found := strings.CutPrefix(entry, name+"="); found {
			return value
		}
	}
	return ""
}

// runCLI uses the gitkeys in this process where it can. Command always starts the binary.
func (p *workspace) runCLI(args ...string) (string, error) {
	w := *p.Workspace
	if !alwaysStartsBinary && !p.startsBinary && !slices.ContainsFunc(p.Env, processVariable.MatchString) {
		w.Env = append(slices.Clip(w.Env), tool.ReattachVariable(append(slices.Clip(p.standIns), p.gitkeys)...))
	}
	return w.Run(p.Context(), args...)
}
