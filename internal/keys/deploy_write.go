package keys

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// MaxTitle is GitLab's limit, in characters. GitHub documents none.
const MaxTitle = 255

// Wanted is a deploy key as configured.
type Wanted struct {
	Key sshkey.Key
	// An empty Title takes DefaultTitle, or the title of a GitLab key that is joined.
	Title     string
	ReadOnly  bool
	ExpiresAt time.Time
}

// DefaultTitle is the key's comment, else its fingerprint.
func DefaultTitle(key sshkey.Key) string {
	return strings.TrimSpace(fmt.Sprintf("%.*s", MaxTitle, cmp.Or(key.Comment, key.Fingerprint)))
}

// freeTitle is DefaultTitle on a forge with unique titles. The key that is being rotated out often
// has the same comment.
func freeTitle(key sshkey.Key, others []forge.DeployKey) string {
	title := DefaultTitle(key)
	if !slices.ContainsFunc(others, func(other forge.DeployKey) bool { return other.Title == title }) {
		return title
	}
	suffix := " (" + key.Fingerprint + ")"
	return fmt.Sprintf("%.*s%s", MaxTitle-len(suffix), title, suffix)
}

func (w Wanted) selector() Selector { return Selector{Fingerprint: w.Key.Fingerprint} }

// upload keeps only the comment's first word. GitLab stores no more, and joins a key to a second
// project only if the text is exactly the stored one.
func (w Wanted) upload() forge.NewDeployKey {
	text := w.Key.OpenSSH
	if word, _, _ := strings.Cut(w.Key.Comment, " "); word != "" && len(word) <= MaxTitle {
		text += " " + word
	}
	return forge.NewDeployKey{Title: cmp.Or(w.Title, DefaultTitle(w.Key)), Text: text, ReadOnly: w.ReadOnly, ExpiresAt: w.ExpiresAt}
}

// Conflict returns ErrMismatch if the forge's key has another title or expiry than is wanted.
func (w Wanted) Conflict(key forge.DeployKey) error {
	var has []string
	if w.Title != "" && !SameTitle(w.Title, key.Title) {
		has = append(has, fmt.Sprintf("title = %q", key.Title))
	}
	switch {
	case SameInstant(w.ExpiresAt, key.ExpiresAt):
	case key.ExpiresAt.IsZero():
		has = append(has, "no expires_at")
	default:
		has = append(has, fmt.Sprintf("expires_at = %q", key.ExpiresAt.Format(time.RFC3339)))
	}
	if has == nil {
		return nil
	}
	return fmt.Errorf("%w: key %d has %s", ErrMismatch, key.ID, strings.Join(has, " and "))
}

// CreateDeployKey puts a key on a repository, and returns an ExistsError if it is there already.
// A result with an id is live and must be tracked, even beside an error.
func (s *Store) CreateDeployKey(ctx context.Context, ref forge.RepoRef, wanted Wanted) (Placed, error) {
	repo, unlock, err := s.lockForNewKey(ctx, ref, wanted.selector())
	if err != nil {
		return Placed{}, err
	}
	defer unlock()

	if wanted.Title == "" && s.options.Forge.Has(forge.UniqueTitles) {
		list, err := s.deployKeysOf(repo).read(ctx)
		if err != nil {
			return Placed{}, err
		}
		wanted.Title = freeTitle(wanted.Key, list.Items)
	}
	upload := s.addDeployKey
	if s.sharing != nil {
		upload = s.addOrJoin
	}
	key, err := upload(ctx, repo, wanted, wanted.upload())
	if key.ID == 0 {
		return Placed{}, s.deployKeysOf(repo).explainTaken(ctx, err, wanted.selector(), repo)
	}
	if s.noteAdded(ref, repo, key); err != nil {
		return Placed{Repo: repo, DeployKey: key}, err
	}
	return s.checkCreated(ctx, Placed{Repo: repo, DeployKey: key}, wanted)
}

func (s *Store) noteAdded(asked, repo forge.RepoRef, key forge.DeployKey) {
	s.added.set(addition{repo.ID, key.Key.Fingerprint}, struct{}{})
	if asked.ID == 0 {
		s.namesWritten.set(strings.ToLower(asked.Path), repo.ID)
	}
}

// lockForNewKey locks a repository for a key that is not on it yet.
func (s *Store) lockForNewKey(ctx context.Context, ref forge.RepoRef, key Selector) (repo forge.RepoRef, unlock func(), err error) {
	if repo, err = s.Await(ctx, ref); err != nil {
		return repo, nil, err
	}
	if unlock, err = s.repoLocks.lock(ctx, repo.ID); err != nil {
		return repo, nil, err
	}
	if err = s.deployKeysOf(repo).refuseExisting(ctx, key, repo); err != nil {
		unlock()
	}
	return repo, unlock, err
}

func (s *Store) addDeployKey(ctx context.Context, repo forge.RepoRef, wanted Wanted, upload forge.NewDeployKey) (key forge.DeployKey, err error) {
	err = s.whileNew(ctx, func() error {
		key, err = s.deployKeysOf(repo).add(ctx, wanted.selector(), func() (forge.DeployKey, error) {
			return s.client.AddDeployKey(ctx, repo.ID, upload)
		})
		return err
	})
	return key, err
}

// checkCreated takes a key off again if the forge did not store what was asked.
func (s *Store) checkCreated(ctx context.Context, placed Placed, wanted Wanted) (Placed, error) {
	mismatch := wanted.Conflict(placed.DeployKey)
	switch {
	case placed.ReadOnly == wanted.ReadOnly:
	case s.sharing != nil:
		// GitLab ignores the access only when the project had the key before, so it is not ours.
		return Placed{}, &ExistsError{KeyID: placed.ID, Repos: []forge.RepoRef{placed.Repo}}
	default:
		mismatch = fmt.Errorf("%w: key %d has read_only = %t", ErrMismatch, placed.ID, placed.ReadOnly)
	}
	if mismatch == nil {
		return placed, nil
	}
	if err := s.removeDeployKey(ctx, placed); err != nil {
		return placed, fmt.Errorf("%w. Taking it off again failed, so it has access and is kept in state: %s", mismatch, err.Error())
	}
	return Placed{}, mismatch
}

// DeleteDeployKey returns nil only when the tracked key is off the repository, and a MissingError if
// the repository answers 404.
func (s *Store) DeleteDeployKey(ctx context.Context, tracked Placed) error {
	return s.withRepository(ctx, tracked.Repo, func(repo forge.RepoRef) error {
		// This run has added the key in place of the tracked one, or attached it. It is another resource's now.
		if _, added := s.added.peek(addition{repo.ID, tracked.Key.Fingerprint}); added {
			return nil
		}
		return s.removeDeployKey(ctx, Placed{Repo: repo, DeployKey: tracked.DeployKey})
	})
}

// withRepository is onTracked for a write.
func (s *Store) withRepository(ctx context.Context, ref forge.RepoRef, write func(repo forge.RepoRef) error) error {
	return s.onTracked(ctx, ref, func(repo forge.RepoRef) error {
		unlock, err := s.repoLocks.lock(ctx, repo.ID)
		if err != nil {
			return err
		}
		defer unlock()
		return write(repo)
	})
}

func (s *Store) removeDeployKey(ctx context.Context, placed Placed) error {
	return s.deployKeysOf(placed.Repo).remove(ctx, selectorOf(placed), func(key forge.DeployKey) error {
		defer s.cache.afterRemoval(key)
		return s.client.RemoveDeployKey(ctx, placed.Repo.ID, key.ID)
	})
}
