package accountkey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/resourcevalidator"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
)

// namedUser is how a configuration or an identity names a user. With neither it is the token's.
type namedUser struct {
	UserID   types.Int64  `tfsdk:"user_id"`
	Username types.String `tfsdk:"username"`
}

// holder is the part of a model that says whose a key is, and where.
type holder struct {
	namedUser
	AccountID types.Int64  `tfsdk:"account_id"`
	Forge     types.String `tfsdk:"forge"`
	Server    types.String `tfsdk:"server"`
}

var oneUser = []resource.ConfigValidator{resourcevalidator.Conflicting(path.MatchRoot("user_id"), path.MatchRoot("username"))}

// withHolder adds the attributes of holder to those of a resource.
func withHolder(outputs base.Outputs, arguments map[string]schema.Attribute) map[string]schema.Attribute {
	const about = "Another user than the token's, the default, takes an administrator's token. A change of user forces replacement."
	maps.Copy(arguments, map[string]schema.Attribute{
		"user_id":  schema.Int64Attribute{Optional: true, Validators: base.ValidID, MarkdownDescription: base.OnlyWith(forge.UsersByID, "The id of the user to give the key to. "+about)},
		"username": schema.StringAttribute{Optional: true, Validators: base.ValidUsername, MarkdownDescription: base.OnlyWith(forge.UsersByName, "The name of the user to give the key to, in place of `user_id`. "+about)},
	})
	return outputs.With(base.Outputs{
		"account_id": base.Number("The id of the user who has the key. The key stays with it through a rename, and with another user's token it is not taken for deleted."),
		"forge":      base.ForgeOutput,
		"server":     base.ServerOutput,
	}).ForResource(arguments)
}

// identityWithUser is the schema of an identity that is a fingerprint and a namedUser.
func identityWithUser(name string, fingerprint identityschema.Attribute) map[string]identityschema.Attribute {
	return map[string]identityschema.Attribute{
		name:       fingerprint,
		"user_id":  identityschema.Int64Attribute{OptionalForImport: true, Description: "The id of the GitLab user who has the key, if it is not the token's."},
		"username": identityschema.StringAttribute{OptionalForImport: true, Description: "The name of the user who has the key, if it is not the token's."},
	}
}

func nameUser(account forge.Account) namedUser {
	if account.ID != 0 {
		return namedUser{UserID: types.Int64Value(account.ID)}
	}
	return namedUser{Username: base.TextOrNull(account.Username)}
}

func (u namedUser) named() forge.Account {
	name, _ := forge.ParseUsername(u.Username.ValueString())
	return forge.Account{ID: u.UserID.ValueInt64(), Username: name}
}

// importID puts the user before a key's own import id.
func (u namedUser) importID(key string) string {
	switch account := u.named(); {
	case account.ID != 0:
		return strconv.FormatInt(account.ID, 10) + ":" + key
	case account.Username != "":
		return account.Username + ":" + key
	}
	return key
}

// recipient is called on the configuration.
func (u namedUser) recipient() change.Recipient {
	next := change.Recipient{Account: u.named(), Unknown: u.UserID.IsUnknown() || u.Username.IsUnknown()}
	if !u.Username.IsNull() {
		next.Argument = "username"
	} else if !u.UserID.IsNull() {
		next.Argument = "user_id"
	}
	return next
}

func (u namedUser) requireFeatures(c base.Connection, diags *diag.Diagnostics) {
	c.RequireFeature(diags, forge.UsersByID, "user_id", u.UserID)
	c.RequireFeature(diags, forge.UsersByName, "username", u.Username)
}

func (h holder) madeFor() types.String { return h.Forge }

// account is called on state, where a name goes with the id that it meant.
func (h holder) account() forge.Account {
	account := h.named()
	if account.Username != "" {
		account.ID = h.AccountID.ValueInt64()
	}
	return account
}

// newHolder is the holder of a key that enters state.
func newHolder(ctx context.Context, c base.Connection, user namedUser) (holder, error) {
	id, err := c.Store.Holder(ctx, user.named())
	return holder{namedUser: user, AccountID: base.NumberOrNull(id), Forge: c.PlannedForge(), Server: c.PlannedServer()}, err
}

// movedHolder is the holder in another provider's state.
func movedHolder(old base.OldState) (h holder, err error) {
	inID, _, _ := strings.Cut(old.ID.Text, ":")
	if id, _ := forge.ParseID(inID); inID != old.ID.Text {
		old.UserID = cmp.Or(old.UserID, id)
	}
	account := forge.Account{ID: old.UserID}
	if name := cmp.Or(old.Username, old.User); name != "" {
		account.Username, err = forge.ParseUsername(name)
	}
	return holder{namedUser: nameUser(account), Forge: types.StringValue(string(old.Kind))}, err
}

