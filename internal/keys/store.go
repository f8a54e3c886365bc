// Package keys is what every forge shares: safe create, safe delete, and the read cache of one run.
// It decides what counts as proof that a key is there or gone.
package keys

import (
	"context"
	"errors"

	"golang.org/x/sync/errgroup"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// fanOut is how many repositories one operation works on at a time, like Terraform's own default.
const fanOut = 10

// Options are the provider's settings that a Store follows.
type Options struct {
	transport.Patience
	Forge *forge.Profile
	// ForgetMissing takes a repository that answers 404 as deleted.
	ForgetMissing bool
}

// Store is one forge for one run. It is safe for concurrent use, and must not outlive the
// provider configuration that made it, or it would hide drift.
type Store struct {
	client  forge.Client
	options Options
	// These are nil on a forge that lacks them.
	byAddress forge.GPGByAddress
	sharing   forge.Sharing
	versioned forge.Versioned
	survey    *survey
	users     forge.Users
	finder    forge.KeyFinder
	register  forge.Register

	cache cache
	// added holds the keys that this run has put on a repository or an account.
	added memo[addition, struct{}]
	// addedSSH is added for accounts' SSH keys, and bequeathed is for BequeathUsage.
	addedSSH   memo[sshAddition, struct{}]
	bequeathed memo[string, forge.Usage]
	// namesWritten holds, by lower-case path, the repositories that this run has found by name to add a key.
	namesWritten memo[string, int64]
	// usernamesWritten holds, by lower-case name, the users to whom this run has given a key.
	usernamesWritten memo[string, int64]
	// namesLost holds the repositories that were seen to outlive a name which another then took.
	namesLost memo[forge.RepoRef, struct{}]

	repoLocks    locks[int64]
	keyLocks     locks[string]
	linkLocks    locks[int64]
	accountLocks locks[forge.Account]
}

// NewStore sends no request.
func NewStore(client forge.Client, options Options) *Store {
	s := &Store{client: client, options: options}
	s.byAddress, _ = client.(forge.GPGByAddress)
	s.versioned, _ = client.(forge.Versioned)
	s.users, _ = client.(forge.Users)
	s.finder, _ = client.(forge.KeyFinder)
	s.sharing, _ = client.(forge.Sharing)
	if surveyor, ok := client.(forge.Surveyor); ok {
		s.survey = newSurvey(surveyor, options.MaxWait)
	}
	s.register, _ = client.(forge.Register)
	return s
}

// addition is a key on one list: a repository's, by its id, or with id zero any account's.
type addition struct {
	repoID      int64
	fingerprint string
}

// NoteRefresh tells the store that this run is a plan, in which nobody writes.
func (s *Store) NoteRefresh() { s.cache.planning.Store(true) }

// Self returns the token's user.
func (s *Store) Self(ctx context.Context) (forge.User, error) {
	return s.cache.self.get(ctx, struct{}{}, func() (forge.User, error) { return s.client.Self(ctx) })
}

// ForEach runs do on every item, whether or not others fail, and joins the errors.
func ForEach[T any](items []T, do func(T) error) error {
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
