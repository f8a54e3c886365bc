package deploykey

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework-validators/datasourcevalidator"
	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/hostkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

var _ interface {
	datasource.DataSourceWithConfigure
	datasource.DataSourceWithConfigValidators
} = (*knownHostsDataSource)(nil)

var fingerprintsPath = path.Root("fingerprints")

type knownHostsDataSource struct{ base.DataSource }

// NewKnownHostsDataSource returns the data source gitkeys_known_hosts.
func NewKnownHostsDataSource() datasource.DataSource {
	return &knownHostsDataSource{base.DataSource{Type: base.Type{Name: "known_hosts"}}}
}

type knownHostsModel struct {
	repositoryToRead
	Fingerprints []string `tfsdk:"fingerprints"`

	Text   types.String `tfsdk:"text"`
	Keys   []hostKey    `tfsdk:"keys"`
	SSHURL types.String `tfsdk:"ssh_url"`
	SSHURI types.String `tfsdk:"ssh_uri"`
	Source types.String `tfsdk:"source"`
}

type hostKey struct {
	base.SSHDetails
	Key string `tfsdk:"key"`
}

func (*knownHostsDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	publishers := forges.All.With(forge.PublishedHostKeys)
	repository := repositoryArgument
	repository.MarkdownDescription += fmt.Sprintf(" On a %s server that publishes its host keys, both can be left out.", publishers)
	resp.Schema = schema.Schema{
		MarkdownDescription: fmt.Sprintf("The `known_hosts` text and the SSH URL with which a key's holder can clone. The host's keys come from the API where %s publishes them, "+
			"and otherwise from an SSH handshake. A handshake trusts the network, anew in every run: whoever can intercept it chooses the keys, unless `fingerprints` pins them.", publishers),
		Attributes: base.Outputs{
			"text":    base.Text("The lines for a `known_hosts` file, one for each key. A port other than 22 is written as `[host]:port`."),
			"keys":    base.Objects("The keys in `text`, in its order.", base.SSHDetailsSchema.With(base.Outputs{"key": base.Text("The public key in the OpenSSH format, with no comment.")})),
			"ssh_url": base.Text("The address to clone, as the forge writes it. Null without a repository."),
			"ssh_uri": base.Text("The same address, always starting with `ssh://`, which Flux requires. Null without a repository."),
			"source":  base.Text("Where the keys came from: `api` or `handshake`."),
		}.ForDataSource(map[string]schema.Attribute{
			"repository": repository, "repository_id": repositoryIDArgument,
			"fingerprints": schema.SetAttribute{
				Optional: true, ElementType: types.StringType,
				Validators:          []validator.Set{setvalidator.SizeAtLeast(1), setvalidator.NoNullValues(), setvalidator.ValueStringsAre(base.ValidFingerprint...)},
				MarkdownDescription: "The SHA-256 fingerprints of the host keys to trust. The host's other keys are left out, and it is an error if it has none of these.",
			},
		}),
	}
}

func (*knownHostsDataSource) ConfigValidators(context.Context) []datasource.ConfigValidator {
	return []datasource.ConfigValidator{datasourcevalidator.Conflicting(base.RepositoryPath.Expression(), base.RepositoryIDPath.Expression())}
}

func (d *knownHostsDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m knownHostsModel
	if base.Failed(diags, req.Config.Get(ctx, &m)) || !d.Ready(diags, base.AnyForge) {
		return
	}
	var clone hostkey.CloneURL
	if m.Repository.IsNull() && m.RepositoryID.IsNull() {
		clone.Host = d.serverHost(ctx, diags)
	} else {
		clone = d.cloneURL(ctx, diags, m.repositoryToRead)
	}
	if diags.HasError() {
		return
	}
	found, err := d.Store.HostKeys(ctx, clone.Host)
	if err != nil {
		base.Report(diags, fmt.Sprintf("read the host keys of %s", clone.Host), err)
		return
	}
	for _, refusal := range found.Refusals {
		diags.AddWarning(base.ProblemLeftOut, "A host key that the server publishes is left out: "+base.Period(refusal.Error()))
	}
	trusted := m.trusted(diags, clone.Host, found.Keys)
	if diags.HasError() {
		return
	}

	m.Text, m.SSHURL, m.SSHURI = types.StringValue(trusted.Text(clone.Host)), base.TextOrNull(clone.Text), base.TextOrNull(clone.URI)
	m.Keys = base.Convert(trusted, func(key sshkey.Key) hostKey { return hostKey{SSHDetails: base.NewSSHDetails(key), Key: key.OpenSSH} })
	if m.Source = types.StringValue("handshake"); found.Published {
		m.Source = types.StringValue("api")
	}
	diags.Append(resp.State.Set(ctx, m)...)
}

// serverHost stands in for a repository's host where the keys are published. It is never the host
// of a handshake: port 22 of a forge's machine is often another service, with other keys.
func (d *knownHostsDataSource) serverHost(ctx context.Context, diags *diag.Diagnostics) (host hostkey.Host) {
	published, err := d.Store.PublishedHostKeys(ctx)
	if err == nil {
		host, err = hostkey.HostNamed(d.Server.Web.Hostname())
	}
	if err != nil {
		base.Report(diags, fmt.Sprintf("read the host keys of %s", d.Server.Web), err)
	} else if len(published.Keys) == 0 {
		diags.AddError(base.ProblemUnsupported, fmt.Sprintf("This %s server does not publish its host keys, and only a repository's SSH URL tells where to ask for them. "+
			"Set `repository` or `repository_id`.", d.Server.Forge))
	}
	return host
}

func (d *knownHostsDataSource) cloneURL(ctx context.Context, diags *diag.Diagnostics, m repositoryToRead) (clone hostkey.CloneURL) {
	ref, ok := d.ReadTarget(diags, m.target())
	if !ok {
		return clone
	}
	repo, err := d.Store.Repository(ctx, ref)
	if err == nil {
		clone, err = hostkey.ParseCloneURL(repo.SSHURL)
	}
	if err != nil {
		base.Report(diags, fmt.Sprintf("find the SSH host of %s", ref), err)
	}
	return clone
}

// trusted allows for a pin that matches nothing beside one that does, so that the next key can be
// pinned ahead of a rotation.
func (m knownHostsModel) trusted(diags *diag.Diagnostics, host hostkey.Host, offered hostkey.Keys) hostkey.Keys {
	if m.Fingerprints == nil {
		return offered
	}
	const advice = "Either the host has new keys, or someone is intercepting the connection. Change a pin only to one that the server's operator confirms."
	pins := canonicalFingerprints(m.Fingerprints)
	pinned, others := offered.Pin(pins)
	switch {
	case len(pinned) == 0:
		diags.AddAttributeError(fingerprintsPath, base.ProblemHostMismatch, base.Paragraphs(fmt.Sprintf("None of the keys of %s is pinned. It showed %s.", host, others), advice))
	case len(pinned) < len(pins) && len(others) > 0:
		diags.AddAttributeWarning(fingerprintsPath, base.ProblemHostMismatch, base.Paragraphs(
			fmt.Sprintf("%s lacks a pinned key, and showed %s, which the pins keep out of `text`.", host, others), advice))
	}
	return pinned
}

// canonicalFingerprints spells validated fingerprints as keys do, each once.
func canonicalFingerprints(texts []string) []string {
	fingerprints := base.Convert(texts, func(text string) string {
		fingerprint, _ := sshkey.ParseFingerprint(text)
		return fingerprint
	})
	slices.Sort(fingerprints)
	return slices.Compact(fingerprints)
}
