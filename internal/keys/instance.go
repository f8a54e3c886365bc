package keys

import (
	"context"
	"errors"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// ErrNoProject is a new title for an instance key that no project has.
var ErrNoProject = errors.New("GitLab's API renames an instance key only through a project that has it, and none does")

func (r *Reader) instanceKeyList(publicOnly bool) keyList[forge.InstanceDeployKey] {
	return keyList[forge.InstanceDeployKey]{
		readAll: func(ctx context.Context) (forge.List[forge.InstanceDeployKey], error) {
			return r.source.InstanceDeployKeys(ctx, publicOnly)
		},
		// GitLab has no route for one instance key, so the list is read a second time.
		readOne: func(ctx context.Context, id int64) (forge.InstanceDeployKey, error) {
			list, err := r.api.Sharing.InstanceDeployKeys(ctx, publicOnly)
			if err != nil {
				return forge.InstanceDeployKey{}, err
			}
			at := slices.IndexFunc(list.Items, func(key forge.InstanceDeployKey) bool { return key.ID == id })
			if at < 0 {
				return forge.InstanceDeployKey{}, forge.ErrNotFound
			}
			return list.Items[at], nil
		},
	}
}

// InstanceDeployKeys lists a GitLab server's deploy keys by id.
func (r *Reader) InstanceDeployKeys(ctx context.Context, publicOnly bool) ([]forge.InstanceDeployKey, error) {
	list, err := r.instanceKeyList(publicOnly).read(ctx)
	return list.Items, err
}

// FindInstanceKey returns an instance key, or ErrGone on proof that there is none.
func (r *Reader) FindInstanceKey(ctx context.Context, wanted Selector) (forge.InstanceDeployKey, error) {
	return r.instanceKeyList(true).find(ctx, wanted)
}

// FindPriorInstanceKey is FindInstanceKey for a key that state records on a server.
func (r *Reader) FindPriorInstanceKey(ctx context.Context, priorServer string, prior Selector) (forge.InstanceDeployKey, error) {
	key, err := r.FindInstanceKey(ctx, prior)
	return key, r.checkServerByKeyID(priorServer, prior.ID, key.ID, err)
}

// VisibleInstanceKey returns an instance key if the token can see it, which takes an administrator.
func (r *Reader) VisibleInstanceKey(ctx context.Context, wanted Selector) (key forge.DeployKey, found bool, err error) {
	var instanceKey forge.InstanceDeployKey
	user, err := r.TokenUser(ctx)
	if user.Admin {
		instanceKey, err = r.FindInstanceKey(ctx, wanted)
	}
	if errors.Is(err, ErrGone) || IsHidden(err) {
		return forge.DeployKey{}, false, nil
	}
	return instanceKey.DeployKey, instanceKey.ID != 0, err
}

// ProjectToRenameThrough returns a project through which an instance key's title can be changed.
func ProjectToRenameThrough(key forge.InstanceDeployKey) (forge.RepoRef, error) {
	projects := slices.Concat(key.Reads, key.Writes)
	if len(projects) == 0 {
		return forge.RepoRef{}, ErrNoProject
	}
	return projects[0], nil
}

// CreateInstanceKey adopts an instance key that exists already. No destroy can delete one, so without
// that a key could never be created a second time.
func (w *Writer) CreateInstanceKey(ctx context.Context, desired DesiredKey) (key forge.DeployKey, adopted bool, err error) {
	var found forge.InstanceDeployKey
	err = w.withLocks(ctx, listOwner{}, desired.selector(), func() (err error) {
		found, err = w.reader.FindInstanceKey(ctx, desired.selector())
		adopted = err == nil
		if !errors.Is(err, ErrGone) {
			return err
		}
		found, err = writerOf(w, w.reader.instanceKeyList(true)).add(ctx, desired.selector(), func(ctx context.Context) (forge.InstanceDeployKey, error) {
			key, err := w.api.Sharing.AddInstanceDeployKey(ctx, desired.upload())
			return forge.InstanceDeployKey{DeployKey: key}, err
		})
		return err
	})
	if err != nil {
		return forge.DeployKey{}, false, err
	}
	return found.DeployKey, adopted, desired.Conflict(found.DeployKey)
}

// SetInstanceKeyTitle changes the title of a key that state records on a server.
func (w *Writer) SetInstanceKeyTitle(ctx context.Context, priorServer string, prior Selector, title string) error {
	key, err := w.reader.FindPriorInstanceKey(ctx, priorServer, prior)
	if err != nil {
		return err
	}
	repo, err := ProjectToRenameThrough(key)
	if err != nil {
		return err
	}
	return w.setTitle(ctx, repo, prior, title)
}
