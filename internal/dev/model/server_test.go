package model

import (
	"net/http"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

// server is a forge that the model can change and inspect behind the provider's back. What only
// GitHub or GitLab has is done on the sandbox itself.
type server interface {
	// RoundTripper is the provider's way in, on which faults strike.
	http.RoundTripper
	Inject(faults ...sandbox.Fault)
	Heal()

	token() string
	// create makes a repository or a user, and returns its id.
	create(*holder) int64
	rename(on *holder, to string)
	delete(*holder)
	// setRole is that of the token's user.
	setRole(*holder, sandbox.Role)

	// keys are a repository's deploy keys, or a user's SSH and GPG keys. Of two uploads of one key, the later counts.
	keys(*holder) []sandbox.Key
	addKey(*holder, sandbox.Key)
	removeKey(*holder, sandbox.Key)
}
