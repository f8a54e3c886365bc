package gitlab

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

type errorBody struct {
	// Message is a string, or fieldErrors.
	Message     json.RawMessage `json:"message"`
	Error       string          `json:"error"`
	Description string          `json:"error_description"`
}

// fieldErrors maps a field to what is wrong with it.
type fieldErrors map[string][]string

func (c fieldErrors) String() string {
	var parts []string
	for _, field := range slices.Sorted(maps.Keys(c)) {
		parts = append(parts, field+" "+strings.Join(c[field], ", "))
	}
	return strings.Join(parts, "; ")
}

func (c fieldErrors) about(fields ...string) bool {
	return slices.ContainsFunc(fields, func(field string) bool { return c[field] != nil || c["deploy_key."+field] != nil })
}

// keyInUse goes by the field where it can, because GitLab translates the wording. An unreadable SSH key
// has an error on the key as well as on the fingerprint. An unreadable GPG key has errors on the same
// fields as a duplicate, so there only the wording tells them apart.
func (c fieldErrors) keyInUse(req rest.Request) bool {
	if strings.Contains(c.String(), "already been taken") {
		return true
	}
	return !isGPGRequest(req) && c.about("fingerprint", "fingerprint_sha256") && !c.about("key")
}

// keySize matches the minimum in the refusal of a short key, such as "must be at least 3072 bits".
var keySize = regexp.MustCompile(`(?i)\d+ bit`)

func isGPGRequest(req rest.Request) bool { return strings.HasSuffix(req.Path, "gpg_keys") }

func explain(req rest.Request, refusal *transport.StatusError) *forge.Error {
	var (
		body    errorBody
		message string
		fields  fieldErrors
	)
	_ = json.Unmarshal(refusal.Body, &body) // What does not decode stays empty.
	if json.Unmarshal(body.Message, &message) != nil && json.Unmarshal(body.Message, &fields) == nil {
		message = fields.String()
	}
	words := cmp.Or(message, body.Description, body.Error)
	noRoute := (refusal.Status == http.StatusNotFound && message == "") || refusal.Status == http.StatusMethodNotAllowed

	explained := &forge.Error{Cause: forge.ErrRejected, Answer: rest.Answer(refusal.Status, words)}
	switch {
	case noRoute && words != "" && req.Path == instancePath && req.Method == http.MethodPost:
		explained.Cause = forge.ErrUnsupported
		explained.Fix = "Creating an instance key through the API requires GitLab 17.5 or later. Create it in the Admin area under Deploy keys, then import it."
	case noRoute && strings.Contains(req.Path, "%2F"):
		explained = rest.NonAPIError(refusal.Status)
		explained.Fix = "A proxy in front of GitLab may be decoding the %2F in this path. Have it pass paths on unchanged, or give the numeric id of the project or group, which works through any proxy."
	case words == "", noRoute:
		return rest.NonAPIError(refusal.Status)
	case refusal.Status == http.StatusUnauthorized:
		explained.Cause = forge.ErrUnauthorized
		explained.Fix = "A CI job token cannot manage keys."
	case body.Error == "insufficient_scope":
		explained.Cause = forge.ErrForbidden
		explained.Fix = "The token requires the `api` scope, or `read_api` if it only reads. With Admin Mode on, an administrator's calls also require `admin_mode`."
	case body.Error == "insufficient_granular_scope":
		explained.Cause = forge.ErrMissingPermission
		explained.Fix = "The token is fine-grained, and lacks a permission or is not made for this project or group. Make a new token that has what GitLab names above. The authentication guide lists the permissions for each resource."
	case refusal.Status == http.StatusForbidden && strings.Contains(words, "read-only"):
		explained.Fix = "The server is read-only. If it is a Geo secondary, set `base_url` to the primary; if it is in maintenance, run again afterwards."
	case refusal.Status == http.StatusForbidden:
		explained.Cause = forge.ErrForbidden
		explained.Fix = req.Needs
	case refusal.Status == http.StatusNotFound:
		explained.Cause = forge.ErrNotFound
		explained.Fix = req.Needs
	case fields.keyInUse(req):
		explained.Cause = forge.ErrKeyInUse
		explained.Fix = keyInUseFix(req)
	case fields.about("key") && keySize.MatchString(words):
		explained.Fix = forge.ShortRSAKeyFix
	case isGPGRequest(req) && fields.about("key", "fingerprint"):
		explained.Fix = "GitLab refuses a GPG key that it cannot read, and one that is on another account. Its answer above says which applies."
	}
	return explained
}

func keyInUseFix(req rest.Request) string {
	switch {
	case isGPGRequest(req):
		return "A GPG key belongs to one account on the whole server. Remove it there, or make a new key."
	case req.Path == instancePath:
		return "The key is already a project's deploy key or a user's SSH key, and GitLab cannot turn such a key into an instance key. Make a new key."
	default:
		return "The key is a user's SSH key, or a deploy key only of projects in which the token's user is not a Maintainer. Make a new key, or use the token of a Maintainer of one of those projects. If it is an instance key, enable it by id with `gitkeys_deploy_key_grant`."
	}
}
