package sharedkey

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/mapvalidator"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

var _ base.ManagedResource = (*sharedKeyResource)(nil)

type sharedKeyResource struct{ base.Resource }

// NewSharedKeyResource returns the resource gitkeys_shared_deploy_key.
func NewSharedKeyResource() resource.Resource {
	return &sharedKeyResource{base.Resource{Type: base.Type{Name: "shared_deploy_key", Needs: forge.SharedKeys, Instead: oneKeyEach}}}
}

type sharedKeyModel struct {
	base.SSHKeyModel
	ID           types.String `tfsdk:"id"`
	Repositories types.Map    `tfsdk:"repositories"`
	Server       types.String `tfsdk:"server"`
}

func (m sharedKeyModel) Identity() base.KeyIdentity {
	return base.KeyIdentity{Fingerprint: m.FingerprintSHA256}
}

func (m sharedKeyModel) describe() string {
	return fmt.Sprintf("shared deploy key %s (%s)", m.ID.ValueString(), m.Title)
}

func (*sharedKeyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "One GitLab deploy key on many projects. Its title, projects and access change in place, so it keeps its id and its entries in protected-branch rules.",
		Attributes: base.StoredKeySchema.With(base.Outputs{"id": base.Text("The key's numeric id."), "server": base.ServerOutput}).ForResource(map[string]schema.Attribute{
			"key":        schema.StringAttribute{Required: true, Validators: base.ValidSSHKey, MarkdownDescription: base.AboutSSHKey},
			"title":      base.TitleArgument("It changes in place, for an administrator or while the key is on one project."),
			"expires_at": base.ExpiresAtArgument("A change forces replacement."),
			"repositories": schema.MapNestedAttribute{
				Required: true, NestedObject: sharedProjectType,
				Validators:          []validator.Map{mapvalidator.SizeAtLeast(1), mapvalidator.NoNullValues(), mapvalidator.KeysAre(base.ValidRepository...)},
				MarkdownDescription: "The key's access, by project path, id or URL. Projects that are not listed here are left alone, even if they have the key.",
			},
		}),
	}
}

func (*sharedKeyResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{"fingerprint_sha256": base.FingerprintIdentity}
}

func (r *sharedKeyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	diags := &resp.Diagnostics
	identity, ok := base.ImportIdentity[base.KeyIdentity](ctx, r.Type, req, diags)
	if !ok {
		return
	}
	key, projects, err := r.parseImportID(cmp.Or(req.ID, identity.Fingerprint.ValueString()))
	if err != nil {
		base.RefuseImportID(diags, "`PROJECT,PROJECT:KEY`, such as `acme/api,acme/web:123`, where the key is an id or a fingerprint. The key alone searches every project that the token maintains", err)
		return
	}
	shared, err := r.Store.FindShared(ctx, key, projects)
	if err != nil {
		base.Report(diags, "import shared deploy key "+base.DescribeSelector(key), err)
		return
	}
	state := sharedKeyModel{SSHKeyModel: base.ImportedSSHKey(shared.DeployKey), Server: r.PlannedServer()}
	state.record(ctx, diags, shared)
	base.Save(ctx, diags, &resp.State, resp.Identity, state)
}

// parseImportID returns no projects for a key alone.
func (r *sharedKeyResource) parseImportID(id string) (keys.Selector, keys.Projects, error) {
	if key, err := base.ParseSelector(id); err == nil {
		return key, nil, nil
	}
	names, key, err := base.SplitKeyID(id)
	if err != nil {
		return key, nil, err
	}
	projects := keys.Projects{}
	for name := range strings.SplitSeq(names, ",") {
		repo, err := r.ParseRepository(name)
		if err != nil {
			return key, nil, err
		}
		projects[strings.TrimSpace(name)] = keys.Access{Repo: repo}
	}
	return key, projects, nil
}
