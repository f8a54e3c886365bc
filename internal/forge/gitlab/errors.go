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

func (c complaints) about(fields ...string) bool {
	return slices.ContainsFunc(fields, func(field string) bool { return c[field] != nil || c["deploy_key."+field] != nil })
}

// keyTaken goes by the field where it can, because GitLab translates the wording. An SSH key that
// it cannot read draws a complaint about the key beside the one about the fingerprint. A GPG key
// that it cannot read is refused on the same fields as a duplicate, so there only the words tell.
func (c complaints) keyTaken(req rest.Request) bool {
	return strings.Contains(c.String(), "already been taken") || !forGPG(req) && c.about("fingerprint", "fingerprint_sha256") && !c.about("key")
}

func forGPG(req rest.Request) bool { return strings.HasSuffix(req.Path, "gpg_keys") }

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
	case noRoute && strings.Contains(req.Path, "%2F"):
		explained = rest.Foreign(refusal.Status)
		explained.Fix = "A proxy in front of GitLab may be decoding the %2F in this path. Have it pass paths on unchanged, or give the numeric id of the project or group, which works through any proxy."
	case words == "", noRoute:
		return rest.Foreign(refusal.Status)
	case refusal.Status == http.StatusUnauthorized:
		explained.Cause, explained.Fix = forge.ErrUnauthorized, "The token is expired, revoked or made for another server. Make a new one, and set `token` or GITLAB_TOKEN. A CI job token cannot manage keys."
	case body.Error == "insufficient_scope":
		explained.Cause, explained.Fix = forge.ErrForbidden, "The token needs the `api` scope, or `read_api` if it only reads. With Admin Mode on, an administrator's calls also need `admin_mode`."
	case refusal.Status == http.StatusForbidden && strings.Contains(words, "read-only"):
		explained.Fix = "The server takes no writes from anyone. If it is a Geo secondary, set `base_url` to the primary; if it is in maintenance, run again afterwards."
	case refusal.Status == http.StatusForbidden:
		explained.Cause, explained.Fix = forge.ErrForbidden, req.Needs
	case refusal.Status == http.StatusNotFound:
		explained.Cause, explained.Fix = forge.ErrNotFound, req.Needs
	case fields.keyTaken(req):
		explained.Cause, explained.Fix = forge.ErrKeyTaken, takenFix(req)
	case forGPG(req) && fields.about("key", "fingerprint"):
		explained.Fix = "GitLab refuses a GPG key that it cannot read, and one that is on another account. Its words above tell which."
	}
	return explained
}

func takenFix(req rest.Request) string {
	switch {
	case forGPG(req):
		return "A GPG key belongs to one account on the whole server. Remove it there, or make a new key."
	case req.Path == instancePath:
		return "The key is already a project's deploy key or a user's SSH key, and GitLab cannot make such a key public. Make a new key."
	default:
		return "The key is a user's SSH key, or a deploy key only of projects that this token does not maintain. Make a new key, or use a token that maintains one of those projects. If it is an instance key, enable it by id with gitkeys_deploy_key_grant."
	}
}
