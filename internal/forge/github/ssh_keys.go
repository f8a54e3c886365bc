package github

import (
	"context"
	"net/http"

	sdk "github.com/google/go-github/v66/github"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
)

const (
	needsLoginKeys   = "Login keys need a user's token, not an App installation's: a classic one with `read:public_key` to read, `write:public_key` to create and `admin:public_key` to delete, or a fine-grained one with the Git SSH keys permission."
	needsSigningKeys = "Signing keys need a user's token, not an App installation's: a classic one with `read:ssh_signing_key` to read, `write:ssh_signing_key` to create and `admin:ssh_signing_key` to delete, or a fine-grained one with the SSH signing keys permission."
)

// sshKey does not say what it is for. Only the list that it came from does.
type sshKey struct {
	sdk.Key
	LastUsed rest.Time `json:"last_used"`
}

func (k sshKey) Neutral() (forge.SSHKey, bool) {
	return forge.SSHKey{DeployKey: forge.DeployKey{
		ID: k.GetID(), Title: k.GetTitle(), Text: k.GetKey(), Key: forge.IdentifyAccountKey(k.GetKey()), CreatedAt: k.GetCreatedAt().UTC(),
		ReportsUse: k.LastUsed.Reported, LastUsedAt: k.LastUsed.At, Verified: k.Verified,
	}}, k.GetID() > 0 && k.Key.Key != nil
}

// ringFacts is what tells the two rings apart.
type ringFacts struct {
	segment, needs string
	usage          forge.Usage
}

func factsOf(ring forge.KeyRing) ringFacts {
	if ring.Signing {
		return ringFacts{"ssh_signing_keys", needsSigningKeys, forge.Signing}
	}
	return ringFacts{"keys", needsLoginKeys, forge.Auth}
}

// ownSSHRequest is for the calls that GitHub has only for the token's user.
func ownSSHRequest(ring forge.KeyRing, below ...string) (rest.Request, error) {
	if ring.Account != (forge.Account{}) {
		return rest.Request{}, &forge.Error{Cause: forge.ErrUnsupported, Fix: "GitHub manages only the SSH keys of the token's own user."}
	}
	facts := factsOf(ring)
	return rest.Request{Path: rest.Path(append([]string{"user", facts.segment}, below...)...), Needs: facts.needs}, nil
}

// SSHKeys implements forge.SSHKeys. A named user's login keys have no titles, and leave out those
// that are not verified.
func (c *Client) SSHKeys(ctx context.Context, ring forge.KeyRing) (forge.List[forge.SSHKey], error) {
	req, err := ownSSHRequest(ring)
	if name := ring.Account.Username; name != "" {
		req, err = rest.Request{Path: rest.Path("users", name, factsOf(ring).segment), Public: true, Needs: "Check the username. A managed user is shown only inside the enterprise."}, nil
	}
	if err != nil {
		return forge.List[forge.SSHKey]{}, err
	}
	list, err := rest.List[sshKey](ctx, c.api, req)
	for i := range list.Items {
		list.Items[i].Usage = factsOf(ring).usage
	}
	return list, err
}

// SSHKey implements forge.SSHKeys.
func (c *Client) SSHKey(ctx context.Context, ring forge.KeyRing, id int64) (forge.SSHKey, error) {
	req, err := ownSSHRequest(ring, rest.ID(id))
	if err != nil {
		return forge.SSHKey{}, err
	}
	key, err := rest.Get[sshKey](ctx, c.api, req)
	key.Usage = factsOf(ring).usage
	return key, err
}

// AddSSHKey implements forge.SSHKeys.
func (c *Client) AddSSHKey(ctx context.Context, ring forge.KeyRing, key forge.NewSSHKey) (forge.SSHKey, error) {
	req, err := ownSSHRequest(ring)
	switch {
	case err != nil:
		return forge.SSHKey{}, err
	case !key.ExpiresAt.IsZero():
		return forge.SSHKey{}, &forge.Error{Cause: forge.ErrUnsupported, Fix: "GitHub's SSH keys cannot expire."}
	case key.Usage != factsOf(ring).usage:
		return forge.SSHKey{}, &forge.Error{Cause: forge.ErrUnsupported, Fix: "On GitHub one upload is either a login key or a signing key."}
	}
	req.Method = http.MethodPost
	added, err := rest.Submit[sshKey](ctx, c.api, req, sdk.Key{Title: &key.Title, Key: &key.Text})
	added.Usage = key.Usage
	return added, forge.ExplainTakenSSHKey(err)
}

// RemoveSSHKey implements forge.SSHKeys.
func (c *Client) RemoveSSHKey(ctx context.Context, ring forge.KeyRing, id int64) error {
	req, err := ownSSHRequest(ring, rest.ID(id))
	if err != nil {
		return err
	}
	return rest.Delete(ctx, c.api, req)
}
