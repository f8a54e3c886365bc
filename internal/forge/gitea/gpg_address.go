package gitea

import (
	"bytes"
	"context"
	"strings"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// emailList is read as one object, because the server does not page it.
type emailList []email

func (a emailList) ToForge() (activated []string, complete bool) {
	for _, entry := range a {
		if entry.Verified {
			activated = append(activated, entry.Address)
		}
	}
	return activated, len(a) > 0 && a[0].Address != ""
}

// ActivatedEmails implements forge.GPGByAddress.
func (c *Client) ActivatedEmails(ctx context.Context, account forge.Account) ([]string, error) {
	req, err := c.requestAs(ctx, account, "emails")
	if err != nil {
		return nil, err
	}
	return rest.Get[emailList](ctx, c.api, req)
}

// ExportGPGKeys implements forge.GPGByAddress. The page is outside the API, where tokens are ignored, so
// a private user or server shows none.
func (c *Client) ExportGPGKeys(ctx context.Context, account forge.Account) ([]gpgkey.Key, error) {
	exported, err := c.exportKeyring(ctx, account)
	return exported.keys, err
}

// simulateGPGUpload passes a key through the library with which the server parses and exports it.
func simulateGPGUpload(key gpgkey.Key) (gpgkey.Key, error) {
	entities, err := openpgp.ReadArmoredKeyRing(strings.NewReader(key.Armored))
	if err != nil {
		return gpgkey.Key{}, err
	}
	var packets bytes.Buffer
	var emails []string
	for _, entity := range entities {
		emails = append(emails, emailsOf(entity)...)
		_ = entity.Serialize(&packets) // The server accepts a key that it cannot export.
	}
	kept, _ := gpgkey.FromPackets(packets.Bytes())
	kept.Emails = gpgkey.SortEmails(emails)
	return kept, nil
}

// emailsOf returns the addresses that the server finds in a key. They can be fewer than gpg's: an unclosed
// comment swallows its address, and a revoked identity stays so even if it is signed again.
func emailsOf(entity *openpgp.Entity) (emails []string) {
	for _, identity := range entity.Identities {
		if identity.UserId.Email != "" && !identity.Revoked(time.Now()) {
			emails = append(emails, identity.UserId.Email)
		}
	}
	return emails
}
