package keys

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

// Uploads are one SSH key of an account: one upload, or on a forge with SeparateSigningKeys up to
// two, the login key first.
type Uploads []forge.SSHKey

// Usage is all that the uploads may do.
func (u Uploads) Usage() (usage forge.Usage) {
	for _, upload := range u {
		usage |= upload.Usage
	}
	return usage
}

// For keeps the uploads that serve any of a usage.
func (u Uploads) For(usage forge.Usage) Uploads {
	return slices.DeleteFunc(slices.Clone(u), func(upload forge.SSHKey) bool { return upload.Usage&usage == 0 })
}

// With adds more uploads of the same key.
func (u Uploads) With(more Uploads) Uploads {
	return slices.SortedStableFunc(slices.Values(slices.Concat(u, more)), func(a, b forge.SSHKey) int { return cmp.Compare(a.Usage, b.Usage) })
}

// TrackedSSH is an account's SSH key that is in state.
type TrackedSSH struct {
	Uploads Uploads
	Account forge.Account
	// HolderID is the id of the user who has the key, or zero if it is not known.
	HolderID int64
}

// sshKeysOf takes a resolved account, and the usage of one upload.
func (s *Store) sshKeysOf(account forge.Account, upload forge.Usage) keyList[forge.SSHKeyList, forge.SSHKey] {
	target := s.options.Forge.SSHKeyListFor(account, upload)
	return keyList[forge.SSHKeyList, forge.SSHKey]{
		store: s, cache: &s.cache.sshKeys, name: s.options.Forge.SSHKeyListFor(accountKey(account), upload),
		fetch:    func(ctx context.Context) (forge.List[forge.SSHKey], error) { return s.client.SSHKeys(ctx, target) },
		fetchOne: func(ctx context.Context, id int64) (forge.SSHKey, error) { return s.client.SSHKey(ctx, target, id) },

		deletesUnproven: s.options.Forge.Has(forge.DirectoryKeys),
	}
}

// SSHKeysFor lists, each once, the keys on the lists that a usage takes. It reads no other list.
func (s *Store) SSHKeysFor(ctx context.Context, account forge.Account, usage forge.Usage) ([]Uploads, error) {
	account, err := s.ResolveAccount(ctx, account)
	if err != nil {
		return nil, err
	}
	var all Uploads
	for _, upload := range s.options.Forge.UploadsFor(usage) {
		cached := s.sshKeysOf(account, upload)
		renewUnlessPlanning(&s.cache, cached.cache, cached.name)
		list, err := cached.read(ctx)
		if err != nil {
			return nil, err
		}
		all = append(all, list.Items...)
	}
	return byFingerprint(all), nil
}

// SSHKeys lists all of an account's keys, each once: those of the first list by id, then the other
// signing keys by id. For a list that the token has no scope for, it reads what anyone may.
func (s *Store) SSHKeys(ctx context.Context, account forge.Account) ([]Uploads, error) {
	found, unread, err := s.ManageableSSHKeys(ctx, account, forge.AuthAndSigning)
	if unread == 0 || account != (forge.Account{}) || !s.options.Forge.Has(forge.SeparateSigningKeys) {
		return found, err
	}
	self, selfErr := s.Self(ctx)
	if selfErr != nil {
		return nil, err
	}
	public, err := s.SSHKeysFor(ctx, self.Account, unread)
	return byFingerprint(slices.Concat(found...).With(slices.Concat(public...))), err
}

// ManageableSSHKeys is SSHKeysFor without the lists that the token is refused. It returns their usage,
// and the first refusal, beside the keys of the others. With any other error unread is zero.
func (s *Store) ManageableSSHKeys(ctx context.Context, account forge.Account, usage forge.Usage) (found []Uploads, unread forge.Usage, err error) {
	var all Uploads
	for _, upload := range s.options.Forge.UploadsFor(usage) {
		switch listed, listErr := s.SSHKeysFor(ctx, account, upload); {
		case errors.Is(listErr, forge.ErrForbidden), errors.Is(listErr, forge.ErrNotFound):
			unread, err = unread|upload, cmp.Or(err, listErr)
		case listErr != nil:
			return nil, 0, listErr
		default:
			all = append(all, slices.Concat(listed...)...)
		}
	}
	return byFingerprint(all), unread, err
}

// byFingerprint joins the uploads of one key, in the place of the first.
func byFingerprint(all Uploads) (joined []Uploads) {
	places := map[string]int{}
	for _, upload := range all {
		if at, seen := places[upload.Key.Fingerprint]; seen && upload.Key.Fingerprint != "" {
			joined[at] = joined[at].With(Uploads{upload})
			continue
		}
		places[upload.Key.Fingerprint], joined = len(joined), append(joined, Uploads{upload})
	}
	return joined
}

// FindSSHKey returns those of the tracked uploads that are there, and ErrGone only on proof that none
// is. It reads no other list: the same key there may be another resource's.
func (s *Store) FindSSHKey(ctx context.Context, tracked TrackedSSH) (found Uploads, err error) {
	gone := ErrGone
	for _, upload := range tracked.Uploads {
		switch key, err := s.findUpload(ctx, tracked, upload); {
		case errors.Is(err, ErrGone):
			gone = err
		case err != nil:
			return nil, err
		default:
			found = append(found, key)
		}
	}
	if found == nil {
		return nil, gone
	}
	return found, nil
}

func (s *Store) findUpload(ctx context.Context, tracked TrackedSSH, upload forge.SSHKey) (forge.SSHKey, error) {
	return findOnAccount(ctx, s, tracked.Account, tracked.HolderID, selectorOf(upload), func(account forge.Account) keyList[forge.SSHKeyList, forge.SSHKey] {
		return s.sshKeysOf(account, upload.Usage)
	})
}

// IsOwnLoginKey reports whether the token's user is seen to log in with a key.
func (s *Store) IsOwnLoginKey(ctx context.Context, fingerprint string) bool {
	read := func() ([]Uploads, error) {
		listed, _ := s.SSHKeysFor(ctx, forge.Account{}, forge.Auth)
		return listed, nil
	}
	if listed, _ := s.cache.ownLoginKeys.get(ctx, struct{}{}, read); !hasFingerprint(listed, fingerprint) {
		return false
	}
	// This run may have removed it since.
	listed, _ := read()
	return hasFingerprint(listed, fingerprint)
}

// SeenToServe reports whether an account is seen to have a key for a usage. A failed read shows nothing.
func (s *Store) SeenToServe(ctx context.Context, account forge.Account, fingerprint string, usage forge.Usage) bool {
	listed, _ := s.SSHKeysFor(ctx, account, usage)
	return hasFingerprint(listed, fingerprint)
}

// InUseElsewhere reports whether the server is seen to have a key that an account lacks.
func (s *Store) InUseElsewhere(ctx context.Context, account forge.Account, fingerprint string) bool {
	if s.finder == nil || s.SeenToServe(ctx, account, fingerprint, forge.AuthAndSigning) {
		return false
	}
	found, _ := s.finder.HasKey(ctx, fingerprint) // It is only a hint.
	return found
}

func hasFingerprint(listed []Uploads, fingerprint string) bool {
	return slices.ContainsFunc(listed, func(key Uploads) bool { return key[0].Key.Fingerprint == fingerprint })
}
