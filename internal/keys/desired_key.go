package keys

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// MaxTitle is GitLab's limit, in characters. GitHub documents none.
const MaxTitle = 255

// DesiredKey is an SSH key as it is configured.
type DesiredKey struct {
	Key sshkey.Key
	// An empty Title means DefaultTitle, or the title of a GitLab key that exists already.
	Title     string
	ReadOnly  bool
	ExpiresAt time.Time
}

// DefaultTitle is the key's comment, else its fingerprint.
func DefaultTitle(key sshkey.Key) string {
	return strings.TrimSpace(fmt.Sprintf("%.*s", MaxTitle, cmp.Or(key.Comment, key.Fingerprint)))
}

// unusedTitle is DefaultTitle on a forge with unique titles. The key that is being rotated out often
// has the same comment.
func unusedTitle(key sshkey.Key, others []forge.DeployKey) string {
	title := DefaultTitle(key)
	if !slices.ContainsFunc(others, func(other forge.DeployKey) bool { return other.Title == title }) {
		return title
	}
	suffix := " (" + key.Fingerprint + ")"
	return fmt.Sprintf("%.*s%s", MaxTitle-len(suffix), title, suffix)
}

func (d DesiredKey) selector() Selector { return Selector{Fingerprint: d.Key.Fingerprint} }

// upload keeps only the comment's first word. GitLab stores no more, and adds an existing key to a second
// project only if the text is exactly the stored one.
func (d DesiredKey) upload() forge.NewDeployKey {
	text := d.Key.OpenSSH
	if word, _, _ := strings.Cut(d.Key.Comment, " "); word != "" && len(word) <= MaxTitle {
		text += " " + word
	}
	return forge.NewDeployKey{Title: cmp.Or(d.Title, DefaultTitle(d.Key)), Text: text, ReadOnly: d.ReadOnly, ExpiresAt: d.ExpiresAt}
}

// Conflict returns ErrMismatch if the forge's key has another title or expiry.
func (d DesiredKey) Conflict(key forge.DeployKey) error {
	var has []string
	if d.Title != "" && !SameTitle(d.Title, key.Title) {
		has = append(has, fmt.Sprintf("title = %q", key.Title))
	}
	switch {
	case SameInstant(d.ExpiresAt, key.ExpiresAt):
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

// SameTitle allows for a forge that trims titles.
func SameTitle(a, b string) bool { return strings.TrimSpace(a) == strings.TrimSpace(b) }

// SameInstant compares to the second, which is all that state and some replies keep.
func SameInstant(a, b time.Time) bool { return a.Unix() == b.Unix() }
