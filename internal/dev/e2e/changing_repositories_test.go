package e2e

import (
	"slices"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
)

// These tests manage repositories in the same configuration as their keys.

func TestOneApplyRenamesARepositoryAndReusesItsName(t *testing.T) {
	onBothSandboxes(t, renameARepositoryAndReuseItsName)
}

func TestGiteaOneApplyRenamesARepositoryAndReusesItsName(t *testing.T) {
	renameARepositoryAndReuseItsName(onRealGitea(t))
}

func TestOneApplyReplacesARepository(t *testing.T) { onBothSandboxes(t, replaceARepository) }

func TestGiteaOneApplyReplacesARepository(t *testing.T) { replaceARepository(onRealGitea(t)) }

// repositoryKeys is one resource of each kind on forge_repository.NAME.
type repositoryKeys struct {
	blocks []string
	// keys are what the repository should hold, and repositoryIDs the attributes that should hold its id, by address.
	keys          []string
	repositoryIDs map[string]string
}

// keysOnRepository finds the repository by name. On GitLab it grants the key with the id granted.
func (p *anyProject) keysOnRepository(name, path string, granted int64) repositoryKeys {
	fullName := forgeRepository + "." + name + ".full_name"
	r := repositoryKeys{repositoryIDs: map[string]string{}}
	var allowed string
	add := func(address, key string, lines ...string) {
		r.blocks, r.keys = append(r.blocks, block(address, lines...)), append(r.keys, key)
		r.repositoryIDs[address] = "repository_id"
		allowed += address + ".fingerprint_sha256, "
	}
	key := p.key(name)
	add("gitkeys_deploy_key."+name, key, "repository = "+fullName, set("key", key), writable)
	if p.gitlab != nil {
		add("gitkeys_deploy_key_grant."+name, p.key("granted"), "repository = "+fullName, "deploy_key_id = "+id(granted))
		address, key := "gitkeys_shared_deploy_key."+name, p.key(name+" shared")
		add(address, key, set("key", key), "repositories = { ("+fullName+") = {} }")
		r.repositoryIDs[address] = "repositories." + path + ".repository_id"
	}
	r.blocks = append(r.blocks, block("gitkeys_deploy_keys_exclusive."+name, "repository = "+fullName, "fingerprints = ["+allowed+"]"))
	r.repositoryIDs["gitkeys_deploy_keys_exclusive."+name] = "repository_id"
	return r
}

// areOn asserts that the forge and state both have the keys on a repository, and that it has no others.
func (p *anyProject) areOn(path string, r repositoryKeys) {
	p.Helper()
	p.holds(path, r.keys...)
	for address, attribute := range r.repositoryIDs {
		p.stores(address, values{attribute: p.repoID(path)})
	}
}

func renameARepositoryAndReuseItsName(p *anyProject) {
	p.forge.DeleteRepo(p.api)
	granted := p.forge.addKey(p.web, "granted", p.key("granted"))
	old := p.keysOnRepository("old", p.api, granted)
	p.config(append(old.blocks, block("forge_repository.old", set("name", p.api)))...)
	p.apply().ok()
	p.areOn(p.api, old)

	old, reused := p.keysOnRepository("old", p.legacy, granted), p.keysOnRepository("new", p.api, granted)
	p.config(append(slices.Concat(old.blocks, reused.blocks), block("forge_repository.old", set("name", p.legacy)),
		block("forge_repository.new", set("name", p.api), "depends_on = [forge_repository.old]"))...)
	p.apply().ok()
	p.areOn(p.legacy, old)
	p.areOn(p.api, reused)
	p.plan().empty()
}

func TestOneApplyRotatesKeysAndReusesTheirRepositorysName(t *testing.T) {
	onBothSandboxes(t, rotateKeysAndReuseTheirRepositorysName)
}

func TestGiteaOneApplyRotatesKeysAndReusesTheirRepositorysName(t *testing.T) {
	rotateKeysAndReuseTheirRepositorysName(onRealGitea(t))
}

// Under create_before_destroy the old keys are deleted after their repository's name has passed to another.
func rotateKeysAndReuseTheirRepositorysName(p *anyProject) {
	p.forge.DeleteRepo(p.api)
	keysOfOld := func(path, version, order string) []string {
		return []string{
			block("forge_repository.old", set("name", path)),
			block("gitkeys_deploy_key.by_name", "repository = forge_repository.old.full_name", set("key", p.key("by name"+version)), createFirst, order),
			block("gitkeys_deploy_key.by_id", "repository_id = forge_repository.old.id", set("key", p.key("by id"+version)), createFirst, order),
		}
	}
	p.config(keysOfOld(p.api, "1", "")...)
	p.apply().ok()

	p.config(append(keysOfOld(p.legacy, "2", "depends_on = [forge_repository.new]"),
		block("forge_repository.new", set("name", p.api), "depends_on = [forge_repository.old]"),
		block("gitkeys_deploy_key.new", "repository = forge_repository.new.name", set("key", p.key("new")), writable, createFirst))...)
	p.apply().ok()
	p.holds(p.legacy, p.key("by name2"), p.key("by id2"))
	p.holds(p.api, p.key("new"))
	for name, path := range map[string]string{"by_name": p.legacy, "by_id": p.legacy, "new": p.api} {
		p.stores("gitkeys_deploy_key."+name, values{"repository_id": p.repoID(path)})
	}
	p.plan().empty()
}

func replaceARepository(p *anyProject) {
	p.forge.DeleteRepo(p.api)
	keys := p.keysOnRepository("api", p.api, p.forge.addKey(p.web, "granted", p.key("granted")))
	p.config(append(keys.blocks, block("forge_repository.api", set("name", p.api)))...)
	p.apply().ok()
	replaced := p.repoID(p.api)

	p.apply("-replace=forge_repository.api").ok()
	check.Equal(p, p.repoID(p.api) != replaced, true)
	p.areOn(p.api, keys)
	p.plan().empty()
}

func TestKeysFollowAReplacedRepositoryByIDOrByTrigger(t *testing.T) {
	onBothSandboxes(t, followAReplacedRepository)
}

func TestGiteaKeysFollowAReplacedRepositoryByIDOrByTrigger(t *testing.T) {
	followAReplacedRepository(onRealGitea(t))
}

func followAReplacedRepository(p *anyProject) {
	p.forge.DeleteRepo(p.api)
	byID, triggered := p.key("by id"), p.key("triggered")
	p.config(block("forge_repository.api", set("name", p.api)),
		block("gitkeys_deploy_key.by_id", "repository_id = forge_repository.api.id", set("key", byID)),
		block("gitkeys_deploy_key.triggered", "repository = forge_repository.api.name", set("key", triggered), replacedWith("forge_repository.api")))
	p.apply().ok()

	p.apply("-replace=forge_repository.api").ok()
	p.holds(p.api, byID, triggered)
	p.stores("gitkeys_deploy_key.by_id", values{"repository_id": p.repoID(p.api)})
	p.stores("gitkeys_deploy_key.triggered", values{"repository_id": p.repoID(p.api)})
	p.plan().empty()
}

func replacedWith(address string) string {
	return "lifecycle {\nreplace_triggered_by = [" + address + ".id]\n}"
}
