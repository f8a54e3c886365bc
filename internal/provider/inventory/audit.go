package inventory

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-validators/datasourcevalidator"
	"github.com/hashicorp/terraform-plugin-framework-validators/int64validator"
	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/audit"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/attrs"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/client"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/collect"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/keymodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/repomodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/report"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/snapshot"
)

var _ datasource.DataSourceWithConfigure = (*auditDataSource)(nil)

type auditDataSource struct{ client client.Client }

// NewAuditDataSource returns the data source gitkeys_deploy_key_audit.
func NewAuditDataSource() datasource.DataSource { return &auditDataSource{} }

func (*auditDataSource) Metadata(_ context.Context, _ datasource.MetadataRequest, resp *datasource.MetadataResponse) {
	resp.TypeName = "gitkeys_deploy_key_audit"
}

func (d *auditDataSource) Configure(_ context.Context, req datasource.ConfigureRequest, _ *datasource.ConfigureResponse) {
	d.client = client.From(req.ProviderData)
}

type auditModel struct {
	Owner              types.String `tfsdk:"owner"`
	Repositories       []string     `tfsdk:"repositories"`
	MaxUnusedDays      types.Int64  `tfsdk:"max_unused_days"`
	MaxAgeDays         types.Int64  `tfsdk:"max_age_days"`
	MinRSABits         types.Int64  `tfsdk:"min_rsa_bits"`
	ExpiringWithinDays types.Int64  `tfsdk:"expiring_within_days"`
	AllowedWriters     []string     `tfsdk:"allowed_write_fingerprints"`

	Keys       []auditedKey   `tfsdk:"keys"`
	Findings   []auditFinding `tfsdk:"findings"`
	Unreadable []string       `tfsdk:"unreadable_repositories"`
	Markdown   types.String   `tfsdk:"markdown"`
}

type auditedKey struct {
	keymodel.ListedRepoKey
	Repository string `tfsdk:"repository"`
}

type auditFinding struct {
	Repository  string       `tfsdk:"repository"`
	DeployKeyID int64        `tfsdk:"deploy_key_id"`
	Title       string       `tfsdk:"title"`
	Fingerprint types.String `tfsdk:"fingerprint_sha256"`
	Kind        string       `tfsdk:"kind"`
	Detail      string       `tfsdk:"detail"`
}

func (m auditModel) policy() audit.Policy {
	return audit.Policy{
		MaxUnusedDays: int(tfvalue.Int64Or(m.MaxUnusedDays, 90)), MaxAgeDays: int(tfvalue.Int64Or(m.MaxAgeDays, 0)),
		MinRSABits: int(tfvalue.Int64Or(m.MinRSABits, 3072)), ExpiringWithinDays: int(tfvalue.Int64Or(m.ExpiringWithinDays, 30)),
		AllowedWriters: keymodel.CanonicalFingerprints(m.AllowedWriters),
	}
}

func (m auditModel) whyEmpty() string {
	if m.Owner.IsNull() {
		return "`repositories` is empty."
	}
	return fmt.Sprintf("The token sees no repository of %s. Check the name, and the token's access.", m.Owner.ValueString())
}

func (m *auditModel) record(result audit.Report) {
	m.Keys = []auditedKey{}
	for _, repo := range result.Repositories {
		for _, key := range repo.Keys {
			m.Keys = append(m.Keys, auditedKey{ListedRepoKey: keymodel.NewListedRepoKey(forge.RepoRef{Path: repo.Path}, key), Repository: repo.Path})
		}
	}
	slices.SortStableFunc(m.Keys, func(a, b auditedKey) int { return cmp.Compare(a.DeployKeyID.ValueInt64(), b.DeployKeyID.ValueInt64()) })
	m.Findings = collect.Map(result.Findings, func(finding audit.Finding) auditFinding {
		return auditFinding{
			Repository: finding.Repository, DeployKeyID: finding.Key.ID, Title: finding.Key.Title,
			Fingerprint: tfvalue.StringOrNull(finding.Key.Key.Fingerprint), Kind: string(finding.Kind), Detail: finding.Detail,
		}
	})
	m.Unreadable = collect.Map(result.Unreadable(), func(repo audit.Repository) string { return repo.Path })
	m.Markdown = types.StringValue(result.Markdown())
}

