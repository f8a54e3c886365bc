package base

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// A mover runs unconfigured, so it can neither ask the forge nor see the provider's owner. It fills
// in all that the old state tells, and leaves null what marks the result as JustMoved.

// OldResource is a resource type of another provider.
type OldResource struct {
	Kind          forge.Kind
	NewestVersion int64
}

// OldState has the attributes of all those types. One that is absent, null, "" or 0 is unset.
type OldState struct {
	ID           textOrNumber `json:"id"`
	Repository   textOrNumber `json:"repository"`
	RepositoryID int64        `json:"repository_id"`
	// OtherID is the id of the key in a type that has no id attribute.
	OtherID   textOrNumber `json:"key_id"`
	Project   string       `json:"project"`
	Title     string       `json:"title"`
	Key       string       `json:"key"`
	Armored   string       `json:"armored_public_key"`
	ReadOnly  *bool        `json:"read_only"`
	CanPush   bool         `json:"can_push"`
	ExpiresAt string       `json:"expires_at"`
	UserID    int64        `json:"user_id"`
	Username  string       `json:"username"`
	User      string       `json:"user"`

	Kind  forge.Kind `json:"-"`
	KeyID int64      `json:"-"`
}

// textOrNumber is an attribute that is a string in some providers and a number in others.
type textOrNumber struct {
	Text   string
	number bool
}

func (t *textOrNumber) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, &t.Text) == nil {
		return nil
	}
	t.number = true
	return json.Unmarshal(data, (*json.Number)(&t.Text))
}

// Movers matches on the type alone: some OpenTofu versions do not pass the provider's address.
func Movers[M any](sources map[string]OldResource, move func(context.Context, *diag.Diagnostics, OldState) (M, error)) []resource.StateMover {
	return []resource.StateMover{{StateMover: func(ctx context.Context, req resource.MoveStateRequest, resp *resource.MoveStateResponse) {
		source, ok := sources[req.SourceTypeName]
		if !ok {
			return
		}
		var moved M
		old, err := source.read(req)
		if err == nil {
			moved, err = move(ctx, &resp.Diagnostics, old)
		}
		if err != nil {
			resp.Diagnostics.AddError(ProblemMove, fmt.Sprintf("The state of this %s cannot be used: %s\n\nUse a `removed` block and an `import` block instead.", req.SourceTypeName, Period(err.Error())))
			return
		}
		resp.Diagnostics.Append(resp.TargetState.Set(ctx, moved)...)
	}}}
}

func (source OldResource) read(req resource.MoveStateRequest) (OldState, error) {
	old := OldState{Kind: source.Kind}
	if req.SourceSchemaVersion > source.NewestVersion {
		return old, fmt.Errorf("it has schema version %d, which is newer than this provider knows", req.SourceSchemaVersion)
	}
	if req.SourceRawState == nil || json.Unmarshal(req.SourceRawState.JSON, &old) != nil {
		return old, errors.New("its attributes are not those of that type")
	}
	// Every id is the key's own, or ends in a colon or a slash and that.
	id := cmp.Or(old.ID.Text, old.OtherID.Text)
	var ok bool
	if old.KeyID, ok = forge.ParseID(id[strings.LastIndexAny(id, ":/")+1:]); !ok {
		return old, errors.New("its id does not end in a number")
	}
	return old, nil
}

// OnRepository is the repository of an old deploy key, which has either a name or an id.
func (old OldState) OnRepository() (OnRepository, error) {
	name := cmp.Or(old.Repository.Text, old.Project)
	if old.Repository.number {
		old.RepositoryID, _ = forge.ParseID(name)
	}
	if old.RepositoryID > 0 {
		return OnRepository{ID: types.StringValue(KeyOn(forge.RepoRef{ID: old.RepositoryID}, old.KeyID)), RepositoryID: types.Int64Value(old.RepositoryID)}, nil
	}
	_, err := parseRepository(name)
	return OnRepository{ID: types.StringValue(fmt.Sprintf("%s:%d", name, old.KeyID)), Repository: types.StringValue(name)}, err
}

// IsReadOnly reads either way of stating access.
func (old OldState) IsReadOnly() types.Bool {
	return types.BoolValue(!old.CanPush && (old.ReadOnly == nil || *old.ReadOnly))
}
