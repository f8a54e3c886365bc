// Package keys is what both forges share: safe create, safe delete, and the read cache of one run.
// It decides what counts as proof that a key is there or gone.
package keys

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// fanOut is how many repositories one operation works on at a time, like Terraform's own default.
const fanOut = 10

// Options are the provider's settings that a Store follows.
type Options struct {
	transport.Patience
	// ForgetMissing takes a repository that answers 404 as deleted.
	ForgetMissing bool
}

// Store is one forge for one run. It is safe for concurrent use, and must not outlive the
// provider configuration that made it, or it would hide drift.
type Store struct {
	client  forge.Client
	options Options
	// sharing is nil on GitHub, and survey on GitLab.
	sharing forge.Sharing
	survey  *survey

	repositories memo[forge.RepoRef, forge.Repository]
	owners       memo[ownerQuery, []forge.Repository]
	self         memo[struct{}, forge.User]
	keysByID     memo[int64, forge.List[forge.DeployKey]]
	keysByName   memo[string, forge.List[forge.DeployKey]]
	gpgKeys      memo[forge.Account, forge.List[forge.GPGKey]]
	instanceKeys memo[bool, forge.List[forge.InstanceDeployKey]]
	userKeys     memo[forge.Account, []forge.DeployKey]
	// joinable holds, by fingerprint, the GitLab keys that this run has put on a project.
	joinable memo[string, forge.DeployKey]

	repoLocks    locks[int64]
	keyLocks     locks[string]
	accountLocks locks[forge.Account]
	wrote        atomic.Bool
}

// NewStore sends no request.
func NewStore(client forge.Client, options Options) *Store {
	s := &Store{client: client, options: options}
	s.sharing, _ = client.(forge.Sharing)
	if surveyor, ok := client.(forge.Surveyor); ok {
		s.survey = &survey{surveyor: surveyor}
	}
	return s
}

// Self returns the token's user.
func (s *Store) Self(ctx context.Context) (forge.User, error) {
	return s.self.get(ctx, struct{}{}, func() (forge.User, error) { return s.client.Self(ctx) })
}

// noteWrite drops what a write may have outdated and cannot be brought up to date.
func (s *Store) noteWrite() {
	s.wrote.Store(true)
	s.keysByName.clear()
	s.instanceKeys.clear()
	s.userKeys.clear()
}

// forEach runs do on every item, whether or not others fail, and joins the errors.
func forEach[T any](items []T, do func(T) error) error {
	var group errgroup.Group
	group.SetLimit(fanOut)
	failures := make([]error, len(items))
	for i, item := range items {
		group.Go(func() error {
			failures[i] = do(item)
			return nil
		})
	}
	return errors.Join(append(failures, group.Wait())...)
}

// locks are mutexes by key whose waits end with the context. Take a repository's before a key's.
type locks[K comparable] struct{ slots sync.Map }

func (l *locks[K]) lock(ctx context.Context, key K) (unlock func(), err error) {
	stored, _ := l.slots.LoadOrStore(key, make(chan struct{}, 1))
	slot, _ := stored.(chan struct{})
	select {
	case slot <- struct{}{}:
		return sync.OnceFunc(func() { <-slot }), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
