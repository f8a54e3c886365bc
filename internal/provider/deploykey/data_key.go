package deploykey

import (
	"cmp"
	"context"

	"github.com/hashicorp/terraform-plugin-framework-validators/datasourcevalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

var _ datasource.DataSourceWithConfigure = (*deployKeyDataSource)(nil)

type deployKeyDataSource struct{ base.DataSource }

// NewDeployKeyDataSource returns the data source gitkeys_deploy_key.
func NewDeployKeyDataSource() datasource.DataSource {
	return &deployKeyDataSource{base.DataSource{Type: base.Type{Name: "deploy_key"}}}
}

type oneDeployKeyModel struct {
	repositoryKey
	repositoryToRead
}

func (*deployKeyDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "One deploy key of a repository, picked by exactly one of its id, fingerprint and title. No match, or several, is an error.",
		Attributes: repositoryKeySchema.ForDataSource(map[string]schema.Attribute{
			"repository":         repositoryArgument,
			"repository_id":      repositoryIDArgument,
			"deploy_key_id":      schema.Int64Attribute{Optional: true, Computed: true, Validators: base.ValidID, MarkdownDescription: "The forge's id for the key."},
			"fingerprint_sha256": schema.StringAttribute{Optional: true, Computed: true, Validators: base.ValidFingerprint, MarkdownDescription: "The key's SHA-256 fingerprint."},
			"title":              schema.StringAttribute{Optional: true, Computed: true, MarkdownDescription: "The key's name, which need not be unique."},
		}),
	}
}

func (*deployKeyDataSource) ConfigValidators(context.Context) []datasource.ConfigValidator {
	return []datasource.ConfigValidator{
		needsOneRepository,
		datasourcevalidator.ExactlyOneOf(path.MatchRoot("deploy_key_id"), path.MatchRoot("fingerprint_sha256"), path.MatchRoot("title")),
	}
}

func (d *deployKeyDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var config oneDeployKeyModel
	if base.Failed(diags, req.Config.Get(ctx, &config)) {
		return
	}
	repo, listed, ok := listDeployKeys(ctx, d.Type, diags, config.repositoryToRead)
	if !ok {
		return
	}

	wanted, matches := "the title "+config.Title.String(), func(key repositoryKey) bool { return key.Title.Equal(config.Title) }
	if fingerprint, err := sshkey.ParseFingerprint(config.FingerprintSHA256.ValueString()); err == nil {
		wanted, matches = "the fingerprint "+fingerprint, func(key repositoryKey) bool { return key.FingerprintSHA256.ValueString() == fingerprint }
	} else if base.Known(config.DeployKeyID) {
		wanted, matches = "the id "+config.DeployKeyID.String(), func(key repositoryKey) bool { return key.DeployKeyID.Equal(config.DeployKeyID) }
	}
	if key, ok := base.Single(diags, base.Matching(listed, matches), repo.String(), wanted); ok {
		key.FingerprintSHA256 = cmp.Or(config.FingerprintSHA256, key.FingerprintSHA256)
		diags.Append(resp.State.Set(ctx, oneDeployKeyModel{repositoryKey: key, repositoryToRead: config.repositoryToRead})...)
	}
}
