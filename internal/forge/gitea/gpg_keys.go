package gitea

import (
	"context"
	"encoding/base64"
	"fmt"
	"net/http"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

const needsUser = "To add or delete a key, the token requires the `write:user` scope. To read keys, `read:user` is enough."

type user struct {
	ID      int64  `json:"id"`
	Login   string `json:"login"`
	IsAdmin bool   `json:"is_admin"`
}

func (u user) ToForge() (forge.User, bool) {
	return forge.User{Account: forge.Account{ID: u.ID, Username: u.Login}, Admin: u.IsAdmin}, u.ID > 0
}

type email struct {
	Address  string `json:"email"`
	Verified bool   `json:"verified"`
}

type gpgPart struct {
	KeyID string `json:"key_id"`
	// PublicKey is the base64 of the bare key packet.
	PublicKey string    `json:"public_key"`
	ExpiresAt rest.Time `json:"expires_at"`
}

// expiry returns zero for "never". The server sends that as the year 1, which a time zone or a database may shift.
func (p gpgPart) expiry() time.Time {
	if p.ExpiresAt.At.Unix() <= 0 {
		return time.Time{}
	}
	return p.ExpiresAt.At
}

type gpgKey struct {
	gpgPart
	ID        int64     `json:"id"`
	CreatedAt rest.Time `json:"created_at"`
	Subkeys   []gpgPart `json:"subkeys"`
	// Emails are only those that the account had when the key was added.
	Emails []email `json:"emails"`
}

// ToForge returns a key with no user ids and no Text. The reply's `can_*` fields are not read: the server
// derives them from the algorithm, as FromPackets does.
func (k gpgKey) ToForge() (forge.GPGKey, bool) {
	var packets []byte
	expiries := map[string]time.Time{}
	for _, part := range append([]gpgPart{k.gpgPart}, k.Subkeys...) {
		packet, _ := base64.StdEncoding.DecodeString(part.PublicKey)
		packets = append(packets, packet...)
		expiries[part.KeyID] = part.expiry()
	}
	key, _ := gpgkey.FromPackets(packets) // Without them the key has no fingerprint, and is still listed.
	key.KeyID = k.KeyID
	key.ExpiresAt = k.expiry()
	for i, subkey := range key.Subkeys {
		key.Subkeys[i].ExpiresAt = expiries[subkey.KeyID]
	}

	verified := []string{}
	for _, entry := range k.Emails {
		key.Emails = append(key.Emails, entry.Address)
		if entry.Verified {
			verified = append(verified, entry.Address)
		}
	}
	key.Emails = gpgkey.SortEmails(key.Emails)
	return forge.GPGKey{ID: k.ID, Key: key, UploadedAt: k.CreatedAt.At, VerifiedEmails: gpgkey.SortEmails(verified)}, k.ID > 0 && k.KeyID != ""
}

type newGPGKey struct {
	Armored string `json:"armored_public_key"`
}

// Self implements forge.GPGKeys.
func (c *Client) Self(ctx context.Context) (forge.User, error) {
	return rest.Get[user](ctx, c.api, rest.Request{Path: "user", Needs: needsUser})
}

// GPGKeys implements forge.GPGKeys.
func (c *Client) GPGKeys(ctx context.Context, account forge.Account) (forge.List[forge.GPGKey], error) {
	req, err := c.listRequest(ctx, account, "gpg_keys")
	if credentialsErr := c.api.Server.Forge.RequireCredentials(ctx, c.api.Credentials); credentialsErr != nil {
		return forge.List[forge.GPGKey]{}, fmt.Errorf("%s lists GPG keys only for requests that have a token. %w", c.api.Server.Forge, credentialsErr)
	}
	if err != nil {
		return forge.List[forge.GPGKey]{}, err
	}
	return rest.List[gpgKey](ctx, c.api, req)
}

// GPGKey implements forge.GPGKeys.
func (c *Client) GPGKey(ctx context.Context, account forge.Account, id int64) (forge.GPGKey, error) {
	req, err := c.requestAs(ctx, account, "gpg_keys", rest.ID(id))
	if err != nil {
		return forge.GPGKey{}, err
	}
	return rest.Get[gpgKey](ctx, c.api, req)
}

// AddGPGKey implements forge.GPGKeys.
func (c *Client) AddGPGKey(ctx context.Context, account forge.Account, armored, name string) (forge.GPGKey, error) {
	if name != "" {
		return forge.GPGKey{}, &forge.Error{Cause: forge.ErrUnsupported, Fix: c.api.Server.Forge.Name + "'s GPG keys have no name."}
	}
	req, err := c.requestAs(ctx, account, "gpg_keys")
	if err != nil {
		return forge.GPGKey{}, err
	}
	req.Method = http.MethodPost
	return rest.Submit[gpgKey](ctx, c.api, req, newGPGKey{Armored: armored})
}

// RemoveGPGKey implements forge.GPGKeys. It reads the key first, because a delete answers 204 for
// one that is gone or another user's.
func (c *Client) RemoveGPGKey(ctx context.Context, account forge.Account, id int64) error {
	req, err := c.requestAs(ctx, account, "gpg_keys", rest.ID(id))
	if err != nil {
		return err
	}
	if _, err := rest.Get[gpgKey](ctx, c.api, req); err != nil {
		return err
	}
	return rest.Delete(ctx, c.api, req)
}
