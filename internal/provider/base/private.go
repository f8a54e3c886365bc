package base

import (
	"context"
	"encoding/json"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
)

// Private is the data that the CLI keeps beside a resource's state, and passes from a plan to its apply.
type Private interface {
	GetKey(ctx context.Context, key string) ([]byte, diag.Diagnostics)
	SetKey(ctx context.Context, key string, value []byte) diag.Diagnostics
}

const (
	findingsKey = "findings"
	outgoingKey = "outgoing"
	incomingKey = "incoming"
)

// Findings are what a refresh tells the plan beyond the state.
type Findings struct {
	Standing change.Standing `json:",omitzero"`
	// Gone is a key that is off a repository whose name is taken. It stays in state, because a create
	// would go by the name, and an update can put it back by id.
	Gone bool `json:",omitempty"`
	// Drifted is set once an argument has changed on the forge. The CLI plans the configuration even
	// before a destroy, so a change that nobody asked for must not fail a plan.
	Drifted  bool `json:",omitempty"`
	Disabled bool `json:",omitempty"`
	// ReaddedAs is the new id of a grant's key that was made again.
	ReaddedAs int64 `json:",omitempty"`
	// Projects are those of a shared key that have a standing.
	Projects change.Projects `json:",omitempty"`
}

// ReadFindings returns those of the last refresh.
func ReadFindings(ctx context.Context, private Private) Findings {
	findings, _ := readNote[Findings](ctx, private, findingsKey)
	return findings
}

// Save stores the findings with the state.
func (f Findings) Save(ctx context.Context, diags *diag.Diagnostics, private Private) {
	writeNote(ctx, diags, private, findingsKey, f)
}

func readNote[T any](ctx context.Context, private Private, key string) (note T, found bool) {
	encoded, _ := private.GetKey(ctx, key) // It fails only for a key that is reserved.
	found = len(encoded) > 0 && json.Unmarshal(encoded, &note) == nil
	return note, found
}

func writeNote[T any](ctx context.Context, diags *diag.Diagnostics, private Private, key string, note T) {
	encoded, err := json.Marshal(note)
	if err != nil {
		Report(diags, "keep a note with the state", err)
	}
	if string(encoded) == "{}" {
		encoded = nil
	}
	diags.Append(private.SetKey(ctx, key, encoded)...)
}

// dropPlanNotes keeps what one plan noted from reaching the state, and so a later run.
func dropPlanNotes(ctx context.Context, diags *diag.Diagnostics, private Private) {
	diags.Append(private.SetKey(ctx, outgoingKey, nil)...)
	diags.Append(private.SetKey(ctx, incomingKey, nil)...)
}
