package change

import (
	"fmt"
	"strings"
)

// Certainty is how sure the check is that a key would be lost.
type Certainty int

const (
	// Possible rests on what neither the plan nor the delete can know. The plan warns.
	Possible Certainty = iota
	// Risky is Possible, and likely enough that the delete is refused if the plan could not warn, as for
	// -replace or a tainted resource.
	Risky
	// Provisional holds now, but the apply may end it, or the plan cannot tell. The plan warns, and if
	// it still holds the delete is refused.
	Provisional
	// Certain fails the plan, and the delete.
	Certain
)

// Concern is what an objection is about.
type Concern int

const (
	// Irreversible is a key that the forge would not take.
	Irreversible Concern = iota
	// Stray is a key that would go to a repository which has taken the name of its own.
	Stray
	// BranchRules are the entries in branch and tag rules that go with the old key.
	BranchRules
	// StrayUser is a key that would go to a user who has taken the name of its own.
	StrayUser
	// SignOn is the single sign-on authorisations that go with a login key.
	SignOn
	// DefaultUsage is a new key that would do other things than the old one, with nothing to say so.
	DefaultUsage
	// DroppedUpload is one of a key's two uploads that an update removes.
	DroppedUpload
)

// Objection is one reason not to delete a key.
type Objection struct {
	Certainty Certainty
	Concern   Concern
	// Argument is the one to blame, if there is one.
	Argument string
	// Reason is whole sentences, and ends with the way out.
	Reason string
}

// Strays reports whether the key would go to a stranger.
func (o Objection) Strays() bool { return o.Concern == Stray || o.Concern == StrayUser }

func object(certainty Certainty, argument, format string, args ...any) []Objection {
	return []Objection{{Certainty: certainty, Argument: argument, Reason: fmt.Sprintf(format, args...)}}
}

// unchecked is a check that could not be made. It must succeed before the delete.
func unchecked(err error) []Objection {
	return object(Provisional, "", "It could not be checked that the new key would be taken. %s.", strings.TrimSuffix(err.Error(), "."))
}

var pending = object(Provisional, "", "Whether the new key would be taken cannot be checked while a provider setting is unknown.")

// Stage is when the check runs.
type Stage int

const (
	// AtPlan is while the replacement is planned.
	AtPlan Stage = iota
	// AtDelete is just before its delete.
	AtDelete
)
