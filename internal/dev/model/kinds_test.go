package model

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

// kind is all that the model knows of one resource type.
type kind struct {
	name string
	// weight is how often it is added, in a world that has it.
	weight    int
	available func(*world) bool
	// keys are those that it can be given. A kind with none holds no key.
	keys []string
	// holder is where its key goes, for a kind that names no repository, unless a block names a user.
	holder func(*world) *holder
	// options are what the set step can change in it, and lateable what can be unknown in a plan.
	options, lateable []string
	arguments         func(writer) core.Arguments
	importID          func(b block, paths []string) string
}

func (k *kind) resourceType() string { return "gitkeys_" + k.name }

var (
	ownKeys = []string{"k1", "k1", "k2", "k3"}

	deployKey = &kind{
		name: "deploy_key", weight: 6, available: everywhere, keys: append([]string{weakKey}, ownKeys...),
		options:  []string{"write", "write", "title", "expiry", "spelling", "comment", "key_wo", "create_before_destroy", "ignore_changes", "trigger", "dependent"},
		lateable: []string{"key", "repository", "title", "read_only"},
		arguments: func(w writer) core.Arguments {
			arguments := w.onRepository(w.sshKey())
			if arguments["read_only"] = w.readOnly(w.places[0]); w.writeOnly {
				arguments["key_wo"], arguments["key_wo_version"] = arguments["key"], cty.NumberIntVal(int64(w.key[len(w.key)-1]))
				delete(arguments, "key")
			}
			return arguments
		},
		importID: pathsAndFingerprint,
	}
	sharedKey = &kind{
		name: "shared_deploy_key", weight: 5, available: (*world).gitlab, keys: ownKeys,
		options:  []string{"write", "write", "title", "title", "expiry", "spelling", "comment", "create_before_destroy", "ignore_changes", "trigger", "dependent"},
		lateable: []string{"key", "title", "read_only", "entry", "repository"},
		arguments: func(w writer) core.Arguments {
			arguments, entries, known := w.sshKey(), map[string]cty.Value{}, true
			for i, p := range w.places {
				entry := cty.ObjectVal(core.Arguments{"read_only": w.readOnly(p)})
				if i == 0 {
					entry = w.late("entry", entry)
				}
				if name := w.value(p); name.IsKnown() {
					entries[name.AsString()] = entry
				} else {
					known = false
				}
			}
			// One unknown key makes a whole map unknown.
			if arguments["repositories"] = cty.DynamicVal; known {
				arguments["repositories"] = w.late("repository", cty.ObjectVal(entries))
			}
			return arguments
		},
		importID: pathsAndFingerprint,
	}
	grant = &kind{
		name: "deploy_key_grant", weight: 12, available: (*world).gitlab, keys: ownKeys,
		options: []string{"write", "write", "spelling", "trigger"}, lateable: []string{"key", "repository", "read_only"},
		arguments: func(w writer) core.Arguments {
			id := cty.NumberIntVal(w.keyID)
			if source, ok := w.blocks.named(w.source); ok {
				id = w.scope.Ref(source.address(), "deploy_key_id")
			}
			return w.onRepository(core.Arguments{"deploy_key_id": w.late("key", id), "read_only": w.readOnly(w.places[0])})
		},
		importID: pathsAndFingerprint,
	}
	instanceKey = &kind{
		name: "instance_deploy_key", weight: 4, available: (*world).gitlabAdmin, keys: ownKeys, holder: func(w *world) *holder { return w.instance },
		options: []string{"title", "expiry", "comment"}, lateable: []string{"key", "title"},
		arguments: writer.sshKey, importID: userAndFingerprint,
	}
	gpgKey = &kind{
		name: "gpg_key", weight: 1, available: (*world).simulated, keys: slices.Sorted(maps.Keys(gpgKeys)), holder: func(w *world) *holder { return w.account },
		options: []string{"title", "comment", "subkey", "user_id", "create_before_destroy", "trigger", "dependent"}, lateable: []string{"key"},
		arguments: func(w writer) core.Arguments {
			text := gpgKeys[w.key]
			if w.subkey && w.key == "dev" {
				text = testkeys.File("dev-subkey.asc")
			}
			if w.commented {
				text += "\n"
			}
			arguments := core.Arguments{"armored_public_key": w.late("key", cty.StringVal(text))}
			if w.world.github() {
				arguments["name"] = optional(w.title)
			}
			return w.onAccount(arguments)
		},
		importID: userAndFingerprint,
	}
	sshKey = &kind{
		name: "ssh_key", weight: 2, available: everywhere, keys: accountKeys, holder: func(w *world) *holder { return w.account },
		options:  []string{"write", "write", "signing", "title", "expiry", "comment", "user_id", "create_before_destroy", "ignore_changes", "trigger", "dependent"},
		lateable: []string{"key", "title", "read_only"},
		arguments: func(w writer) core.Arguments {
			arguments, usage := w.sshKey(), sandbox.Signing
			if w.places[0].write {
				usage = map[bool]string{false: "auth", true: "auth_and_signing"}[w.signsToo]
			}
			arguments["usage_type"] = w.late("read_only", cty.StringVal(usage))
			return w.onAccount(arguments)
		},
		importID: userAndFingerprint,
	}
	exclusive = &kind{
		name: "deploy_keys_exclusive", weight: 2, available: everywhere,
		options: []string{"spelling", "tolerant", "literal", "prefix", "trigger"}, lateable: []string{"key", "repository"},
		arguments: func(w writer) core.Arguments {
			var allowed []cty.Value
			omitted := ""
			if w.unprefixed {
				omitted = "SHA256:"
			}
			for _, key := range w.blocks.allowedBy(w.block) {
				at := slices.IndexFunc(w.blocks, func(b block) bool { return b.key == key })
				if at < 0 || w.literal {
					allowed = append(allowed, cty.StringVal(strings.TrimPrefix(fingerprints[key], omitted)))
				} else {
					allowed = append(allowed, w.scope.Ref(w.blocks[at].address(), "fingerprint_sha256"))
				}
			}
			if len(allowed) > 0 {
				allowed[0] = w.late("key", allowed[0])
			}
			return w.onRepository(core.Arguments{"fingerprints": cty.TupleVal(allowed)})
		},
		importID: func(_ block, paths []string) string { return paths[0] },
	}

	kinds = []*kind{deployKey, sharedKey, grant, instanceKey, gpgKey, sshKey, exclusive}
)

