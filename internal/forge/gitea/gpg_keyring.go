package gitea

import (
	"context"
	"fmt"
	"io"
	"net/http"

	"github.com/ProtonMail/go-crypto/openpgp/armor"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// keyring is the page on which the server exports a user's GPG keys.
type keyring struct {
	keys []gpgkey.Key
	// unparsed counts the keys on the page that cannot be parsed.
	unparsed int
	// note names the keys that the server could not export.
	note string
}

func (c *Client) exportKeyring(ctx context.Context, account forge.Account) (keyring, error) {
	name, err := c.usernameOf(ctx, account)
	if err != nil {
		return keyring{}, err
	}
	address := c.api.Server.Web.JoinPath(rest.Path(name + ".gpg"))
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return keyring{}, err
	}
	req.Header.Set("Accept", "text/plain")
	resp, err := c.site.Do(req)
	if err != nil {
		return keyring{}, err
	}
	defer resp.Body.Close()
	exported, err := readKeyring(resp.Body)
	if err != nil {
		return keyring{}, fmt.Errorf("the page %s is not a block of keys: %w", address, err)
	}
	return exported, nil
}

func readKeyring(text io.Reader) (keyring, error) {
	block, err := armor.Decode(text)
	if err != nil {
		return keyring{}, err
	}
	packets, err := io.ReadAll(block.Body)
	if err != nil {
		return keyring{}, err
	}
	keys, unparsed, err := gpgkey.SplitKeyring(packets)
	return keyring{keys: keys, unparsed: unparsed, note: block.Header["Note"]}, err
}
