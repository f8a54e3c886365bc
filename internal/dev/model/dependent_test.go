package model

import (
	"errors"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
)

// dependentType plays a resource that follows a key, such as the secret that holds its private half.
// If it fails under create_before_destroy, the old key stays in state, deposed.
const dependentType = "other_secret"

func (b block) dependent() core.Block {
	return core.Block{Address: core.Address{Type: dependentType, Name: b.name}, Body: func(scope *core.Scope) core.Arguments {
		return core.Arguments{"name": scope.Ref(b.address(), "id")}
	}}
}

// secretStore keeps nothing, and fails every write while the history says so.
type secretStore struct{ h *history }

func (s secretStore) write() error {
	if s.h.dependentsFail {
		return errors.New("the secret could not be stored")
	}
	return nil
}

func (s secretStore) Create(string) (string, error) { return "secret", s.write() }

func (secretStore) Read(_, name string) (string, bool) { return name, true }

func (s secretStore) Rename(_, _ string) error { return s.write() }

func (secretStore) Delete(string) error { return nil }

// armDependents has the dependent resources fail in the next command.
func (h *history) armDependents() bool {
	applies := !h.dependentsFail && slices.ContainsFunc(h.config.blocks, func(b block) bool { return b.hasDependent })
	h.dependentsFail = h.dependentsFail || applies
	return applies
}
