package provider

import (
	"context"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-validators/int64validator"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/provider/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/forges"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/attrs"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

func (*gitkeys) Schema(_ context.Context, _ provider.SchemaRequest, resp *provider.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Manages deploy keys, and the SSH and GPG keys of user accounts, with the same resources on " + forges.All.String() + ".",
		Attributes: map[string]schema.Attribute{
			"forge": schema.StringAttribute{
				Optional:            true,
				MarkdownDescription: "The kind of Git hosting service, or forge: `github` (the default), `gitlab`, `gitea` or `forgejo`. You can switch between `gitea` and `forgejo` without changing state.",
				Validators:          attrs.ValidForge,
			},
			"base_url": schema.StringAttribute{
				Optional:            true,
				MarkdownDescription: "The server's web or API address, with or without the API's path or a final slash. Defaults to the forge's environment variable (`GITHUB_BASE_URL`, `GITLAB_BASE_URL`, `GITEA_BASE_URL` or `FORGEJO_HOST`), and then to github.com or gitlab.com. Gitea and Forgejo have no default address.",
			},
			"token": schema.StringAttribute{
				Optional: true, Sensitive: true,
				MarkdownDescription: "The access token. Defaults to the forge's environment variable: `GITHUB_TOKEN`, `GITLAB_TOKEN`, `GITEA_TOKEN` or `FORGEJO_API_TOKEN`. On GitHub the provider then tries `GH_ENTERPRISE_TOKEN` (on Enterprise Server only), `GH_TOKEN`, and last the token of the `gh` CLI. A GitHub App's variables can take precedence: see `app_auth`. An empty string means no credentials. The provider can then read only a server's SSH host keys, a named user's SSH keys and, on GitHub and GitLab, that user's GPG keys.",
			},
			"owner": schema.StringAttribute{
				Optional:            true,
				MarkdownDescription: "The organisation, user or group to use when a repository name has no owner. On GitHub it defaults to `GITHUB_OWNER`.",
			},
			"headers": schema.MapAttribute{
				Optional: true, Sensitive: true, ElementType: types.StringType,
				MarkdownDescription: "Headers to add to every request, for a gateway in front of the server. They are kept as secret as the token, and cannot replace the provider's own, such as `Authorization`.",
			},
			"cacert_file": schema.StringAttribute{
				Optional:            true,
				MarkdownDescription: "Certificate authorities to trust in addition to the system's: the path of a PEM file, or its text.",
			},
			"client_cert": schema.StringAttribute{
				Optional:            true,
				MarkdownDescription: "The certificate for mutual TLS: the path of a PEM file, or its text.",
			},
			"client_key": schema.StringAttribute{
				Optional: true, Sensitive: true,
				MarkdownDescription: "The private key of `client_cert`: the path of a PEM file, or its text.",
			},
			"insecure": schema.BoolAttribute{
				Optional:            true,
				MarkdownDescription: "Do not verify the server's certificate. Prefer `cacert_file`.",
			},
			"max_retries": schema.Int64Attribute{
				Optional:            true,
				MarkdownDescription: "How many times a request is retried after a rate limit, a server error or a lost connection. Defaults to 5.",
				Validators:          []validator.Int64{int64validator.Between(0, 100)},
			},
			"max_wait": schema.StringAttribute{
				Optional:            true,
				MarkdownDescription: "The longest single wait, such as `90s` or `1h`. If a rate limit requires a longer wait, the request fails at once, and the error says when the limit resets. Defaults to `5m`.",
				Validators:          []validator.String{attrs.ParsedBy(problem.InvalidSetting, parseWait)},
			},
			"write_delay_ms": schema.Int64Attribute{
				Optional:            true,
				MarkdownDescription: "The minimum time from the start of one write request to the start of the next, in milliseconds. Defaults to 1000 on GitHub, as GitHub advises, and to 0 elsewhere.",
				Validators:          []validator.Int64{int64validator.Between(0, time.Hour.Milliseconds())},
			},
			"min_rsa_bits": schema.Int64Attribute{
				Optional: true,
				MarkdownDescription: "The server's minimum size for a new RSA key, in bits. Set it if an administrator has changed the minimum, or to 0 if the server has none. If a new key is too short, the provider fails before it deletes the old one. " +
					"Defaults to the forge's own: 3072 on GitHub (2048 before Enterprise Server 3.25), 3071 (not 3072) on Gitea and Forgejo, and none on GitLab.",
				Validators: []validator.Int64{int64validator.AtLeast(0)},
			},
			"forget_missing_repositories": schema.BoolAttribute{
				Optional:            true,
				MarkdownDescription: "Remove a repository's keys from state if the repository answers 404. Defaults to false, because a repository that is only hidden from the token gives the same answer, and its keys still work.",
			},
		},
		Blocks: map[string]schema.Block{
			"app_auth": schema.SingleNestedBlock{
				MarkdownDescription: attrs.OnlyWith(forge.Apps, "Authenticate as the installation of a GitHub App instead of with `token`. The provider renews the installation's token automatically. If neither this block nor `token` is set, the provider still reads `GITHUB_APP_ID`, `GITHUB_APP_INSTALLATION_ID` and `GITHUB_APP_PEM_FILE`. If all three are set, the App takes precedence over `GITHUB_TOKEN`. If only the installation's id is missing, the App is used only when `owner` is set and no token variable is."),
				Attributes: map[string]schema.Attribute{
					"id":              schema.StringAttribute{Optional: true, MarkdownDescription: "The App's numeric id or its client id. Defaults to `GITHUB_APP_ID`."},
					"installation_id": schema.StringAttribute{Optional: true, MarkdownDescription: "The installation's numeric id. Defaults to `GITHUB_APP_INSTALLATION_ID`, then to the App's installation on `owner`."},
					"pem_file":        schema.StringAttribute{Optional: true, Sensitive: true, MarkdownDescription: "The text of the App's private key, not its path. Defaults to `GITHUB_APP_PEM_FILE`."},
				},
			},
		},
	}
}
