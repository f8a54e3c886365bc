package snapshot

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/memo"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// cache is a keys.Source that, in a plan, sends each request once.
type cache struct {
	live   keys.Source
	isPlan atomic.Bool
	// listedOwners holds the owners of which the token has been shown some repository's keys.
	listedOwners sync.Map

	repository   memo.Map[forge.RepoRef, forge.Repository]
	repositories memo.Map[ownerQuery, []forge.Repository]
	deployKeys   memo.Map[forge.RepoRef, forge.List[forge.DeployKey]]
	rules        memo.Map[forge.RepoRef, []forge.Rule]

	userDeployKeys memo.Map[forge.Account, []forge.DeployKey]
	links          memo.Map[string, []forge.DeployKey]
	instanceKeys   memo.Map[bool, forge.List[forge.InstanceDeployKey]]

	self       memo.Map[struct{}, forge.User]
	users      memo.Map[forge.Account, forge.Account]
	sshKeys    memo.Map[forge.SSHKeyList, forge.List[forge.SSHKey]]
	gpgKeys    memo.Map[forge.Account, forge.List[forge.GPGKey]]
	gpgExports memo.Map[forge.Account, []gpgkey.Key]
	emails     memo.Map[forge.Account, []string]
}

type ownerQuery struct {
	owner     string
	subgroups bool
}

func repoKey(ref forge.RepoRef) forge.RepoRef {
	if ref.ID != 0 {
		return forge.RepoRef{ID: ref.ID}
	}
	return forge.RepoRef{Path: strings.ToLower(ref.Path)}
}

func accountKey(account forge.Account) forge.Account {
	if account.ID != 0 {
		return forge.Account{ID: account.ID}
	}
	return forge.Account{Username: strings.ToLower(account.Username)}
}

func ownerOf(repo forge.RepoRef) string {
	owner, _, _ := strings.Cut(repo.Path, "/")
	return strings.ToLower(owner)
}

func (c *cache) Repository(ctx context.Context, ref forge.RepoRef) (forge.Repository, error) {
	return c.repository.GetIf(ctx, repoKey(ref), c.isPlan.Load, func() (forge.Repository, error) {
		return c.live.Repository(ctx, ref)
	})
}

func (c *cache) Repositories(ctx context.Context, owner string, subgroups bool) ([]forge.Repository, error) {
	return c.repositories.GetIf(ctx, ownerQuery{strings.ToLower(owner), subgroups}, c.isPlan.Load, func() ([]forge.Repository, error) {
		return c.live.Repositories(ctx, owner, subgroups)
	})
}

func (c *cache) DeployKeys(ctx context.Context, ref forge.RepoRef) (forge.List[forge.DeployKey], error) {
	return c.deployKeys.GetIf(ctx, repoKey(ref), c.isPlan.Load, func() (forge.List[forge.DeployKey], error) {
		list, err := c.live.DeployKeys(ctx, ref)
		if err == nil {
			c.listedOwners.Store(ownerOf(ref), true)
		}
		return list, err
	})
}

func (c *cache) Rules(ctx context.Context, ref forge.RepoRef) ([]forge.Rule, error) {
	return c.rules.GetIf(ctx, repoKey(ref), c.isPlan.Load, func() ([]forge.Rule, error) {
		return c.live.Rules(ctx, ref)
	})
}

func (c *cache) UserDeployKeys(ctx context.Context, account forge.Account) ([]forge.DeployKey, error) {
	return c.userDeployKeys.GetIf(ctx, accountKey(account), c.isPlan.Load, func() ([]forge.DeployKey, error) {
		return c.live.UserDeployKeys(ctx, account)
	})
}

func (c *cache) LinksOf(ctx context.Context, fingerprint string) ([]forge.DeployKey, error) {
	return c.links.GetIf(ctx, fingerprint, c.isPlan.Load, func() ([]forge.DeployKey, error) {
		return c.live.LinksOf(ctx, fingerprint)
	})
}

func (c *cache) InstanceDeployKeys(ctx context.Context, publicOnly bool) (forge.List[forge.InstanceDeployKey], error) {
	return c.instanceKeys.GetIf(ctx, publicOnly, c.isPlan.Load, func() (forge.List[forge.InstanceDeployKey], error) {
		return c.live.InstanceDeployKeys(ctx, publicOnly)
	})
}

func (c *cache) Self(ctx context.Context) (forge.User, error) {
	return c.self.GetIf(ctx, struct{}{}, c.isPlan.Load, func() (forge.User, error) {
		return c.live.Self(ctx)
	})
}

func (c *cache) User(ctx context.Context, account forge.Account) (forge.Account, error) {
	return c.users.GetIf(ctx, accountKey(account), c.isPlan.Load, func() (forge.Account, error) {
		return c.live.User(ctx, account)
	})
}

func (c *cache) SSHKeys(ctx context.Context, list forge.SSHKeyList) (forge.List[forge.SSHKey], error) {
	key := forge.SSHKeyList{Account: accountKey(list.Account), Signing: list.Signing}
	return c.sshKeys.GetIf(ctx, key, c.isPlan.Load, func() (forge.List[forge.SSHKey], error) {
		return c.live.SSHKeys(ctx, list)
	})
}

func (c *cache) GPGKeys(ctx context.Context, account forge.Account) (forge.List[forge.GPGKey], error) {
	return c.gpgKeys.GetIf(ctx, accountKey(account), c.isPlan.Load, func() (forge.List[forge.GPGKey], error) {
		return c.live.GPGKeys(ctx, account)
	})
}

func (c *cache) ExportGPGKeys(ctx context.Context, account forge.Account) ([]gpgkey.Key, error) {
	return c.gpgExports.GetIf(ctx, accountKey(account), c.isPlan.Load, func() ([]gpgkey.Key, error) {
		return c.live.ExportGPGKeys(ctx, account)
	})
}

func (c *cache) ActivatedEmails(ctx context.Context, account forge.Account) ([]string, error) {
	return c.emails.GetIf(ctx, accountKey(account), c.isPlan.Load, func() ([]string, error) {
		return c.live.ActivatedEmails(ctx, account)
	})
}
