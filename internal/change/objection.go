package change

import "fmt"

// Objection is one reason not to delete a key.
type Objection struct {
	Severity Severity
	Kind     Kind
	// Argument is the one to blame, if there is one.
	Argument string
	// Reason is whole sentences, and gives the fix. An error may follow as its own paragraph.
	Reason string
}

// Severity is what an objection does to a replacement.
type Severity int

const (
	// Warns is for what neither the plan nor the delete can know. The plan shows a warning.
	Warns Severity = iota
	// StopsDeleteIfUnwarned is Warns for a loss so likely that the delete is refused if the plan could not warn,
	// as under -replace or for a tainted resource.
	StopsDeleteIfUnwarned
	// StopsDelete is for what the apply may yet change, or the plan cannot tell. The plan warns, and the
	// delete is refused if the objection still holds.
	StopsDelete
	// FailsPlan is for a certain loss. It refuses the delete too. If drift has caused the replacement, the
	// plan only warns, unless the key would be misplaced: the CLI plans the configuration before a destroy too.
	FailsPlan
)

// Kind is what an objection is about.
type Kind int

const (
	// UploadRefused is a new key that the forge would not accept.
	UploadRefused Kind = iota
	// WrongRepository is a new key that would go to a repository which has taken the prior name.
	WrongRepository
	// WrongUser is a new key that would go to a user who has taken the prior name.
	WrongUser
	// OtherAccount is a token of another user than the one who has the prior key.
	OtherAccount
	// BranchRules are the entries in branch and tag rules that go with the prior key.
	BranchRules
	// SignOn is the single sign-on authorisations that go with a login key.
	SignOn
	// DefaultUsage is a new key that would have another usage than the prior one, with nothing to say so.
	DefaultUsage
	// DroppedUpload is one of a key's two uploads that an update removes.
	DroppedUpload
)

// MisplacesKey reports whether the new key would go to the wrong repository or user.
func (o Objection) MisplacesKey() bool {
	return o.Kind == WrongRepository || o.Kind == WrongUser || o.Kind == OtherAccount
}

// uploadObjection is an objection of the kind UploadRefused.
func uploadObjection(severity Severity, argument, format string, args ...any) []Objection {
	return []Objection{{Severity: severity, Kind: UploadRefused, Argument: argument, Reason: fmt.Sprintf(format, args...)}}
}

// checkFailed is for a check that could not be made. It must succeed before the delete.
func checkFailed(err error) []Objection {
	return uploadObjection(StopsDelete, "", "The provider could not check that the new key would be accepted.\n\n%v", err)
}

var cannotCheckOffline = uploadObjection(StopsDelete, "", "While a provider setting is unknown, the provider cannot check that the new key would be accepted.")

// Stage is when a replacement is checked.
type Stage int

const (
	// AtPlan is while the replacement is planned.
	AtPlan Stage = iota
	// AtDelete is just before its delete, when warnings no longer matter.
	AtDelete
)
