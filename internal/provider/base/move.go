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
// in all that the old state tells, and leaves null what marks the result as justMoved.

// OldResource is a resource type of integrations/github or gitlabhq/gitlab.
type OldResource struct {
	Kind          forge.Kind
	NewestVersion int64
}

// OldState has the attributes of all those types. One that is absent, null, "" or 0 is unset.
type OldState struct {
	ID         string `json:"id"`
	Repository string `json:"repository"`
	Project    string `json:"project"`
	Title      string `json:"title"`
	Key        string `json:"key"`
	Armored    string `json:"armored_public_key"`
	ReadOnly   *bool  `json:"read_only"`
	CanPush    bool   `json:"can_push"`
	ExpiresAt  string `json:"expires_at"`
	UserID     int64  `json:"user_id"`

	Kind  forge.Kind
	KeyID int64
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
	// Every id is the key's own, or ends in a colon and that.
	var ok bool
	if old.KeyID, ok = forge.ParseID(old.ID[strings.LastIndexByte(old.ID, ':')+1:]); !ok {
		return old, errors.New("its id does not end in a number")
	}
	return old, nil
}

func (old OldState) OnRepository() (OnRepository, error) {
	name := cmp.Or(old.Repository, old.Project)
	_, err := forge.ParseRepoName(name)
	return OnRepository{ID: types.StringValue(fmt.Sprintf("%s:%d", name, old.KeyID)), Repository: types.StringValue(name)}, err
}

func (old OldState) IsReadOnly() types.Bool {
	return types.BoolValue(!old.CanPush && (old.ReadOnly == nil || *old.ReadOnly))
}
