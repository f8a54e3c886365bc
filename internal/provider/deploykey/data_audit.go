package deploykey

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
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ datasource.DataSourceWithConfigure = (*auditDataSource)(nil)

type auditDataSource struct{ base.DataSource }

// NewAuditDataSource returns the data source gitkeys_deploy_key_audit.
func NewAuditDataSource() datasource.DataSource {
	return &auditDataSource{base.DataSource{Type: base.Type{Name: "deploy_key_audit"}}}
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
	repositoryKey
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
		MaxUnusedDays: int(base.NumberOr(m.MaxUnusedDays, 90)), MaxAgeDays: int(base.NumberOr(m.MaxAgeDays, 0)),
		MinRSABits: int(base.NumberOr(m.MinRSABits, 3072)), ExpiringWithinDays: int(base.NumberOr(m.ExpiringWithinDays, 30)),
		AllowedWriters: canonicalFingerprints(m.AllowedWriters),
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
			m.Keys = append(m.Keys, auditedKey{repositoryKey: newRepositoryKey(forge.RepoRef{Path: repo.Path}, key), Repository: repo.Path})
		}
	}
	slices.SortStableFunc(m.Keys, func(a, b auditedKey) int { return cmp.Compare(a.DeployKeyID.ValueInt64(), b.DeployKeyID.ValueInt64()) })
	m.Findings = base.Convert(result.Findings, func(finding audit.Finding) auditFinding {
		return auditFinding{
			Repository: finding.Repository, DeployKeyID: finding.Key.ID, Title: finding.Key.Title,
			Fingerprint: base.TextOrNull(finding.Key.Key.Fingerprint), Kind: string(finding.Kind), Detail: finding.Detail,
		}
	})
	m.Unreadable = base.Convert(result.Unreadable(), func(repo audit.Repository) string { return repo.Path })
	m.Markdown = types.StringValue(result.Markdown())
}

func (*auditDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	threshold := func(description string) schema.Attribute {
		return schema.Int64Attribute{Optional: true, Validators: []validator.Int64{int64validator.Between(0, 100_000)}, MarkdownDescription: description + " Zero switches the check off."}
	}
	set := func(each []validator.String, description string) schema.Attribute {
		return schema.SetAttribute{
			Optional: true, ElementType: types.StringType, MarkdownDescription: description,
			Validators: []validator.Set{setvalidator.NoNullValues(), setvalidator.ValueStringsAre(each...)},
		}
	}
	repository := base.Text("The repository that has the key.")
	resp.Schema = schema.Schema{
		MarkdownDescription: "Every deploy key of a GitHub organisation, a GitLab group or a list of repositories, and what is wrong with each. It costs about one request for each repository, or on GitHub for each that has keys.",
		Attributes: base.Outputs{
			"keys": base.Objects("Every key, by id, once for each repository that has it.", repositoryKeySchema.With(base.Outputs{"repository": repository})),
			"findings": base.Objects("What is wrong, the most severe first.", base.Outputs{
				"repository": repository, "deploy_key_id": base.ListedKeySchema["deploy_key_id"],
				"title": base.ListedKeySchema["title"], "fingerprint_sha256": base.ListedKeySchema["fingerprint_sha256"],
				"kind":   base.Text("`weak`, `write_access`, `unused`, `old`, `expiring`, `expired` or `disabled`."),
				"detail": base.Text("The finding in words."),
			}),
			"unreadable_repositories": base.Texts("The repositories whose keys could not be read. They may hold any key."),
			"markdown":                base.Text("The report: totals, then findings by severity."),
		}.ForDataSource(map[string]schema.Attribute{
			"owner":                      schema.StringAttribute{Optional: true, Validators: base.ValidOwner, MarkdownDescription: "The organisation, user or group to audit, with its subgroups and archived repositories. Set this or `repositories`."},
			"repositories":               set(base.ValidRepository, "The repositories to audit, in place of `owner`."),
			"allowed_write_fingerprints": set(base.ValidFingerprint, "The keys whose write access is no finding."),
			"max_unused_days":            threshold("A key idle for longer is `unused`; one that was never used counts from its creation. A server that does not report use gives no such finding. Defaults to 90."),
			"max_age_days":               threshold("A key added longer ago is `old`. Defaults to 0."),
			"min_rsa_bits":               threshold("A shorter RSA key is `weak`, as is any DSA key or key that cannot be parsed. Defaults to 3072."),
			"expiring_within_days":       threshold(base.OnlyWith(forge.KeyExpiry, "A key that expires this soon is `expiring`. Defaults to 30.")),
		}),
	}
}

func (*auditDataSource) ConfigValidators(context.Context) []datasource.ConfigValidator {
	return []datasource.ConfigValidator{datasourcevalidator.ExactlyOneOf(path.MatchRoot("owner"), path.MatchRoot("repositories"))}
}

func (d *auditDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	var m auditModel
	if base.Failed(diags, req.Config.Get(ctx, &m)) || !d.Ready(diags, base.AnyForge) {
		return
	}
	repos := d.targets(ctx, diags, m)
	if diags.HasError() {
		return
	}
	if len(repos) == 0 {
		diags.AddWarning(base.ProblemNothingAudited, m.whyEmpty()+" An audit of nothing has no findings, which does not show that any key is clean.")
	}
	readings, err := d.Store.Sweep(ctx, repos)
	if err != nil {
		base.Report(diags, "finish the audit", err)
		return
	}
	result := audit.Run(base.Convert(readings, func(reading *keys.Reading) audit.Repository {
		repo := audit.Repository{Path: reading.Repo.String(), Keys: reading.Keys}
		if reading.Err != nil {
			repo.Unreadable, _, _ = strings.Cut(reading.Err.Error(), "\n")
		}
		return repo
	}), m.policy(), time.Now())

	m.record(result)
	if at := slices.IndexFunc(readings, func(reading *keys.Reading) bool { return reading.Err != nil }); at >= 0 {
		const most = 10
		diags.AddWarning(base.ProblemUnreadable, base.Paragraphs(
			fmt.Sprintf("The keys of %d of %d repositories could not be read, so they are not known to be clean. `unreadable_repositories` lists them all, among them: %s.",
				len(m.Unreadable), len(repos), strings.Join(m.Unreadable[:min(len(m.Unreadable), most)], ", ")),
			base.Period(readings[at].Err.Error())))
	}
	diags.Append(resp.State.Set(ctx, m)...)
}

// targets names repositories by path, so that their lists are shared with other data sources.
func (d *auditDataSource) targets(ctx context.Context, diags *diag.Diagnostics, m auditModel) []forge.RepoRef {
	if base.Known(m.Owner) {
		repos, _ := listRepositories(ctx, d.Connection, diags, m.Owner, true)
		return base.Convert(repos, func(repo forge.Repository) forge.RepoRef { return forge.RepoRef{Path: repo.Path} })
	}
	once := map[string]forge.RepoRef{}
	for _, name := range m.Repositories {
		repo, _ := d.ReadRepository(diags, base.RepositoriesPath, name)
		once[strings.ToLower(repo.String())] = repo
	}
	return base.Convert(slices.Sorted(maps.Keys(once)), func(name string) forge.RepoRef { return once[name] })
}
