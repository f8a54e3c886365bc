package snapshot

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/hashicorp/terraform-plugin-log/tflog"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/memo"
)

// The first page tells whether the token may read the list, and how long it is. It is asked for well
// before anyone waits for it, because most tokens are refused.
const (
	readsBeforeFirstPage  = 8
	readsBeforeOtherPages = 14
)

// adminList reads the list of all a server's keys, which only an administrator may.
type adminList struct {
	lister forge.BulkLister

	mu sync.Mutex
	// readSingly holds every repository that has been asked for, and whether it was left to a single read.
	readSingly map[int64]bool

	firstPage memo.Value[forge.Pages[forge.InstanceDeployKey]]
	byRepo    memo.Value[map[int64]forge.BulkRepo]
}

func newAdminList(lister forge.BulkLister) *adminList {
	return &adminList{lister: lister, readSingly: map[int64]bool{}}
}

// read returns what the list has of a repository, once single reads have cost as much as the list will.
// Paging can hide a key, so the result is never Complete.
func (l *adminList) read(ctx context.Context, repoID int64) forge.BulkRepo {
	asked, wasReadSingly := l.count(repoID)
	needsFirstPage := asked == readsBeforeFirstPage || asked >= readsBeforeOtherPages
	if wasReadSingly || !needsFirstPage {
		return forge.BulkRepo{}
	}
	pages := l.readFirstPage(ctx)
	if asked < max(readsBeforeOtherPages, pages.Count) {
		return forge.BulkRepo{}
	}

	l.markReadInBulk(repoID)
	byRepo, _ := l.byRepo.Get(ctx, func() (map[int64]forge.BulkRepo, error) { return groupByRepo(readPages(ctx, pages)), nil })
	return byRepo[repoID]
}

// readFirstPage keeps a refusal as an empty list, so that it costs one request.
func (l *adminList) readFirstPage(ctx context.Context) forge.Pages[forge.InstanceDeployKey] {
	pages, _ := l.firstPage.Get(ctx, func() (forge.Pages[forge.InstanceDeployKey], error) {
		pages, err := l.lister.BulkList(ctx)
		if err != nil {
			tflog.Debug(ctx, fmt.Sprintf("Reading the repositories one by one: %v", err))
		}
		return pages, nil
	})
	return pages
}

// count marks a new repository as read singly, and returns how many have been asked for.
func (l *adminList) count(repoID int64) (asked int, wasReadSingly bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	wasReadSingly, known := l.readSingly[repoID]
	if !known {
		l.readSingly[repoID] = true
	}
	return len(l.readSingly), wasReadSingly
}

func (l *adminList) markReadInBulk(repoID int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.readSingly[repoID] = false
}

func groupByRepo(keys []forge.InstanceDeployKey) map[int64]forge.BulkRepo {
	byRepo := map[int64]forge.BulkRepo{}
	for _, key := range keys {
		for i, repo := range slices.Concat(key.Writes, key.Reads) {
			key.ReadOnly = i >= len(key.Writes)
			byRepo[repo.ID] = forge.BulkRepo{Repo: repo, Keys: append(byRepo[repo.ID].Keys, key.DeployKey)}
		}
	}
	return byRepo
}
