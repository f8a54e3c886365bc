package snapshot

import (
	"context"
	"errors"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// RepoRefreshResult is what a refresh found of all the keys of one repository.
type RepoRefreshResult struct {
	Repo       keys.PriorRepo
	NameStatus keys.NameStatus
	// Keys has every unwanted key, and may leave out the others.
	Keys []forge.DeployKey
}

// RefreshRepository looks for unwanted keys on a repository, once the server is proved. It returns a
// keys.RepoNotFoundError if the repository answers 404.
func (s *Snapshot) RefreshRepository(ctx context.Context, prior keys.PriorRepo, unwanted func(forge.DeployKey) bool) (RepoRefreshResult, error) {
	result := RepoRefreshResult{Repo: s.onThisServer(prior)}

	const singleReads = 2 // The name, and the list.
	inBulk := s.queryInBulk(ctx, prior.Ref(), singleReads)
	if s.provesComplete(inBulk) && !slices.ContainsFunc(inBulk.Keys, unwanted) {
		return result, nil
	}

	// While the name leads to the id, the list under it will do. Keys and data sources share that list.
	if s.nameLeadsToID(ctx, prior) {
		listed, err := s.Reader.DeployKeys(ctx, forge.RepoRef{Path: prior.Path})
		if !errors.Is(err, forge.ErrNotFound) && !errors.Is(err, transport.ErrRedirect) {
			result.Keys = listed.Keys
			return result, err
		}
	}

	listed, err := s.Reader.PriorRepoKeys(ctx, prior)
	if err != nil {
		return result, err
	}
	result.Keys = listed.Keys
	result.NameStatus, err = s.Reader.NameStatus(ctx, prior)
	return result, err
}

func (s *Snapshot) nameLeadsToID(ctx context.Context, prior keys.PriorRepo) bool {
	if !prior.ByName() {
		return false
	}
	named, err := s.Reader.Resolve(ctx, forge.RepoRef{Path: prior.Path})
	return err == nil && named.ID == prior.ID
}
