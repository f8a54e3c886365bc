package github

import (
	"context"
	"net/http"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

const needsAdministration = "Deploy keys need the admin role on the repository, and the `repo` scope on a classic token or the Administration permission (read to list, write to change) on any other."

type deployKey struct {
	ID        int64     `json:"id"`
	Title     string    `json:"title"`
	Key       string    `json:"key"`
	ReadOnly  *bool     `json:"read_only"`
	CreatedAt rest.Time `json:"created_at"`
	LastUsed  rest.Time `json:"last_used"`
	AddedBy   string    `json:"added_by"`
	Verified  *bool     `json:"verified"`
	Enabled   *bool     `json:"enabled"`
}

func (k deployKey) Neutral() (forge.DeployKey, bool) {
	if k.ID <= 0 || k.ReadOnly == nil {
		return forge.DeployKey{}, false
	}
	parsed, _ := sshkey.Identify(k.Key) // A key that cannot be parsed is still listed.
	return forge.DeployKey{
		ID: k.ID, Title: k.Title, Text: k.Key, Key: parsed, ReadOnly: *k.ReadOnly, CreatedAt: k.CreatedAt.At,
		ReportsUse: k.LastUsed.Reported, LastUsedAt: k.LastUsed.At, AddedBy: k.AddedBy, Verified: k.Verified, Enabled: k.Enabled,
	}, true
}

type newDeployKey struct {
	Title string `json:"title"`
	Key   string `json:"key"`
	// GitHub grants write access if this is left out.
	ReadOnly bool `json:"read_only"`
}

func keysRequest(ref forge.RepoRef, below ...string) rest.Request {
	return rest.Request{Path: repoPath(ref, append([]string{"keys"}, below...)...), Needs: needsAdministration}
}

// DeployKeys implements forge.DeployKeys.
func (c *Client) DeployKeys(ctx context.Context, ref forge.RepoRef) (forge.List[forge.DeployKey], error) {
	return rest.List[deployKey](ctx, c.api, keysRequest(ref))
}

// DeployKey implements forge.DeployKeys.
func (c *Client) DeployKey(ctx context.Context, repoID, keyID int64) (forge.DeployKey, error) {
	return rest.Get[deployKey](ctx, c.api, keysRequest(forge.RepoRef{ID: repoID}, rest.ID(keyID)))
}

// AddDeployKey implements forge.DeployKeys.
func (c *Client) AddDeployKey(ctx context.Context, repoID int64, key forge.NewDeployKey) (forge.DeployKey, error) {
	if !key.ExpiresAt.IsZero() {
		return forge.DeployKey{}, &forge.Error{Cause: forge.ErrUnsupported, Fix: "GitHub's deploy keys cannot expire."}
	}
	req := keysRequest(forge.RepoRef{ID: repoID})
	req.Method = http.MethodPost
	return rest.Submit[deployKey](ctx, c.api, req, newDeployKey{Title: key.Title, Key: key.Text, ReadOnly: key.ReadOnly})
}

// RemoveDeployKey implements forge.DeployKeys.
func (c *Client) RemoveDeployKey(ctx context.Context, repoID, keyID int64) error {
	return rest.Delete(ctx, c.api, keysRequest(forge.RepoRef{ID: repoID}, rest.ID(keyID)))
}
