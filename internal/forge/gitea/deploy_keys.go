package gitea

import (
	"context"
	"errors"
	"net/http"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

const needsAdmin = "Deploy keys need the Administrator role on the repository, even to read them, and a token with the `write:repository` scope, or `read:repository` if it only reads."

type deployKey struct {
	// ID is the key's link to one repository. The routes do not take `key_id`, which is the key itself.
	ID          int64     `json:"id"`
	Title       string    `json:"title"`
	Key         string    `json:"key"`
	Fingerprint string    `json:"fingerprint"`
	ReadOnly    *bool     `json:"read_only"`
	CreatedAt   rest.Time `json:"created_at"`
}

func (k deployKey) Neutral() (forge.DeployKey, bool) {
	parsed, err := sshkey.Identify(k.Key)
	if err != nil {
		parsed.Fingerprint, _ = sshkey.ParseFingerprint(k.Fingerprint)
	}
	return forge.DeployKey{
		ID: k.ID, Title: k.Title, Text: k.Key, Key: parsed, ReadOnly: k.ReadOnly != nil && *k.ReadOnly, CreatedAt: k.CreatedAt.At,
	}, k.ID > 0 && k.ReadOnly != nil
}

type newDeployKey struct {
	Title    string `json:"title"`
	Key      string `json:"key"`
	ReadOnly bool   `json:"read_only"`
}

func keysRequest(name string, below ...string) rest.Request {
	return rest.Request{Path: repoPath(name, append([]string{"keys"}, below...)...), Needs: needsAdmin, Paging: rest.ByCount}
}

// DeployKeys implements forge.DeployKeys.
func (c *Client) DeployKeys(ctx context.Context, ref forge.RepoRef) (forge.List[forge.DeployKey], error) {
	list := func(name string) (forge.List[forge.DeployKey], error) {
		return rest.List[deployKey](ctx, c.api, keysRequest(name))
	}
	if ref.ID == 0 {
		return list(ref.Path)
	}
	return byID(ctx, c, ref.ID, list, nil)
}

// DeployKey implements forge.DeployKeys.
func (c *Client) DeployKey(ctx context.Context, repoID, keyID int64) (forge.DeployKey, error) {
	return byID(ctx, c, repoID, func(name string) (forge.DeployKey, error) {
		return rest.Get[deployKey](ctx, c.api, keysRequest(name, rest.ID(keyID)))
	}, nil)
}

// AddDeployKey implements forge.DeployKeys.
func (c *Client) AddDeployKey(ctx context.Context, repoID int64, key forge.NewDeployKey) (forge.DeployKey, error) {
	if !key.ExpiresAt.IsZero() {
		return forge.DeployKey{}, &forge.Error{Cause: forge.ErrUnsupported, Fix: c.api.Server.Forge.Name + "'s deploy keys do not expire."}
	}
	return byID(ctx, c, repoID, func(name string) (forge.DeployKey, error) {
		req := keysRequest(name)
		req.Method = http.MethodPost
		return rest.Submit[deployKey](ctx, c.api, req, newDeployKey{Title: key.Title, Key: key.Text, ReadOnly: key.ReadOnly})
	}, func(d doubt[forge.DeployKey]) (forge.DeployKey, bool, error) {
		return c.settleAdd(ctx, repoID, key, d)
	})
}

// RemoveDeployKey implements forge.DeployKeys. It reads the key first, because a delete answers 204
// for one that is gone, and Forgejo deletes an id whichever repository has it.
func (c *Client) RemoveDeployKey(ctx context.Context, repoID, keyID int64) error {
	var sent bool
	_, err := byID(ctx, c, repoID, func(name string) (struct{}, error) {
		req := keysRequest(name, rest.ID(keyID))
		_, err := rest.Get[deployKey](ctx, c.api, req)
		switch {
		case err == nil:
			err = rest.Delete(ctx, c.api, req)
			sent = sent || mayHaveWritten(err)
		case sent && errors.Is(err, forge.ErrNotFound):
			err = nil // The delete that went to its former name has arrived.
		}
		return struct{}{}, err
	}, func(d doubt[struct{}]) (_ struct{}, settled bool, err error) {
		if sent && d.lookErr != nil {
			err = unconfirmed(d.name, d.lookErr)
		}
		return struct{}{}, err != nil, err
	})
	return err
}
