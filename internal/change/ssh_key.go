package change

import (
	"context"
	"errors"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// FindSSHKey is keys.Store.FindSSHKey on the right server. One upload under its tracked id proves it.
func (r Run) FindSSHKey(ctx context.Context, server string, tracked keys.TrackedSSH) (keys.Uploads, error) {
	found, err := r.Store.FindSSHKey(ctx, tracked)
	for _, upload := range tracked.Uploads {
		if same := found.For(upload.Usage); len(same) > 0 && same[0].ID == upload.ID {
			return found, nil
		}
	}
	var foundID int64
	if len(found) == 1 && len(tracked.Uploads) == 1 {
		foundID = found[0].ID
	}
	return found, r.ProveByKey(server, tracked.Uploads[0].ID, foundID, err)
}

// DeleteSSHKey deletes on the right server only, and returns the uploads that may be left.
func (r Run) DeleteSSHKey(ctx context.Context, server string, tracked keys.TrackedSSH) (left keys.Uploads, err error) {
	if server != r.Address() {
		if _, err := r.FindSSHKey(ctx, server, tracked); err != nil && !errors.Is(err, keys.ErrGone) {
			return tracked.Uploads, err
		}
	}
	return r.Store.DeleteSSHKey(ctx, tracked)
}
