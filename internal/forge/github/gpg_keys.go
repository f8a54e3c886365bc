package github

import (
	"context"
	"encoding/base64"
	"net/http"
	"slices"

	sdk "github.com/google/go-github/v66/github"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

const needsGPG = "GPG keys require a user's token, not an App installation's: a classic one with `read:gpg_key` to read, `write:gpg_key` to create and `admin:gpg_key` to delete, or a fine-grained one with the GPG keys permission."

func convertUser(u *sdk.User) (forge.User, bool) {
	return forge.User{Account: forge.Account{ID: u.GetID(), Username: u.GetLogin()}}, u.GetID() > 0
}

type gpgPart struct {
	KeyID             string    `json:"key_id"`
	PublicKey         string    `json:"public_key"`
	CanSign           bool      `json:"can_sign"`
	CanCertify        bool      `json:"can_certify"`
	CanEncryptComms   bool      `json:"can_encrypt_comms"`
	CanEncryptStorage bool      `json:"can_encrypt_storage"`
	ExpiresAt         rest.Time `json:"expires_at"`
	Revoked           bool      `json:"revoked"`
}

type gpgKey struct {
	gpgPart
	ID        int64          `json:"id"`
	Name      string         `json:"name"`
	RawKey    string         `json:"raw_key"`
	CreatedAt rest.Time      `json:"created_at"`
	Subkeys   []gpgPart      `json:"subkeys"`
	Emails    []sdk.GPGEmail `json:"emails"`
}

func (k gpgKey) ToForge() (forge.GPGKey, bool) {
	key := forge.GPGKey{ID: k.ID, Name: k.Name, Text: k.RawKey, UploadedAt: k.CreatedAt.At, VerifiedEmails: []string{}}
	var emails []string
	for _, entry := range k.Emails {
		emails = append(emails, entry.GetEmail())
		if entry.GetVerified() {
			key.VerifiedEmails = append(key.VerifiedEmails, entry.GetEmail())
		}
	}
	key.VerifiedEmails = gpgkey.SortEmails(key.VerifiedEmails)

	parsed, err := gpgkey.Parse(k.RawKey)
	if err != nil {
		parsed = k.rebuild()
		parsed.Emails = gpgkey.SortEmails(emails)
	}
	key.Key = parsed
	return key, k.ID > 0
}

// rebuild makes a key without user ids from an old upload, of which GitHub kept only the key packets
// and the fields of its reply.
func (k gpgKey) rebuild() gpgkey.Key {
	var packets []byte
	for _, part := range append([]gpgPart{k.gpgPart}, k.Subkeys...) {
		packet, _ := base64.StdEncoding.DecodeString(part.PublicKey)
		packets = append(packets, packet...)
	}
	key, _ := gpgkey.FromPackets(packets) // Without them the key has no fingerprint, and is still listed.
	k.copyTo(&key.Part)
	for _, subkey := range k.Subkeys {
		at := slices.IndexFunc(key.Subkeys, func(part gpgkey.Part) bool { return part.KeyID == subkey.KeyID })
		if at < 0 {
			at = len(key.Subkeys)
			key.Subkeys = append(key.Subkeys, gpgkey.Part{})
		}
		subkey.copyTo(&key.Subkeys[at])
	}
	return key
}

func (p gpgPart) copyTo(part *gpgkey.Part) {
	part.KeyID = p.KeyID
	part.ExpiresAt = p.ExpiresAt.At
	part.Revoked = p.Revoked
	part.CanSign = p.CanSign
	part.CanCertify = p.CanCertify
	part.CanEncryptComms = p.CanEncryptComms
	part.CanEncryptStorage = p.CanEncryptStorage
}

type newGPGKey struct {
	Name    string `json:"name,omitempty"`
	Armored string `json:"armored_public_key"`
}

// ownGPGRequest is for the calls that GitHub has only for the token's user.
func ownGPGRequest(account forge.Account, below ...string) (rest.Request, error) {
	if account != (forge.Account{}) {
		return rest.Request{}, &forge.Error{Cause: forge.ErrUnsupported, Fix: "GitHub manages only the GPG keys of the token's own user."}
	}
	return rest.Request{Path: rest.Path(append([]string{"user", "gpg_keys"}, below...)...), Needs: needsGPG}, nil
}

// Self implements forge.GPGKeys.
func (c *Client) Self(ctx context.Context) (forge.User, error) {
	return rest.GetWithSDK(ctx, c.api, rest.Request{Path: "user", Needs: needsGPG}, convertUser, func() (*sdk.User, error) {
		user, _, err := c.sdk.Users.Get(ctx, "")
		return user, err
	})
}

// GPGKeys implements forge.GPGKeys.
func (c *Client) GPGKeys(ctx context.Context, account forge.Account) (forge.List[forge.GPGKey], error) {
	if account.Username != "" {
		return rest.List[gpgKey](ctx, c.api, rest.Request{Path: rest.Path("users", account.Username, "gpg_keys"), Public: true, Needs: "Check the username."})
	}
	req, err := ownGPGRequest(account)
	if err != nil {
		return forge.List[forge.GPGKey]{}, err
	}
	return rest.List[gpgKey](ctx, c.api, req)
}

// GPGKey implements forge.GPGKeys.
func (c *Client) GPGKey(ctx context.Context, account forge.Account, id int64) (forge.GPGKey, error) {
	req, err := ownGPGRequest(account, rest.ID(id))
	if err != nil {
		return forge.GPGKey{}, err
	}
	return rest.Get[gpgKey](ctx, c.api, req)
}

// AddGPGKey implements forge.GPGKeys.
func (c *Client) AddGPGKey(ctx context.Context, account forge.Account, armored, name string) (forge.GPGKey, error) {
	req, err := ownGPGRequest(account)
	if err != nil {
		return forge.GPGKey{}, err
	}
	req.Method = http.MethodPost
	return rest.Submit[gpgKey](ctx, c.api, req, newGPGKey{Name: name, Armored: armored})
}

// RemoveGPGKey implements forge.GPGKeys.
func (c *Client) RemoveGPGKey(ctx context.Context, account forge.Account, id int64) error {
	req, err := ownGPGRequest(account, rest.ID(id))
	if err != nil {
		return err
	}
	return rest.Delete(ctx, c.api, req)
}
