package gitea

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

type errorBody struct {
	Message string   `json:"message"`
	Errors  []string `json:"errors"`
	// URL points to the API's manual. Only it tells the forge's 404 from a gateway's, because Forgejo
	// translates the message.
	URL *string `json:"url"`
}

type explainer struct{ forge *forge.Profile }

func (e explainer) explain(req rest.Request, refusal *transport.StatusError) *forge.Error {
	var body errorBody
	_ = json.Unmarshal(refusal.Body, &body) // What does not decode stays empty.
	words := strings.Join(append([]string{body.Message}, body.Errors...), ": ")
	says := func(phrase string) bool { return strings.Contains(words, phrase) }
	missing := refusal.Status == http.StatusNotFound

	explained := &forge.Error{Cause: forge.ErrRejected, Answer: rest.Answer(refusal.Status, words)}
	switch {
	case body.Message == "", missing && body.URL == nil:
		return rest.NonAPIError(refusal.Status)
	case refusal.Status == http.StatusUnauthorized:
		explained.Cause = forge.ErrUnauthorized
		explained.Fix = fmt.Sprintf("The token is deleted or made for another server. Make a new one under Settings, Applications, and set `token` or %s.", e.forge.Variables.Token[0])
	case says("externally managed"):
		explained.Fix = "A directory service manages this key. Remove it there."
	case refusal.Status == http.StatusForbidden:
		explained.Cause = forge.ErrForbidden
		explained.Fix = req.Needs
	case missing && says("not allowed to be visited"):
		explained.Cause = forge.ErrForbidden
		explained.Fix = "The server forbids this account to add or delete such keys. An administrator can lift that in `USER_DISABLED_FEATURES` or `EXTERNAL_USER_DISABLE_FEATURES`."
	case missing && says("None of the emails"):
		explained.Fix = "The key must have an address that is activated on the account. Add and activate one under Settings, Account, or add the key on the web, where you can sign the token, and import it."
	case missing:
		explained.Cause = forge.ErrNotFound
		explained.Fix = req.Needs
	case says("already been added to this repository"):
		explained.Cause = forge.ErrKeyInUse
	case says("used as non-deploy key"):
		explained.Cause = forge.ErrKeyInUse
		explained.Fix = "The key is some account's SSH key, and cannot be a deploy key too. Remove it there, or make a new key."
	case says("same id already exists"):
		explained.Cause = forge.ErrKeyInUse
		explained.Fix = "A GPG key belongs to one account on the whole server. Remove it there, or make a new key."
	case says("same name already exists"):
		explained.Fix = "No two keys of a repository can have one title. Set another `title`, or leave it out. With `create_before_destroy` the old key still has its title, so a fixed one must change with the key."
	case says("failed to parse gpg key"):
		explained.Fix = "The server refuses a key with any packet that it cannot use, where gpg skips it. Export the key with `--export-options export-clean`, and if that is not enough, delete the faulty subkey with `gpg --edit-key`."
	case says("title has been used"):
		explained.Fix = "No two keys of an account can have one title. Set another `title`, or leave it out. With `create_before_destroy` the old key still has its title, so a fixed one must change with the key."
	case says("key length is not enough"), says("key type is not allowed"):
		explained.Fix = "Make a new key with `ssh-keygen -t ed25519`, or have an administrator change `[ssh.minimum_key_sizes]`."
	}
	return explained
}
