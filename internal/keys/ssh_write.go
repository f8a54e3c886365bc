package keys

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// ErrUsageIgnored is a key that the forge stored with another usage than was asked.
var ErrUsageIgnored = errors.New("the server ignored `usage_type`")

// WantedSSH is an account's SSH key as configured. Its ReadOnly means nothing.
type WantedSSH struct {
	Wanted
	Usage forge.Usage
}

// sshAddition is a key on the first or the second list of any account.
type sshAddition struct {
	fingerprint string
	signing     bool
}

// CreateSSHKey makes each upload that the usage takes, whether or not another fails. If any is there
// already it returns an ExistsError, and makes none. What it returns is live and must be tracked, even
// beside an error.
func (s *Store) CreateSSHKey(ctx context.Context, account forge.Account, wanted WantedSSH) (made Uploads, err error) {
	usages := s.options.Forge.UploadsFor(wanted.Usage)
	err = s.withAccount(ctx, account, func(account forge.Account) error {
		for _, usage := range usages {
			if err := s.sshKeysOf(account, usage).refuseExisting(ctx, wanted.selector()); err != nil {
				return err
			}
		}
		var failures []error
		for _, usage := range usages {
			key, err := s.addSSHKey(ctx, account, WantedSSH{Wanted: wanted.Wanted, Usage: usage})
			if failures = append(failures, err); key.ID != 0 {
				made = append(made, key)
			}
		}
		return errors.Join(failures...)
	})
	if len(made) > 0 {
		s.noteGiven(account)
	}
	return made, err
}

// addSSHKey makes one upload, and takes it off again if the forge did not store what was asked.
func (s *Store) addSSHKey(ctx context.Context, account forge.Account, wanted WantedSSH) (forge.SSHKey, error) {
	target, list := s.options.Forge.SSHKeyListFor(account, wanted.Usage), s.sshKeysOf(account, wanted.Usage)
	if wanted.Title == "" && s.options.Forge.Has(forge.UniqueTitles) {
		present, err := list.read(ctx)
		if err != nil {
			return forge.SSHKey{}, err
		}
		others := make([]forge.DeployKey, len(present.Items))
		for i, other := range present.Items {
			others[i] = other.DeployKey
		}
		wanted.Title = freeTitle(wanted.Key, others)
	}
	upload := wanted.upload()
	key, err := list.add(ctx, wanted.selector(), func() (forge.SSHKey, error) {
		return s.client.AddSSHKey(ctx, target, forge.NewSSHKey{Title: upload.Title, Text: upload.Text, Usage: wanted.Usage, ExpiresAt: upload.ExpiresAt})
	})
	if err != nil {
		return forge.SSHKey{}, list.explainTaken(ctx, err, wanted.selector())
	}

	mismatch := wanted.Conflict(key.DeployKey)
	if key.Usage != wanted.Usage {
		mismatch = fmt.Errorf("%w: `%s` was asked for, and key %d was stored as `%s`", ErrUsageIgnored, wanted.Usage, key.ID, key.Usage)
	}
	if mismatch == nil {
		s.addedSSH.set(sshAddition{fingerprint: wanted.Key.Fingerprint, signing: target.Signing}, struct{}{})
		return key, nil
	}
	if err := s.removeSSHKey(ctx, account, key); err != nil {
		return key, fmt.Errorf("%w. Taking it off again failed, so it has access and is kept in state: %s", mismatch, err.Error())
	}
	return forge.SSHKey{}, fmt.Errorf("%w. It was taken off again", mismatch)
}

// DeleteSSHKey removes each tracked upload, whether or not another fails, and returns those that are
// not proved to be gone.
func (s *Store) DeleteSSHKey(ctx context.Context, tracked TrackedSSH) (left Uploads, err error) {
	var failures []error
	for _, upload := range tracked.Uploads {
		if err := s.deleteUpload(ctx, tracked, upload); err != nil {
			left, failures = append(left, upload), append(failures, err)
		}
	}
	return left, errors.Join(failures...)
}

func (s *Store) deleteUpload(ctx context.Context, tracked TrackedSSH, upload forge.SSHKey) error {
	switch _, err := s.findUpload(ctx, tracked, upload); {
	case errors.Is(err, ErrUserGone):
		return nil
	case err != nil && !errors.Is(err, ErrGone):
		return err
	}
	return s.withAccount(ctx, tracked.Account, func(account forge.Account) error {
		// This run could add the key only because the tracked one was gone. It is another resource's now.
		if _, added := s.addedSSH.peek(sshAddition{fingerprint: upload.Key.Fingerprint, signing: s.options.Forge.SSHKeyListFor(account, upload.Usage).Signing}); added {
			return nil
		}
		return s.removeSSHKey(ctx, account, upload)
	})
}

func (s *Store) removeSSHKey(ctx context.Context, account forge.Account, upload forge.SSHKey) error {
	return s.sshKeysOf(account, upload.Usage).remove(ctx, selectorOf(upload), func(key forge.SSHKey) error {
		return s.client.RemoveSSHKey(ctx, s.options.Forge.SSHKeyListFor(account, upload.Usage), key.ID)
	})
}

// BequeathUsage is how the delete of a replacement tells its create, which the CLI tells nothing of
// the old key, what that key was for.
func (s *Store) BequeathUsage(fingerprint string, usage forge.Usage) {
	s.bequeathed.set(fingerprint, usage)
}

// DefaultUsage is that of a key whose configuration has none: its own if it is being put back.
func (s *Store) DefaultUsage(fingerprint string) forge.Usage {
	usage, _ := s.bequeathed.peek(fingerprint)
	return cmp.Or(usage, forge.Auth)
}
