package keys

import (
	"strings"
	"sync/atomic"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

// cache is all that one run has read. A write goes into the list that it changed, in
// keyList.record; the methods here drop whatever else it may have outdated.
type cache struct {
	repositories memo[forge.RepoRef, forge.Repository]
	owners       memo[ownerQuery, []forge.Repository]
	self         memo[struct{}, forge.User]
	leastRSABits memo[struct{}, int]
	rules        memo[forge.RepoRef, []forge.Rule]
	hosts        hostCache
	users        memo[forge.Account, forge.Account]

	keysByID     memo[int64, forge.List[forge.DeployKey]]
	keysByName   memo[string, forge.List[forge.DeployKey]]
	gpgKeys      memo[forge.Account, forge.List[forge.GPGKey]]
	gpgExports   memo[forge.Account, []gpgkey.Key]
	emails       memo[forge.Account, []string]
	sshKeys      memo[forge.SSHKeyList, forge.List[forge.SSHKey]]
	instanceKeys memo[bool, forge.List[forge.InstanceDeployKey]]
	userKeys     memo[forge.Account, []forge.DeployKey]
	// links holds, by fingerprint, what an administrator sees of a shared key.
	links memo[string, []forge.DeployKey]
	// joinable holds, by fingerprint, the shared keys that this run has put on a repository.
	joinable memo[string, forge.DeployKey]
	// removedTexts holds, by fingerprint, how the forge stored the keys that this run has removed.
	removedTexts memo[string, string]
	// removedIDs holds the ids of those keys.
	removedIDs memo[int64, struct{}]
	// scans are by lower-case owner.
	scans    memo[string, *scan]
	register memo[struct{}, *registerReading]

	// shownOwners holds the owners of whose repositories the token has been given a list of keys.
	shownOwners memo[string, struct{}]
	// ownLoginKeys is read once, even if that fails: many replacements may ask, and it is only a hint.
	ownLoginKeys memo[struct{}, []Uploads]

	// planning is set once a resource has been refreshed, which only a plan does.
	planning atomic.Bool
}

type ownerQuery struct {
	owner     string
	subgroups bool
}

func cacheKey(ref forge.RepoRef) forge.RepoRef {
	if ref.ID != 0 {
		return forge.RepoRef{ID: ref.ID}
	}
	return forge.RepoRef{Path: strings.ToLower(ref.Path)}
}

// afterWrite drops the lists that cannot tell which repository or key a write was about.
func (c *cache) afterWrite() {
	c.keysByName.clear()
	c.instanceKeys.clear()
	c.userKeys.clear()
	c.links.clear()
	c.scans.clear()
	c.register.clear()
}

// afterRemoval is for a key that may have left its last repository, after which there is nothing to join.
func (c *cache) afterRemoval(key forge.DeployKey) {
	c.joinable.forget(key.Key.Fingerprint)
	c.removedTexts.set(key.Key.Fingerprint, key.Text)
	c.removedIDs.set(key.ID, struct{}{})
}

// renewUnlessPlanning makes a data source read again what has been read before. In an apply another
// provider may have written since, and until a refresh shows that this is a plan it may be an apply.
func renewUnlessPlanning[K comparable, V any](c *cache, m *memo[K, V], key K) {
	if !c.planning.Load() {
		m.forgetFinished(key)
	}
}

// afterRetitle is for a shared key, whose title changes on every repository that has it.
func (c *cache) afterRetitle(fingerprint string) {
	c.keysByID.clear()
	c.joinable.forget(fingerprint)
}
