package sandbox

import (
	"cmp"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"golang.org/x/crypto/ssh"
)

type githubKey struct {
	ID        int64           `json:"id"`
	Key       string          `json:"key"`
	Title     string          `json:"title"`
	Verified  bool            `json:"verified"`
	CreatedAt json.RawMessage `json:"created_at"`
	ReadOnly  bool            `json:"read_only"`
	AddedBy   *string         `json:"added_by"`
	LastUsed  json.RawMessage `json:"last_used,omitempty"`
	Enabled   *bool           `json:"enabled,omitempty"`
}

func (f *Forge) wireGitHubKey(l *link) githubKey {
	fields := strings.Fields(l.key.Text)
	wire := githubKey{
		ID: l.key.ID, Key: strings.Join(fields[:min(len(fields), 2)], " "), Title: l.key.Title,
		Verified: true, ReadOnly: !l.write, CreatedAt: stamp(l.key.CreatedAt, time.RFC3339),
	}
	if l.key.Owner != "" {
		wire.AddedBy = &l.key.Owner
	}
	if !f.settings.NoLastUsed {
		wire.LastUsed = stamp(l.key.LastUsed, time.RFC3339)
	}
	if !f.settings.NoEnabledField {
		wire.Enabled = new(!f.settings.ForbidDeployKeys)
	}
	return wire
}

func (f *Forge) routeGitHubKeys(keys string) {
	f.handle("GET "+keys, f.githubRepo(Maintainer, func(c call, repo *Repo) reply {
		return githubList(c, fmt.Sprintf("%s/repositories/%d/keys", githubAPI, repo.ID), repo.links, f.wireGitHubKey)
	}))
	f.handle("GET "+keys+"/{key}", f.githubRepo(Maintainer, func(c call, repo *Repo) reply {
		if l := repo.linkTo(c.number("key")); l != nil {
			return jsonReply(http.StatusOK, f.wireGitHubKey(l))
		}
		return githubNotFound()
	}))
	f.handle("POST "+keys, f.githubWritable(f.createGitHubKey))
	f.handle("DELETE "+keys+"/{key}", f.githubWritable(func(c call, repo *Repo) reply {
		l := repo.linkTo(c.number("key"))
		if l == nil {
			return githubNotFound()
		}
		f.detach(repo, l.key)
		return reply{status: http.StatusNoContent}
	}))
}

func (f *Forge) githubWritable(next func(call, *Repo) reply) func(call) reply {
	return f.githubRepo(Maintainer, func(c call, repo *Repo) reply {
		if repo.Archived && f.settings.LockArchived {
			return githubError(http.StatusForbidden, "Repository was archived so is read-only.")
		}
		return next(c, repo)
	})
}

func (f *Forge) createGitHubKey(c call, repo *Repo) reply {
	// An absent read_only grants write access.
	var posted struct {
		Title    string `json:"title"`
		Key      string `json:"key"`
		ReadOnly bool   `json:"read_only"`
	}
	if json.Unmarshal(c.body, &posted) != nil {
		return githubError(http.StatusBadRequest, "Problems parsing JSON")
	}
	switch {
	case f.settings.ForbidDeployKeys:
		return githubInvalid("PublicKey", "", "Deploy keys are disabled for this repository")
	case !acceptable(posted.Key, f.githubLeastRSABits()):
		return githubInvalid("PublicKey", "key", "key is invalid. You must supply a key in OpenSSH public key format")
	case f.taken(posted.Key):
		return githubInvalid("PublicKey", "key", "key is already in use")
	}
	fields := strings.Fields(posted.Key)
	key := f.addKey(Key{Title: cmp.Or(posted.Title, strings.Join(fields[2:], " ")), Text: fields[0] + " " + fields[1], Owner: c.token.User})
	return jsonReply(http.StatusCreated, f.wireGitHubKey(f.attach(repo, key, !posted.ReadOnly)))
}

// githubLeastRSABits rose with Enterprise Server 3.25.
func (f *Forge) githubLeastRSABits() int {
	var minor int
	if _, err := fmt.Sscanf(f.settings.EnterpriseVersion, "3.%d", &minor); err == nil && minor < 25 {
		return 2048
	}
	return 3072
}

// acceptable reports whether text is a plain OpenSSH public key, which DSA no longer is.
func acceptable(text string, leastRSABits int) bool {
	public, err := ssh.ParsePublicKey(blobOf(text))
	if err != nil || !strings.HasPrefix(text, public.Type()+" ") {
		return false
	}
	plain, ok := public.(ssh.CryptoPublicKey)
	if !ok {
		return false
	}
	key, isRSA := plain.CryptoPublicKey().(*rsa.PublicKey)
	return !isRSA || key.N.BitLen() >= leastRSABits
}