func (*auditDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	threshold := func(description string) schema.Attribute {
		return schema.Int64Attribute{Optional: true, Validators: []validator.Int64{int64validator.Between(0, 100_000)}, MarkdownDescription: description + " A value of 0 disables the check."}
	}
	set := func(each []validator.String, description string) schema.Attribute {
		return schema.SetAttribute{
			Optional: true, ElementType: types.StringType, MarkdownDescription: description,
			Validators: []validator.Set{setvalidator.NoNullValues(), setvalidator.ValueStringsAre(each...)},
		}
	}
	repository := attrs.String("The repository that has the key.")
	resp.Schema = schema.Schema{
		MarkdownDescription: "Every deploy key of an organisation, a user, a GitLab group or a list of repositories, and the problems found with each. It sends about one request for each repository, or on GitHub one for each repository that has keys.",
		Attributes: attrs.ComputedMap{
			"keys": attrs.ObjectList("Every key, sorted by id, and listed once for each repository that has it.", keymodel.ListedRepoKeySchema.With(attrs.ComputedMap{"repository": repository})),
			"findings": attrs.ObjectList("The problems that were found, with the most severe first.", attrs.ComputedMap{
				"repository": repository, "deploy_key_id": keymodel.ListedKeySchema["deploy_key_id"],
				"title": keymodel.ListedKeySchema["title"], "fingerprint_sha256": keymodel.ListedKeySchema["fingerprint_sha256"],
				"kind":   attrs.String("The kind of finding: `weak`, `write_access`, `unused`, `old`, `expiring`, `expired` or `disabled`."),
				"detail": attrs.String("A description of the finding."),
			}),
			"unreadable_repositories": attrs.StringList("The repositories whose keys could not be read. Their keys are not audited."),
			"markdown":                attrs.String("The report in Markdown, with totals and then the findings by severity."),
		}.ForDataSource(map[string]schema.Attribute{
			"owner":                      schema.StringAttribute{Optional: true, Validators: attrs.ValidOwner, MarkdownDescription: "The organisation, user or group to audit, including its subgroups and archived repositories. Set this or `repositories`."},
			"repositories":               set(attrs.ValidRepository, "The repositories to audit, as an alternative to `owner`."),
			"allowed_write_fingerprints": set(attrs.ValidFingerprint, "The SHA-256 fingerprints of the keys that are allowed to push. They are not reported as `write_access`."),
			"max_unused_days":            threshold("A key that has not been used for more than this many days is reported as `unused`. A key that was never used is counted from its creation. The check is skipped if the server does not report use. Defaults to 90."),
			"max_age_days":               threshold("A key that was added more than this many days ago is reported as `old`. Defaults to 0."),
			"min_rsa_bits":               threshold("An RSA key with fewer bits than this is reported as `weak`. Defaults to 3072, even if the provider has its own `min_rsa_bits`."),
			"expiring_within_days":       threshold(attrs.OnlyWith(forge.KeyExpiry, "A key that expires within this many days is reported as `expiring`. Defaults to 30.")),
		}),
	}
}

func (*auditDataSource) ConfigValidators(context.Context) []datasource.ConfigValidator {
	return []datasource.ConfigValidator{datasourcevalidator.ExactlyOneOf(path.MatchRoot("owner"), path.MatchRoot("repositories"))}
}

func (d *auditDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m auditModel
	if report.Failed(diags, req.Config.Get(ctx, &m)) || !d.client.Ready(diags) {
		return
	}
	repos := d.repositories(ctx, diags, m)
	if diags.HasError() {
		return
	}
	if len(repos) == 0 {
		diags.AddWarning(problem.NothingAudited, m.whyEmpty()+" The audit has no findings only because it checked no keys.")
	}
	listed, err := d.client.Snapshot.ListAll(ctx, repos)
	if err != nil {
		report.Error(diags, "finish the audit", err)
		return
	}

	m.record(audit.Run(collect.Map(listed, toAudit), m.policy(), time.Now()))
	warnOfUnreadable(diags, listed, m.Unreadable)
	diags.Append(resp.State.Set(ctx, m)...)
}

func toAudit(listed *snapshot.ListResult) audit.Repository {
	repo := audit.Repository{Path: listed.Repo.String(), Keys: listed.Keys}
	if listed.Err != nil {
		repo.Unreadable, _, _ = strings.Cut(listed.Err.Error(), "\n")
	}
	return repo
}

func warnOfUnreadable(diags *diag.Diagnostics, listed []*snapshot.ListResult, unreadable []string) {
	const maxNamed = 10
	first := slices.IndexFunc(listed, func(result *snapshot.ListResult) bool { return result.Err != nil })
	if first < 0 {
		return
	}
	diags.AddWarning(problem.Unreadable, report.Paragraphs(
		fmt.Sprintf("The keys of %d of %d repositories could not be read, so they were not audited. `unreadable_repositories` lists them all, including %s.",
			len(unreadable), len(listed), strings.Join(unreadable[:min(len(unreadable), maxNamed)], ", ")),
		report.Sentence(listed[first].Err)))
}

// repositories names repositories by path, so that their lists are shared with other data sources.
func (d *auditDataSource) repositories(ctx context.Context, diags *diag.Diagnostics, m auditModel) []forge.RepoRef {
	if tfvalue.Known(m.Owner) {
		repos, _ := repomodel.ListByOwner(ctx, d.client, diags, m.Owner, true)
		return collect.Map(repos, func(repo forge.Repository) forge.RepoRef { return forge.RepoRef{Path: repo.Path} })
	}
	once := map[string]forge.RepoRef{}
	for _, name := range m.Repositories {
		repo, _ := repomodel.CheckName(ctx, d.client, diags, repomodel.ListPath, name)
		once[strings.ToLower(repo.String())] = repo
	}
	return collect.Map(slices.Sorted(maps.Keys(once)), func(name string) forge.RepoRef { return once[name] })
}
