package e2e

import (
	"context"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

func kubernetesResources(dir string) []func() resource.Resource {
	return []func() resource.Resource{
		func() resource.Resource {
			return storedResource{name: "kubernetes_manifest", attributes: map[string]schema.Attribute{"manifest": schema.DynamicAttribute{Required: true}}}
		},
		func() resource.Resource { return mountedSecret{storedResource{name: "kubernetes_secret_v1", dir: dir}} },
	}
}

// mountedSecret writes each of its entries to a file, in a folder of the workspace that has its name.
// As in the real provider, a new name is a replacement, and state records an update that failed.
type mountedSecret struct{ storedResource }

func (mountedSecret) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema.Attributes = map[string]schema.Attribute{
		"data_wo":          schema.MapAttribute{Required: true, WriteOnly: true, ElementType: types.StringType},
		"data_wo_revision": schema.Int64Attribute{Required: true},
	}
	resp.Schema.Blocks = map[string]schema.Block{"metadata": schema.ListNestedBlock{NestedObject: schema.NestedBlockObject{
		Attributes: map[string]schema.Attribute{
			"name":      schema.StringAttribute{Required: true, PlanModifiers: []planmodifier.String{stringplanmodifier.RequiresReplace()}},
			"namespace": schema.StringAttribute{Required: true},
		},
	}}}
}

func (s mountedSecret) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	if resp.Diagnostics = s.mount(ctx, req.Config); !resp.Diagnostics.HasError() {
		resp.State.Raw = req.Plan.Raw
	}
}

func (s mountedSecret) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	resp.State.Raw, resp.Diagnostics = req.Plan.Raw, s.mount(ctx, req.Config)
}

func (s mountedSecret) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	var name string
	resp.Diagnostics = req.State.GetAttribute(ctx, secretName, &name)
	if err := os.RemoveAll(filepath.Join(s.dir, name)); err != nil {
		resp.Diagnostics.AddError("Could not delete the secret", err.Error())
	}
}

var secretName = path.Root("metadata").AtListIndex(0).AtName("name")

func (s mountedSecret) mount(ctx context.Context, config tfsdk.Config) diag.Diagnostics {
	var (
		name    string
		entries map[string]string
	)
	diags := append(config.GetAttribute(ctx, secretName, &name), config.GetAttribute(ctx, path.Root("data_wo"), &entries)...)
	for entry, content := range entries {
		storeSecret(s.dir, filepath.Join(name, entry), content, &diags)
	}
	return diags
}

// fluxSecret is the file for an entry of the secret that the GitRepository names.
func (p *workspace) fluxSecret(entry string) string {
	return filepath.Join(p.state()["kubernetes_manifest.api"]["manifest.value.spec.secretRef.name"], entry)
}

// signInAsFlux uses only what the example stored. It returns the key that it signed in with.
func (p *workspace) signInAsFlux() (key string, err error) {
	p.Helper()
	address, urlErr := url.Parse(p.state()["kubernetes_manifest.api"]["manifest.value.spec.url"])
	signer, keyErr := ssh.ParsePrivateKey([]byte(p.read(p.fluxSecret("identity"))))
	trust, hostsErr := knownhosts.New(filepath.Join(p.Dir, p.fluxSecret("known_hosts")))
	check.NoError(p, errors.Join(urlErr, keyErr, hostsErr))
	check.Lacks(p, p.read(stateFile), "PRIVATE KEY")

	client, err := ssh.Dial("tcp", address.Host, &ssh.ClientConfig{User: address.User.Username(), Auth: []ssh.AuthMethod{ssh.PublicKeys(signer)}, HostKeyCallback: trust})
	if err == nil {
		err = client.Close()
	}
	return string(ssh.MarshalAuthorizedKey(signer.PublicKey())), err
}

func TestTheFluxExampleFollowsTheHostsKeys(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.needs(cli.WriteOnly)
		p.example("guides/flux")
		p.apply().ok()
		p.plan().empty()

		p.forge.SSH.SetKeys(sandbox.NewHostKey(ssh.KeyAlgoED25519))
		_, err := p.signInAsFlux()
		check.ErrorSays(p, err, "key mismatch")
		p.apply().changed("gitkeys_deploy_key.flux replace", "kubernetes_secret_v1.api replace", "kubernetes_manifest.api update")

		// The sandbox lets nobody in, so to be refused there is to have trusted it.
		key, err := p.signInAsFlux()
		check.ErrorSays(p, err, "unable to authenticate")
		p.holds(api, key)
	})
}

func TestGiteaLetsInTheFluxExample(t *testing.T) {
	gitea.OnEachKind(t, func(t *testing.T, n *gitea.Tenant) {
		p := newWorkspace(t, string(n.Kind), n.Env(n.User.Token))
		p.needs(cli.WriteOnly)
		example, err := os.ReadFile(filepath.Join(examples, "guides/flux/main.tf"))
		check.NoError(t, err)
		p.config(strings.ReplaceAll(string(example), api, n.API))
		p.apply().ok()
		key, err := p.signInAsFlux()
		check.NoError(t, err)
		n.Holds(n.API, key)
	})
}

func TestTheFluxExampleSurvivesAnOutageAndARename(t *testing.T) { onBothSandboxes(t, rotateFlux) }

func TestGiteaTheFluxExampleSurvivesAnOutageAndARename(t *testing.T) { rotateFlux(onRealGitea(t)) }

func rotateFlux(p *anyProject) {
	const replace = "-replace=gitkeys_deploy_key.flux"
	stored := func() string { return p.publicHalf(p.fluxSecret("identity")) }
	p.needs(cli.WriteOnly)
	p.example("guides/flux")
	p.apply().ok()
	first := stored()

	p.write(outageFile, "")
	p.apply(replace).fails(notStored)
	p.remove(outageFile)
	p.apply().failsForTheLostKey(replace)
	check.Equal(p, stored(), first)
	p.holdsAmongOthers(p.api, first)

	p.reuseAPI()
	p.apply(replace).fails(nameTaken)
	p.edit(p.api, p.legacy)
	p.apply(replace).ok()
	p.holds(p.legacy, stored())
	p.holds(p.api)
	check.Contains(p, p.state()["kubernetes_manifest.api"]["manifest.value.spec.url"], p.legacy)
}