// completeMoved learns, at the first refresh of moved state, who has the key.
func (h *holder) completeMoved(ctx context.Context, c base.Connection) error {
	id, err := c.Store.Holder(ctx, h.account())
	h.AccountID = base.NumberOrNull(id)
	return err
}

// importedUser picks the user of an import: the one in its id, or else in its identity.
func importedUser(c base.Connection, inID string, identity namedUser) (namedUser, error) {
	user := nameUser(identity.named())
	if inID != "" {
		account, err := c.Server.Forge.ParseAccount(inID)
		if err != nil {
			return user, base.ErrImportID
		}
		user = nameUser(account)
	}
	switch {
	case user.Username.IsNull() && !identity.Username.IsNull() && identity.UserID.IsNull():
		return user, base.ErrImportID
	case !user.UserID.IsNull() && !c.Has(forge.UsersByID), !user.Username.IsNull() && !c.Has(forge.UsersByName):
		return user, fmt.Errorf("%s cannot manage the keys of a user who is given so", c.Server.Forge)
	}
	return user, nil
}

// planUser takes the configured spelling of the user who has the key. For another user, or for the new name
// of one whose key is gone, it returns the arguments that force replacement.
func (h *holder) planUser(ctx context.Context, c base.Connection, diags *diag.Diagnostics, config namedUser, findings base.Findings) path.Paths {
	if diags.HasError() {
		return nil
	}
	differing := slices.Concat(base.PathIf(!config.UserID.Equal(h.UserID), path.Root("user_id")), base.PathIf(!config.Username.Equal(h.Username), path.Root("username")))
	same, err := c.SameHolder(ctx, h.account(), cmp.Or(h.AccountID.ValueInt64(), h.UserID.ValueInt64()), config.recipient())
	switch {
	case err != nil:
		base.Report(diags, "look up the user who has the key", err)
	case config.recipient().KeepsName(h.account()) && same:
	case !same, findings.Gone:
		return differing
	default:
		h.namedUser = config
	}
	return nil
}

// refreshHolder settles a refresh whose look for the key ended in lookErr. It reports whether the key
// was found; if not, resp is complete.
func (h *holder) refreshHolder(ctx context.Context, c base.Connection, resp *resource.ReadResponse, object string, justMoved bool, lookErr error) (found bool) {
	diags := &resp.Diagnostics
	var takenBy int64
	gone, err := errors.Is(lookErr, keys.ErrGone), lookErr
	userGone := errors.Is(lookErr, keys.ErrUserGone)
	if err == nil || gone {
		var nameErr error
		takenBy, nameErr = c.Store.NameTakenBy(ctx, h.account())
		err = cmp.Or(nameErr, err)
	}
	findings := base.ReadFindings(ctx, resp.Private)
	findings.Gone = gone && !userGone && takenBy != 0
	findings.Save(ctx, diags, resp.Private)

	switch {
	case findings.Gone:
		diags.AddWarning(base.ProblemUsernameTaken, fmt.Sprintf("%s is gone, and has no access. %s A create would give the key to that user, so it stays in state until you configure the new name, which puts it back.",
			base.Capital(object), change.ExplainTakenName(h.account(), takenBy)))
	case userGone && takenBy != 0:
		diags.AddWarning(base.ProblemUsernameTaken, fmt.Sprintf("%s went with user %d, who was deleted. %s is now the name of user %d, who will get the key unless you edit the configuration.",
			base.Capital(object), h.AccountID.ValueInt64(), h.account().Username, takenBy))
		resp.State.RemoveResource(ctx)
	case gone && justMoved && h.account() == forge.Account{}:
		// Moved state does not say whose key it is, so this list may be another user's.
		diags.AddError(base.ProblemMove, base.Capital(object)+" is not there. Check that the token is of the same user as the old provider's. "+
			"If the key really was deleted, drop the old resource with `terraform state rm`.")
	case err != nil:
		if base.ReportRefresh(diags, object, err) {
			resp.State.RemoveResource(ctx)
		}
	case takenBy != 0:
		diags.AddWarning(base.ProblemUsernameTaken, fmt.Sprintf("%s %s stays with user %d. Configure the new name.", change.ExplainTakenName(h.account(), takenBy), base.Capital(object), h.AccountID.ValueInt64()))
	}
	if err == nil {
		h.Server = c.PlannedServer()
	}
	return err == nil
}
