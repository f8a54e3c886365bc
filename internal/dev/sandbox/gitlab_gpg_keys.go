package sandbox

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/ProtonMail/go-crypto/openpgp/armor"
	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

const (
	gpgBegin = "-----BEGIN PGP PUBLIC KEY BLOCK-----"
	gpgEnd   = "-----END PGP PUBLIC KEY BLOCK-----"
)

type gitlabGPGKey struct {
	ID        int64           `json:"id"`
	Key       string          `json:"key"`
	CreatedAt json.RawMessage `json:"created_at"`
}

func wireGitLabGPGKey(key *storedGPGKey) gitlabGPGKey {
	return gitlabGPGKey{ID: key.ID, Key: strings.TrimSpace(key.Text), CreatedAt: stamp(key.CreatedAt.In(gitlabZone), gitlabTime)}
}

func (f *Forge) routeGitLabGPG() {
	type handler = func(c call, user string) reply
	onKey := func(next func(*storedGPGKey) reply) handler {
		return func(c call, user string) reply {
			if key := f.gpgKeyOf(user, c.number("key")); key != nil {
				return next(key)
			}
			return gitlabNotFound("GPG Key")
		}
	}
	route := func(method, below string, next handler) {
		f.handle(method+" "+gitlabAPI+"/user/gpg_keys"+below, gitlabAuth(func(c call) reply { return next(c, c.token.User) }))

		// Anyone may read another user's keys, but only by id.
		others := func(c call) reply {
			if user := f.userNamed(c.PathValue("user")); user != "" && c.number("user") != 0 {
				return next(c, user)
			}
			return gitlabNotFound("User")
		}
		if method != http.MethodGet {
			others = gitlabAdmin(others)
		} else {
			others = gitlabPublic(others)
		}
		f.handle(method+" "+gitlabAPI+"/users/{user}/gpg_keys"+below, others)
	}

	route(http.MethodGet, "", func(c call, user string) reply { return gitlabList(c, f.gpgKeysOf(user), wireGitLabGPGKey) })
	route(http.MethodPost, "", f.createGitLabGPGKey)
	route(http.MethodGet, "/{key}", onKey(func(key *storedGPGKey) reply { return jsonReply(http.StatusOK, wireGitLabGPGKey(key)) }))
	route(http.MethodDelete, "/{key}", onKey(func(key *storedGPGKey) reply {
		f.removeGPGKey(key.ID)
		return reply{status: http.StatusNoContent}
	}))
}

func (f *Forge) createGitLabGPGKey(c call, user string) reply {
	var posted struct {
		Key string `json:"key"`
	}
	if json.Unmarshal(c.body, &posted) != nil || posted.Key == "" {
		return gitlabBadParameter("key is missing")
	}
	text := strings.TrimSpace(posted.Key)
	if !strings.HasPrefix(text, gpgBegin) || !strings.HasSuffix(text, gpgEnd) || strings.Count(text, gpgBegin) > 1 {
		return gitlabMessage(http.StatusBadRequest, complaints{"key": {"is invalid. A valid public GPG key begins with '" + gpgBegin + "' and ends with '" + gpgEnd + "'"}})
	}
	if exceedsGitLabGPGLimits(text) {
		return gitlabMessage(http.StatusBadRequest, complaints{"key": {"is invalid"}})
	}
	entities := readGPG(text)
	if len(entities) == 0 {
		return gitlabMessage(http.StatusBadRequest, complaints{"fingerprint": {"can't be blank"}, "primary_keyid": {"can't be blank"}})
	}
	taken := []string{"has already been taken"}
	switch twin := f.gpgTwinOf(entities[0]); {
	case twin == nil:
		return jsonReply(http.StatusCreated, wireGitLabGPGKey(f.addGPGKey(GPGKey{User: user, Text: text})))
	case strings.TrimSpace(twin.Text) == text:
		return gitlabMessage(http.StatusBadRequest, complaints{"key": taken})
	default:
		return gitlabMessage(http.StatusBadRequest, complaints{"fingerprint": taken, "primary_keyid": taken})
	}
}

// exceedsGitLabGPGLimits is the look that GitLab takes at a key's packets before it runs gpg.
func exceedsGitLabGPGLimits(text string) bool {
	const userIDTag, paddingTag = 13, 21
	block, err := armor.Decode(strings.NewReader(text))
	if err != nil {
		return false
	}
	for reader := packet.NewOpaqueReader(block.Body); ; {
		next, err := reader.Next()
		if err != nil {
			return len(text) > 1<<20
		}
		if next.Tag == paddingTag || next.Tag == userIDTag && len(next.Contents) > 160 {
			return true
		}
	}
}
