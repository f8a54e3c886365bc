package gitlab

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
)

const (
	instancePath       = "deploy_keys"
	needsAdministrator = "Instance deploy keys require an administrator's token. A Maintainer can enable one on a project with `gitkeys_deploy_key_grant`."
)

type keyChange struct {
	Title   *string `json:"title,omitempty"`
	CanPush *bool   `json:"can_push,omitempty"`
}

type instanceKey struct {
	plainKey
	Writes []project `json:"projects_with_write_access"`
	Reads  []project `json:"projects_with_readonly_access"`
}

func (k instanceKey) ToForge() (forge.InstanceDeployKey, bool) {
	key, complete := k.plainKey.ToForge()
	return forge.InstanceDeployKey{DeployKey: key, Writes: refs(k.Writes), Reads: refs(k.Reads)}, complete
}

// linkedKey is any SSH key of the server. A user's has no links.
type linkedKey struct {
	plainKey
	Links []struct {
		CanPush bool `json:"can_push"`
	} `json:"deploy_keys_projects"`
}

func (k linkedKey) ToForge() (links []forge.DeployKey, complete bool) {
	key, complete := k.plainKey.ToForge()
	for _, link := range k.Links {
		key.ReadOnly = !link.CanPush
		links = append(links, key)
	}
	return links, complete
}

// refs keeps nil apart from empty: servers before 16.0 do not report read-only projects.
func refs(projects []project) []forge.RepoRef {
	if projects == nil {
		return nil
	}
	converted := make([]forge.RepoRef, len(projects))
	for i, p := range projects {
		converted[i] = p.ref()
	}
	return converted
}

// EnableDeployKey implements forge.Sharing.
func (c *Client) EnableDeployKey(ctx context.Context, repoID, keyID int64) (forge.DeployKey, error) {
	req := keysRequest(forge.RepoRef{ID: repoID}, rest.ID(keyID), "enable")
	req.Method = http.MethodPost
	req.Needs += " The key must exist, and be an instance key or be on another project in which the token's user is a Maintainer."
	key, err := rest.Submit[plainKey](ctx, c.api, req, struct{}{})
	key.ReadOnly = true
	return key, err
}

// UpdateDeployKey implements forge.Sharing.
func (c *Client) UpdateDeployKey(ctx context.Context, repoID, keyID int64, change forge.DeployKeyChange) (forge.DeployKey, error) {
	req := keysRequest(forge.RepoRef{ID: repoID}, rest.ID(keyID))
	req.Method = http.MethodPut
	body := keyChange{Title: change.Title}
	if change.ReadOnly != nil {
		body.CanPush = new(!*change.ReadOnly)
	}
	return rest.Submit[deployKey](ctx, c.api, req, body)
}

// UserDeployKeys implements forge.Sharing.
func (c *Client) UserDeployKeys(ctx context.Context, account forge.Account) ([]forge.DeployKey, error) {
	name := account.Username
	if account.ID != 0 {
		name = rest.ID(account.ID)
	}
	list, err := rest.List[plainKey](ctx, c.api, rest.Request{Path: namePath("users", name, "project_deploy_keys"), Needs: "Check the username."})
	// GitLab refuses, rather than list nothing, when the two users share no project.
	if errors.Is(err, forge.ErrForbidden) && strings.Contains(err.Error(), "No common authorized project") {
		return nil, nil
	}
	return list.Items, err
}

// LinksOf implements forge.Sharing.
func (c *Client) LinksOf(ctx context.Context, fingerprint string) ([]forge.DeployKey, error) {
	return rest.Get[linkedKey](ctx, c.api, rest.Request{Path: "keys", Query: url.Values{"fingerprint": {fingerprint}}, Needs: "Finding a key by its fingerprint requires an administrator's token."})
}

func (c *Client) instanceRequest() (rest.Request, error) {
	if c.api.Server.Hosted {
		return rest.Request{}, &forge.Error{Cause: forge.ErrUnsupported, Fix: "GitLab.com has no instance deploy keys for its users. Put one key on many projects with `gitkeys_shared_deploy_key`."}
	}
	return rest.Request{Path: instancePath, Needs: needsAdministrator}, nil
}

// InstanceDeployKeys implements forge.Sharing.
func (c *Client) InstanceDeployKeys(ctx context.Context, publicOnly bool) (forge.List[forge.InstanceDeployKey], error) {
	req, err := c.instanceRequest()
	if err != nil {
		return forge.List[forge.InstanceDeployKey]{}, err
	}
	req.Query = url.Values{"public": {strconv.FormatBool(publicOnly)}}
	return rest.List[instanceKey](ctx, c.api, req)
}

// AddInstanceDeployKey implements forge.Sharing.
func (c *Client) AddInstanceDeployKey(ctx context.Context, key forge.NewDeployKey) (forge.DeployKey, error) {
	req, err := c.instanceRequest()
	if err != nil {
		return forge.DeployKey{}, err
	}
	req.Method = http.MethodPost
	return rest.Submit[plainKey](ctx, c.api, req, newDeployKey{Title: key.Title, Key: key.Text, ExpiresAt: key.ExpiresAt})
}
