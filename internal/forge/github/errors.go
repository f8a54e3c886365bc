package github

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

type errorBody struct {
	Message string `json:"message"`
	Errors  []struct {
		Message string `json:"message"`
	} `json:"errors"`
}

// knownRefusals are told apart by their wording: GitHub gives them all the code "custom".
var knownRefusals = []struct {
	words string
	cause error
	fix   string
}{
	{"already in use", forge.ErrKeyTaken, "On GitHub a key serves one repository or one account on the whole server, and a deleted repository holds its key for a while. Make a key for each repository. `ssh -T -i KEYFILE git@HOST` names the holder."},
	{"already exist", forge.ErrKeyTaken, "The key or one of its subkeys is already on an account. Remove it there, or make a new key."},
	{"deploy keys are disabled", forge.ErrForbidden, "The organisation's or enterprise's policy forbids deploy keys. An owner can allow them in the organisation's settings, under Deploy keys."},
	{"archived", forge.ErrForbidden, "The repository is archived. Unarchive it, apply, and archive it again."},
	{"saml", forge.ErrForbidden, "Authorise the token for the organisation's single sign-on, in the token's settings."},
	{"no valid identities", forge.ErrRejected, "Export the key without other people's signatures: `gpg --armor --export --export-options export-minimal FINGERPRINT`."},
	{"key is invalid", forge.ErrRejected, "GitHub does not take this type or size of key. Make one with `ssh-keygen -t ed25519`."},
}

func explain(req rest.Request, refusal *transport.StatusError) *forge.Error {
	var body errorBody
	// A field of another shape is skipped, and the message is still read.
	_ = json.Unmarshal(refusal.Body, &body)
	if body.Message == "" {
		return rest.Foreign(refusal.Status)
	}
	message := body.Message
	for _, detail := range body.Errors {
		message += ": " + detail.Message
	}

	explained := &forge.Error{Cause: forge.ErrRejected, Answer: rest.Answer(refusal.Status, message)}
	switch refusal.Status {
	case http.StatusUnauthorized:
		explained.Cause, explained.Fix = forge.ErrUnauthorized, "The token is expired, revoked or made for another server. Make a new one, and set `token` or GITHUB_TOKEN."
		return explained
	case http.StatusNotFound:
		explained.Cause, explained.Fix = forge.ErrNotFound, "GitHub also answers 404 to a token that lacks access. "+req.Needs
		return explained
	case http.StatusForbidden:
		explained.Cause, explained.Fix = forge.ErrForbidden, req.Needs
		if accepted := refusal.Header.Get("X-Accepted-GitHub-Permissions"); accepted != "" {
			explained.Fix += " GitHub asks for: " + accepted + "."
		}
	}
	for _, known := range knownRefusals {
		if strings.Contains(strings.ToLower(message), known.words) {
			explained.Cause, explained.Fix = known.cause, known.fix
			break
		}
	}
	return explained
}
