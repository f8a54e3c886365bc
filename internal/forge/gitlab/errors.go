package gitlab

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

type errorBody struct {
	// Message is a string, or the complaints about each field.
	Message     json.RawMessage `json:"message"`
	Error       string          `json:"error"`
	Description string          `json:"error_description"`
}

// complaints maps a field to what is wrong with it.
type complaints map[string][]string

func (c complaints) String() string {
	var parts []string
	for _, field := range slices.Sorted(maps.Keys(c)) {
		parts = append(parts, field+" "+strings.Join(c[field], ", "))
	}
	return strings.Join(parts, "; ")
}

// keyTaken goes by the field where it can, because GitLab translates the wording. A key that it
// cannot read also draws a complaint about the fingerprint, beside one about the key.
func (c complaints) keyTaken() bool {
	text := c.String()
	if strings.Contains(text, "already been taken") {
		return true
	}
	_, badKey := c["key"]
	_, badDeployKey := c["deploy_key.key"]
	return strings.Contains(text, "fingerprint") && !badKey && !badDeployKey && !strings.Contains(text, "blank")
}

func explain(req rest.Request, refusal *transport.StatusError) *forge.Error {
	var (
		body    errorBody
		message string
		fields  complaints
	)
	_ = json.Unmarshal(refusal.Body, &body) // What does not decode stays empty.
	if json.Unmarshal(body.Message, &message) != nil && json.Unmarshal(body.Message, &fields) == nil {
		message = fields.String()
	}
	words := cmp.Or(message, body.Description, body.Error)
	noRoute := refusal.Status == http.StatusNotFound && message == "" || refusal.Status == http.StatusMethodNotAllowed

	explained := &forge.Error{Cause: forge.ErrRejected, Answer: rest.Answer(refusal.Status, words)}
	switch {
	case noRoute && words != "" && req.Path == instancePath && req.Method == http.MethodPost:
		explained.Cause, explained.Fix = forge.ErrUnsupported, "Creating an instance key through the API needs GitLab 17.5 or later. Create it in the Admin area under Deploy keys, then import it."
	case words == "", noRoute:
		return rest.Foreign(refusal.Status)
	case refusal.Status == http.StatusUnauthorized:
		explained.Cause, explained.Fix = forge.ErrUnauthorized, "The token is expired, revoked or made for another server. Make a new one, and set `token` or GITLAB_TOKEN. A CI job token cannot manage keys."
	case body.Error == "insufficient_scope":
		explained.Cause, explained.Fix = forge.ErrForbidden, "The token needs the `api` scope, or `read_api` if it only reads. With Admin Mode on, an administrator's calls also need `admin_mode`."
	case refusal.Status == http.StatusForbidden:
		explained.Cause, explained.Fix = forge.ErrForbidden, req.Needs
	case refusal.Status == http.StatusNotFound:
		explained.Cause, explained.Fix = forge.ErrNotFound, req.Needs
	case fields.keyTaken():
		explained.Cause, explained.Fix = forge.ErrKeyTaken, takenFix(req)
	}
	return explained
}

func takenFix(req rest.Request) string {
	switch {
	case strings.HasSuffix(req.Path, "gpg_keys"):
		return "A GPG key belongs to one account on the whole server. Remove it there, or make a new key."
	case req.Path == instancePath:
		return "The key is already a project's deploy key or a user's SSH key, and GitLab cannot make such a key public. Make a new key."
	default:
		return "The key is a user's SSH key, or a deploy key only of projects that this token does not maintain. Make a new key, or use a token that maintains one of those projects. If it is an instance key, enable it by id with gitkeys_deploy_key_grant."
	}
}
