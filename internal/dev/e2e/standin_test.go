package e2e

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	eschema "github.com/hashicorp/terraform-plugin-framework/ephemeral/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/int64planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

// No registry can be relied on, so the tests also play the other providers that the tests
// and examples name. The old key providers have no resources: a move only needs them to start.
var standIns = []string{"integrations/github", "gitlabhq/gitlab", "go-gitea/gitea", "svalabs/forgejo", "hashicorp/tls", "hashicorp/aws", "hashicorp/time", "hashicorp/kubernetes", "hashicorp/forge"}

const (
	// secretFile is where the stand-in secret store keeps its one secret, in the workspace.
	secretFile = "stored-secret"
	// outageFile makes the secret stores refuse to store anything, for as long as the workspace has it.
	outageFile = "outage"
	notStored  = "Could not store the secret"
)

type standIn struct {
	name      string
	workspace *workspace
}

func (s standIn) Metadata(_ context.Context, _ provider.MetadataRequest, resp *provider.MetadataResponse) {
	resp.TypeName = s.name
}
func (standIn) Schema(context.Context, provider.SchemaRequest, *provider.SchemaResponse)          {}
func (standIn) Configure(context.Context, provider.ConfigureRequest, *provider.ConfigureResponse) {}
func (standIn) DataSources(context.Context) []func() datasource.DataSource                        { return nil }

func (s standIn) Resources(context.Context) []func() resource.Resource {
	switch s.name {
	case "kubernetes":
		return kubernetesResources(s.workspace.Dir)
	case "forge":
		return forgeResources(s.workspace.changeForge)
	}
	stored, ok := map[string]storedResource{
		// As in the real provider, a new version is a replacement, and a delete leaves the current secret readable.
		"aws": {name: "aws_secretsmanager_secret_version", attributes: map[string]schema.Attribute{
			"secret_id":                schema.StringAttribute{Required: true},
			"secret_string_wo":         schema.StringAttribute{Required: true, WriteOnly: true},
			"secret_string_wo_version": schema.Int64Attribute{Required: true, PlanModifiers: []planmodifier.Int64{int64planmodifier.RequiresReplace()}},
		}},
		"time": {name: "time_rotating", attributes: map[string]schema.Attribute{
			"rotation_days": schema.Int64Attribute{Required: true},
			"unix":          schema.Int64Attribute{Computed: true},
		}},
	}[s.name]
	if !ok {
		return nil
	}
	stored.dir = s.workspace.Dir
	return []func() resource.Resource{func() resource.Resource { return stored }}
}

func (s standIn) EphemeralResources(context.Context) []func() ephemeral.EphemeralResource {
	if s.name != "tls" {
		return nil
	}
	return []func() ephemeral.EphemeralResource{func() ephemeral.EphemeralResource { return keyPair{} }}
}

// keyPair is new each time it is opened, like the real tls_private_key.
type keyPair struct{}

func (keyPair) Metadata(_ context.Context, _ ephemeral.MetadataRequest, resp *ephemeral.MetadataResponse) {
	resp.TypeName = "tls_private_key"
}

func (keyPair) Schema(_ context.Context, _ ephemeral.SchemaRequest, resp *ephemeral.SchemaResponse) {
	resp.Schema.Attributes = map[string]eschema.Attribute{
		"algorithm":                     eschema.StringAttribute{Required: true},
		"public_key_openssh":            eschema.StringAttribute{Computed: true},
		"public_key_fingerprint_sha256": eschema.StringAttribute{Computed: true},
		"private_key_openssh":           eschema.StringAttribute{Computed: true, Sensitive: true},
	}
}

func (keyPair) Open(ctx context.Context, _ ephemeral.OpenRequest, resp *ephemeral.OpenResponse) {
	seed := rand.Text()
	resp.Diagnostics.Append(resp.Result.SetAttribute(ctx, path.Root("public_key_openssh"), testkeys.SSH(seed)+"\n")...)
	resp.Diagnostics.Append(resp.Result.SetAttribute(ctx, path.Root("public_key_fingerprint_sha256"), testkeys.Fingerprint(testkeys.SSH(seed)))...)
	resp.Diagnostics.Append(resp.Result.SetAttribute(ctx, path.Root("private_key_openssh"), testkeys.PrivateSSH(seed))...)
}

// storedResource keeps what it is given. The secret store also writes its secret to secretFile, and
// the clock notes when it was made.
type storedResource struct {
	name       string
	attributes map[string]schema.Attribute
	// dir is the workspace.
	dir string
}

func (r storedResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = r.name
}

func (r storedResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema.Attributes = r.attributes
}

func (r storedResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	if r.name == "aws_secretsmanager_secret_version" {
		var secret string
		resp.Diagnostics.Append(req.Config.GetAttribute(ctx, path.Root("secret_string_wo"), &secret)...)
		if storeSecret(r.dir, secretFile, secret, &resp.Diagnostics); resp.Diagnostics.HasError() {
			return
		}
	}
	resp.State.Raw = req.Plan.Raw
	if r.name == "time_rotating" {
		resp.Diagnostics.Append(resp.State.SetAttribute(ctx, path.Root("unix"), time.Now().UnixMilli())...)
	}
}

func (storedResource) Update(_ context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	resp.State.Raw = req.Plan.Raw
}

func (storedResource) Read(context.Context, resource.ReadRequest, *resource.ReadResponse)       {}
func (storedResource) Delete(context.Context, resource.DeleteRequest, *resource.DeleteResponse) {}

func storeSecret(dir, file, secret string, diags *diag.Diagnostics) {
	file = filepath.Join(dir, file)
	if _, err := os.Stat(filepath.Join(dir, outageFile)); err == nil {
		diags.AddError(notStored, "The store is down.")
	} else if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o700), os.WriteFile(file, []byte(secret), 0o600)); err != nil {
		diags.AddError(notStored, err.Error())
	}
}
