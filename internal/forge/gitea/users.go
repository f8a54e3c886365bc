package gitea

import (
	"context"
	"fmt"
	"net/url"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/rest"
)

const (
	needsToSeeUser = "Check the username. The token needs the `read:user` scope."
	needsSudo      = "The user must exist, and another user's keys need an administrator's token with the `write:user` scope."
)

var _ interface {
	forge.Users
	forge.KeyFinder
} = (*Client)(nil)

type userSearch struct {
	OK    bool   `json:"ok"`
	Users []user `json:"data"`
}

func (s userSearch) ToForge() ([]user, bool) { return s.Users, s.OK }

// User implements forge.Users. A user's former name redirects until someone else registers it.
func (c *Client) User(ctx context.Context, account forge.Account) (forge.Account, error) {
	if account.ID == 0 {
		found, err := rest.Get[user](ctx, c.api, rest.Request{Path: rest.Path("users", account.Username), Needs: needsToSeeUser})
		return found.Account, err
	}
	found, err := rest.Get[userSearch](ctx, c.api, rest.Request{Path: "users/search", Query: url.Values{"uid": {rest.ID(account.ID)}}, Needs: needsToSeeUser})
	if err != nil {
		return forge.Account{}, err
	}
	for _, candidate := range found {
		if candidate.ID == account.ID {
			return forge.Account{ID: candidate.ID, Username: candidate.Login}, nil
		}
	}
	return forge.Account{}, &forge.Error{Cause: forge.ErrNotFound, Fix: fmt.Sprintf("%s shows this token no user with id %d.", c.api.Server.Forge, account.ID)}
}

// usernameOf returns a user's name, because the endpoints accept no id.
func (c *Client) usernameOf(ctx context.Context, account forge.Account) (string, error) {
	switch {
	case account.Username != "":
		return account.Username, nil
	case account.ID != 0:
		found, err := c.User(ctx, account)
		return found.Username, err
	}
	self, err := c.Self(ctx)
	return self.Username, err
}

// requestAs is a call below /user. An administrator can make it as another user.
func (c *Client) requestAs(ctx context.Context, account forge.Account, below ...string) (rest.Request, error) {
	req := rest.Request{Path: rest.Path(append([]string{"user"}, below...)...), Needs: needsUser, Paging: rest.ByCount}
	if account == (forge.Account{}) {
		return req, nil
	}
	name, err := c.usernameOf(ctx, account)
	req.Query = url.Values{"sudo": {name}}
	req.Needs = needsSudo
	return req, err
}

// listRequest reads a list of keys. Any token may read another user's.
func (c *Client) listRequest(ctx context.Context, account forge.Account, list string) (rest.Request, error) {
	if account == (forge.Account{}) {
		return c.requestAs(ctx, account, list)
	}
	name, err := c.usernameOf(ctx, account)
	return rest.Request{Path: rest.Path("users", name, list), Needs: needsToSeeUser, Paging: rest.ByCount}, err
}
