package snapshot

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// RefreshResult is what a refresh found of a key on one repository.
type RefreshResult struct {
	// Repo has this server's address, once that is proved.
	Repo       keys.PriorRepo
	NameStatus keys.NameStatus
	Key        forge.DeployKey
}

// RefreshDeployKey returns keys.ErrGone only on proof from the right server, with the status of the
// repository's name beside it. It returns a keys.RepoNotFoundError if the repository answers 404.
//
// It first tries the reads that many keys share, which can only confirm that the key is unchanged.
// Anything else is decided by the list of the repository's id.
func (s *Snapshot) RefreshDeployKey(ctx context.Context, prior keys.PriorRepo, priorKey forge.DeployKey) (RefreshResult, error) {
	inBulk := s.readInBulk(ctx, prior.Ref())
	if key, unchanged := findUnchanged(inBulk.Keys, priorKey); unchanged {
		return s.unchangedResult(ctx, prior, key, inBulk.Repo.Path)
	}

	byName, err := s.readByName(ctx, prior)
	if err != nil {
		return RefreshResult{Repo: prior}, err
	}
	if key, unchanged := findUnchanged(byName, priorKey); unchanged {
		return s.unchangedResult(ctx, prior, key, prior.Path)
	}

	return s.refreshByID(ctx, prior, priorKey)
}

// readByName reads the list under the prior name, which data sources use too. It returns no keys where
// that list could confirm nothing.
func (s *Snapshot) readByName(ctx context.Context, prior keys.PriorRepo) ([]forge.DeployKey, error) {
	// A shared key's id does not tell which project a list is of, so there only a configured name is trusted.
	nameIsUsable := prior.ByName() || prior.Path != "" && !s.hasSharedKeys()
	if prior.ID == 0 || prior.NameTakenBy != 0 || !nameIsUsable {
		return nil, nil
	}
	listed, err := s.Reader.DeployKeys(ctx, forge.RepoRef{Path: prior.Ref().Path})
	if keys.FailsOnlyByName(err) {
		return nil, nil
	}
	return listed.Keys, err
}

// findUnchanged needs no CheckServer, because a match shows that this is the server that state was written with:
// the prior id holds the prior key or, where a bulk read has no key ids, the prior name has led to the repository's id.
func findUnchanged(listed []forge.DeployKey, prior forge.DeployKey) (key forge.DeployKey, found bool) {
	at := slices.IndexFunc(listed, func(key forge.DeployKey) bool { return isUnchanged(key, prior) })
	if at < 0 {
		return forge.DeployKey{}, false
	}
	key = listed[at]
	key.ID = prior.ID
	return key, true
}

func isUnchanged(key, prior forge.DeployKey) bool {
	sameUpload := key.ID == prior.ID
	if key.ID == 0 {
		sameUpload = !key.CreatedAt.IsZero() && keys.SameInstant(key.CreatedAt, prior.CreatedAt)
	}
	return sameUpload && key.Key.Fingerprint == prior.Key.Fingerprint && key.ReadOnly == prior.ReadOnly && keys.SameTitle(key.Title, prior.Title)
}

// unchangedResult is the result for an unchanged key that was read under a path. It never records that path,
// so that state is the same whichever read has confirmed the key.
func (s *Snapshot) unchangedResult(ctx context.Context, prior keys.PriorRepo, key forge.DeployKey, readUnder string) (result RefreshResult, err error) {
	result = RefreshResult{Repo: s.onThisServer(prior), Key: key}
	switch {
	case prior.ByName() && !strings.EqualFold(readUnder, prior.Path):
		result.NameStatus, err = s.Reader.NameStatus(ctx, prior)
	case lacksPath(prior):
		result.Repo.Path, err = s.PresentPath(ctx, forge.RepoRef{ID: prior.ID})
	}
	return result, err
}

func (s *Snapshot) refreshByID(ctx context.Context, prior keys.PriorRepo, priorKey forge.DeployKey) (RefreshResult, error) {
	found, findErr := s.Reader.FindPriorDeployKey(ctx, prior, keys.SelectorOf(priorKey))
	if findErr != nil && !errors.Is(findErr, keys.ErrGone) {
		return RefreshResult{Repo: prior}, findErr
	}
	result := RefreshResult{Repo: s.onThisServer(prior), Key: found.DeployKey}
	result.Repo.ID = found.Repo.ID

	// Without shared keys, the next refresh can read a repository that is given by id under its present path.
	pathSavesReads := prior.Name == "" && !s.hasSharedKeys()
	var nameErr error
	switch {
	case prior.ByName():
		result.NameStatus, nameErr = s.Reader.NameStatus(ctx, prior)
	case lacksPath(prior), pathSavesReads:
		result.Repo.Path, nameErr = s.PresentPath(ctx, forge.RepoRef{ID: prior.ID})
	}
	return result, cmp.Or(nameErr, findErr)
}

func lacksPath(prior keys.PriorRepo) bool { return prior.Path == "" && !prior.NameIsID() }

// PresentPath returns the path that a repository has now.
func (s *Snapshot) PresentPath(ctx context.Context, ref forge.RepoRef) (string, error) {
	repo, err := s.Reader.Resolve(ctx, ref)
	return repo.Path, err
}

func (s *Snapshot) onThisServer(prior keys.PriorRepo) keys.PriorRepo {
	prior.Server = s.Reader.Server().Address()
	return prior
}

func (s *Snapshot) hasSharedKeys() bool { return s.Reader.Server().Has(forge.SharedKeys) }
