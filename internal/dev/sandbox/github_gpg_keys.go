package sandbox

import (
	"bytes"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

// githubGPGTime is how these endpoints write times: with milliseconds, in a zone of their own.
const githubGPGTime = "2006-01-02T15:04:05.000Z07:00"

var githubGPGZone = time.FixedZone("", 2*60*60)

type githubGPGKey struct {
	ID                int64           `json:"id"`
	Name              *string         `json:"name,omitempty"`
	KeyID             string          `json:"key_id"`
	PublicKey         []byte          `json:"public_key"`
	RawKey            *string         `json:"raw_key"`
	Emails            []githubEmail   `json:"emails"`
	Subkeys           []githubGPGKey  `json:"subkeys"`
	CanSign           bool            `json:"can_sign"`
	CanCertify        bool            `json:"can_certify"`
	CanEncryptComms   bool            `json:"can_encrypt_comms"`
	CanEncryptStorage bool            `json:"can_encrypt_storage"`
	CreatedAt         json.RawMessage `json:"created_at"`
	ExpiresAt         json.RawMessage `json:"expires_at"`
	Revoked           bool            `json:"revoked"`
}

type githubEmail struct {
	Email    string `json:"email"`
	Verified bool   `json:"verified"`
}

// verifiedEmail is the one address that every user has verified.
const verifiedEmail = "dev@example.com"

func wireGitHubGPGKey(key *storedGPGKey) githubGPGKey {
	var wire githubGPGKey
	if entity := key.entity; entity != nil {
		signature, _ := entity.PrimarySelfSignature()
		wire = wireGitHubGPGPart(entity.PrimaryKey, signature, entity.Revocations)
		for _, subkey := range entity.Subkeys {
			wire.Subkeys = append(wire.Subkeys, wireGitHubGPGPart(subkey.PublicKey, subkey.Sig, subkey.Revocations))
		}
		// An address is listed once for each identity that has it.
		for _, name := range slices.Sorted(maps.Keys(entity.Identities)) {
			if email := entity.Identities[name].UserId.Email; email != "" {
				wire.Emails = append(wire.Emails, githubEmail{Email: email, Verified: email == verifiedEmail})
			}
		}
	}
	wire.ID, wire.CreatedAt = key.ID, stamp(key.CreatedAt.In(githubGPGZone), githubGPGTime)
	if key.Name != "" {
		wire.Name = &key.Name
	}
	if !key.NoRawKey {
		wire.RawKey = &key.Text
	}
	return wire
}

func wireGitHubGPGPart(public *packet.PublicKey, signature *packet.Signature, revocations []*packet.Signature) githubGPGKey {
	var raw bytes.Buffer
	if err := public.Serialize(&raw); err != nil {
		panic(err)
	}
	wire := githubGPGKey{
		KeyID: public.KeyIdString(), PublicKey: raw.Bytes(), Emails: []githubEmail{}, Subkeys: []githubGPGKey{}, Revoked: len(revocations) > 0,
		CanSign: signature.FlagSign, CanCertify: signature.FlagCertify,
		CanEncryptComms: signature.FlagEncryptCommunications, CanEncryptStorage: signature.FlagEncryptStorage,
	}
	if life := signature.KeyLifetimeSecs; life != nil && *life > 0 {
		wire.ExpiresAt = stamp(public.CreationTime.Add(time.Duration(*life)*time.Second).In(githubGPGZone), githubGPGTime)
	}
	return wire
}

func (f *Forge) routeGitHubGPG() {
	const own = githubAPI + "/user/gpg_keys"
	// Each scope includes the ones before it.
	scopes := []string{"read:gpg_key", "write:gpg_key", "admin:gpg_key"}

	f.handle("GET "+githubAPI+"/users/{user}/gpg_keys", githubPublic(func(c call) reply {
		if f.userID(c.PathValue("user")) == 0 {
			return githubNotFound()
		}
		return githubList(c, c.URL.Path, f.gpgKeysOf(c.PathValue("user")), wireGitHubGPGKey)
	}))
	f.handle("GET "+own, githubUser("gpg_keys=read", scopes, func(c call) reply {
		return githubList(c, own, f.gpgKeysOf(c.token.User), wireGitHubGPGKey)
	}))
	f.handle("GET "+own+"/{key}", githubUser("gpg_keys=read", scopes, func(c call) reply {
		if key := f.gpgKeyOf(c.token.User, c.number("key")); key != nil {
			return jsonReply(http.StatusOK, wireGitHubGPGKey(key))
		}
		return githubNotFound()
	}))
	f.handle("POST "+own, githubUser("gpg_keys=write", scopes[1:], f.createGitHubGPGKey))
	f.handle("DELETE "+own+"/{key}", githubUser("gpg_keys=write", scopes[2:], func(c call) reply {
		if f.gpgKeyOf(c.token.User, c.number("key")) == nil {
			return githubNotFound()
		}
		f.removeGPGKey(c.number("key"))
		return reply{status: http.StatusNoContent}
	}))
}

func (f *Forge) createGitHubGPGKey(c call) reply {
	var posted struct {
		Name    string `json:"name"`
		Armored string `json:"armored_public_key"`
	}
	if json.Unmarshal(c.body, &posted) != nil {
		return githubError(http.StatusBadRequest, "Problems parsing JSON")
	}
	entities := readGPG(posted.Armored)
	switch {
	case len(entities) != 1:
		return githubInvalid("GpgKey", "", "We got an error doing that.")
	case f.gpgTwinOf(entities[0]) != nil:
		return githubInvalid("GpgKey", "key_id", "key_id already exists", "public_key", "public_key already exists")
	}
	return jsonReply(http.StatusCreated, wireGitHubGPGKey(f.addGPGKey(GPGKey{User: c.token.User, Name: posted.Name, Text: posted.Armored})))
}