func everywhere(*world) bool { return true }

func userAndFingerprint(b block, paths []string) string {
	if isUserName(b.places[0].name) {
		return pathsAndFingerprint(b, paths)
	}
	return fingerprints[b.key]
}

func (k *kind) ofUsers() bool { return k == sshKey || k == gpgKey }

// ours reports whether an address is of the provider under test.
func ours(address core.Address) bool { return strings.HasPrefix(address.Type, "gitkeys_") }

func pathsAndFingerprint(b block, paths []string) string {
	return strings.Join(paths, ",") + ":" + fingerprints[b.key]
}

func kindNamed(name string) *kind {
	return kinds[slices.IndexFunc(kinds, func(k *kind) bool { return k.name == name || k.resourceType() == name })]
}

// record is what an object in state says about one holder. That of an exclusive set has no key.
type record struct {
	link
	// name is the repository's or user's, as the configuration spelled it, and in short.
	spelled, name string
	write         bool
	keyID         int64
}

type records []record

func (c records) where(matches func(record) bool) (record, bool) {
	if at := slices.IndexFunc(c, matches); at >= 0 {
		return c[at], true
	}
	return record{}, false
}

func (c records) of(l link) (record, bool) {
	return c.where(func(one record) bool { return one.link == l })
}

func (c records) show(l link) bool {
	_, ok := c.of(l)
	return ok
}

// recordsOf reads an object by the attributes that the resources have in common.
func (w *world) recordsOf(address core.Address, object cty.Value) (all records) {
	if object.IsNull() || !ours(address) {
		return nil
	}
	fingerprint, keyID := text(object, "fingerprint_sha256")+text(object, "fingerprint"), integer(object, "deploy_key_id")
	key := keyWhere(fingerprints, func(known string) bool { return known == fingerprint })
	if key == "" {
		key = w.keyByID[keyID]
	}
	if k := kindNamed(address.Type); k.holder != nil {
		id, _ := strconv.ParseInt(text(object, "id"), 10, 64)
		id = cmp.Or(integer(object, "ssh_key_id"), integer(object, "signing_key_id"), id)
		one := record{link: link{k.holder(w), key}, keyID: id, write: strings.HasPrefix(text(object, "usage_type"), "auth")}
		if at := slices.IndexFunc(w.users, func(user *holder) bool { return user.id == integer(object, "account_id") }); at >= 0 {
			one.holder, one.name = w.users[at], cmp.Or(text(object, "username"), w.users[at].idAsName())
		}
		return records{one}
	}
	add := func(spelled string, entry cty.Value) {
		at := slices.IndexFunc(w.repos, func(repo *holder) bool { return repo.id == integer(entry, "repository_id") })
		if at < 0 {
			return
		}
		name := strings.TrimSuffix(strings.ToLower(path.Base(spelled)), ".git")
		if _, err := strconv.Atoi(spelled); err == nil || spelled == "" {
			name = w.repos[at].idAsName()
		}
		l := link{w.repos[at], key}
		if attribute(entry, "read_only").IsNull() {
			// A shared key only remembers such a project.
			l.key = ""
		}
		all = append(all, record{link: l, spelled: spelled, name: name, write: attribute(entry, "read_only").RawEquals(cty.False), keyID: keyID})
	}
	if entries := attribute(object, "repositories"); entries.IsNull() {
		add(text(object, "repository"), object)
	} else {
		for spelled, entry := range entries.Elements() {
			add(spelled.AsString(), entry)
		}
	}
	return all
}

// attribute is null if the object has none of that name.
func attribute(object cty.Value, name string) cty.Value {
	if object.IsNull() || !object.Type().HasAttribute(name) {
		return cty.NullVal(cty.DynamicPseudoType)
	}
	return object.GetAttr(name)
}

func text(object cty.Value, name string) string {
	if value := attribute(object, name); !value.IsNull() {
		return value.AsString()
	}
	return ""
}

func integer(object cty.Value, name string) (n int64) {
	if value := attribute(object, name); !value.IsNull() {
		n, _ = value.AsBigFloat().Int64()
	}
	return n
}
