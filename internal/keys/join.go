package keys

import (
	"cmp"
	"context"
	"errors"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// On GitLab one key serves many projects. To join a key is to add it to one more, by posting exactly the
// text that GitLab has stored. That sets its access in the same write, where enabling it by id takes two.

// addOrJoin uploads a key, or joins the one that another GitLab project has. A result with an id may be
// live, even beside an error.
func (w *Writer) addOrJoin(ctx context.Context, listed RepoKeys, desired DesiredKey) (forge.DeployKey, error) {
	upload := desired.upload()
	if !w.reader.has(forge.SharedKeys) {
		return w.addDeployKey(ctx, listed.Repo, desired.selector(), upload)
	}

	lastAdded, wasAdded := w.log.LastWritten(desired.Key.Fingerprint)
	if wasAdded && desired.Conflict(lastAdded) == nil {
		return w.join(ctx, listed, desired, lastAdded)
	}
	if wasAdded {
		// Posting it would give access for a moment, so first ask whether the conflict still holds.
		existing, found, err := w.findToJoin(ctx, desired.selector())
		if err != nil {
			return forge.DeployKey{}, err
		}
		if found {
			return w.join(ctx, listed, desired, existing)
		}
	}

	key, err := w.addDeployKey(ctx, listed.Repo, desired.selector(), upload)
	if !errors.Is(err, forge.ErrKeyInUse) {
		return key, err
	}
	return w.joinUnderOtherText(ctx, listed, desired, err)
}

// joinUnderOtherText is for a key that GitLab has with another comment, and so has refused as in use.
func (w *Writer) joinUnderOtherText(ctx context.Context, listed RepoKeys, desired DesiredKey, refusal error) (forge.DeployKey, error) {
	existing, found, err := w.findToJoin(ctx, desired.selector())
	if err != nil {
		return forge.DeployKey{}, err
	}
	if found {
		return w.join(ctx, listed, desired, existing)
	}

	// An instance key is in no list that a Maintainer can read, so its text has to be guessed.
	last, _ := w.log.LastWritten(desired.Key.Fingerprint)
	likelyText := cmp.Or(last.Text, desired.Key.OpenSSH)
	upload := desired.upload()
	if upload.Text == likelyText {
		return forge.DeployKey{}, refusal
	}
	upload.Text = likelyText
	return w.addDeployKey(ctx, listed.Repo, desired.selector(), upload)
}

// findToJoin looks for a key on the token's projects, and then among the instance keys.
func (w *Writer) findToJoin(ctx context.Context, wanted Selector) (existing forge.DeployKey, found bool, err error) {
	links, err := w.reader.Links(ctx, wanted)
	if len(links) > 0 {
		return links[0], true, nil
	}
	if err != nil && !IsRefused(err) {
		return forge.DeployKey{}, false, err
	}
	existing, found, err = w.reader.VisibleInstanceKey(ctx, wanted)
	if IsRefused(err) {
		return forge.DeployKey{}, false, nil
	}
	return existing, found, err
}

func (w *Writer) join(ctx context.Context, listed RepoKeys, desired DesiredKey, existing forge.DeployKey) (forge.DeployKey, error) {
	if err := desired.Conflict(existing); err != nil {
		return forge.DeployKey{}, err
	}
	upload := desired.upload()
	upload.Text = existing.Text
	key, err := w.addDeployKey(ctx, listed.Repo, desired.selector(), upload)
	if !errors.Is(err, forge.ErrKeyInUse) {
		return key, err
	}

	// Posting the text works only for a member of one of the key's projects. An administrator can enable it by id.
	user, userErr := w.reader.TokenUser(ctx)
	if userErr != nil && !IsRefused(userErr) {
		return forge.DeployKey{}, userErr
	}
	if !user.Admin {
		return forge.DeployKey{}, err
	}
	enabled, err := w.enable(ctx, listed, SelectorOf(existing), desired.ReadOnly)
	if enabled.ID != 0 && enabled.Key.Fingerprint == "" {
		// No reply came to describe the key.
		existing.ReadOnly = enabled.ReadOnly
		return existing, err
	}
	return enabled, err
}
