package sandbox

import (
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/armor"
	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

type storedGPGKey struct {
	GPGKey
	// entity is nil for a seeded key that cannot be parsed.
	entity *openpgp.Entity
}

// readGPG returns the keys in a block, or none if it is unreadable. Like gpg, which GitLab runs, it
// passes over the packets that it cannot use, and keeps a key that has a signed identity.
func readGPG(text string) (entities openpgp.EntityList) {
	block, err := armor.Decode(strings.NewReader(text))
	if err != nil || block.Type != openpgp.PublicKeyType {
		return nil
	}
	var keys [][]packet.Packet
	for reader := packet.NewOpaqueReader(block.Body); ; {
		opaque, err := reader.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil
		}
		parsed, _ := opaque.Parse() // What cannot be read stays opaque.
		if public, ok := parsed.(*packet.PublicKey); ok && !public.IsSubkey {
			keys = append(keys, nil)
		}
		if len(keys) > 0 {
			keys[len(keys)-1] = append(keys[len(keys)-1], parsed)
		}
	}
	for _, packets := range keys {
		if entity := assembleGPG(packets); len(entity.Identities) > 0 {
			entities = append(entities, entity)
		}
	}
	return entities
}

// assembleGPG tries every signature on every part of one key, so that their order does not matter.
func assembleGPG(packets []packet.Packet) *openpgp.Entity {
	keys := packetsOf[*packet.PublicKey](packets)
	primary := keys[0]
	signatures := slices.DeleteFunc(packetsOf[*packet.Signature](packets), func(s *packet.Signature) bool { return !s.CheckKeyIdOrFingerprint(primary) })
	slices.SortStableFunc(signatures, func(a, b *packet.Signature) int { return b.CreationTime.Compare(a.CreationTime) })
	// valid returns the signatures of some types that verify, newest first.
	valid := func(verify func(*packet.Signature) error, types ...packet.SignatureType) []*packet.Signature {
		return slices.DeleteFunc(slices.Clone(signatures), func(s *packet.Signature) bool { return !slices.Contains(types, s.SigType) || verify(s) != nil })
	}

	entity := &openpgp.Entity{PrimaryKey: primary, Identities: map[string]*openpgp.Identity{}}
	entity.Revocations = valid(primary.VerifyRevocationSignature, packet.SigTypeKeyRevocation)
	if direct := valid(primary.VerifyDirectKeySignature, packet.SigTypeDirectSignature); len(direct) > 0 {
		entity.SelfSignature = direct[0]
	}
	for _, id := range packetsOf[*packet.UserId](packets) {
		verify := func(s *packet.Signature) error { return primary.VerifyUserIdSignature(id.Id, primary, s) }
		if own := valid(verify, packet.SigTypeGenericCert, packet.SigTypePersonaCert, packet.SigTypeCasualCert, packet.SigTypePositiveCert); len(own) > 0 {
			entity.Identities[id.Id] = &openpgp.Identity{Name: id.Id, UserId: id, SelfSignature: own[0], Revocations: valid(verify, packet.SigTypeCertificationRevocation)}
		}
	}
	for _, key := range keys[1:] {
		verify := func(s *packet.Signature) error { return primary.VerifyKeySignature(key, s) }
		repeated := slices.ContainsFunc(entity.Subkeys, func(known openpgp.Subkey) bool { return known.PublicKey.KeyId == key.KeyId })
		if own := valid(verify, packet.SigTypeSubkeyBinding); len(own) > 0 && !repeated {
			entity.Subkeys = append(entity.Subkeys, openpgp.Subkey{PublicKey: key, Sig: own[0], Revocations: valid(verify, packet.SigTypeSubkeyRevocation)})
		}
	}
	return entity
}

func packetsOf[P packet.Packet](packets []packet.Packet) (found []P) {
	for _, p := range packets {
		if match, ok := p.(P); ok {
			found = append(found, match)
		}
	}
	return found
}

func (w *world) addGPGKey(key GPGKey) *storedGPGKey {
	key.ID = w.takeID(key.ID)
	if key.CreatedAt.IsZero() {
		key.CreatedAt = time.Now().UTC()
	}
	stored := &storedGPGKey{GPGKey: key}
	if entities := readGPG(key.Text); len(entities) > 0 {
		stored.entity = entities[0]
	}
	w.gpgKeys = append(w.gpgKeys, stored)
	return stored
}

func (w *world) removeGPGKey(id int64) {
	w.gpgKeys = slices.DeleteFunc(w.gpgKeys, func(key *storedGPGKey) bool { return key.ID == id })
}

func (w *world) gpgKeysOf(user string) []*storedGPGKey {
	return slices.DeleteFunc(slices.Clone(w.gpgKeys), func(key *storedGPGKey) bool { return !strings.EqualFold(key.User, user) })
}

func (w *world) gpgKeyWhere(matches func(*storedGPGKey) bool) *storedGPGKey {
	if at := slices.IndexFunc(w.gpgKeys, matches); at >= 0 {
		return w.gpgKeys[at]
	}
	return nil
}

func (w *world) gpgKeyOf(user string, id int64) *storedGPGKey {
	return w.gpgKeyWhere(func(key *storedGPGKey) bool { return key.User == user && key.ID == id })
}

func (w *world) gpgTwinOf(entity *openpgp.Entity) *storedGPGKey {
	return w.gpgKeyWhere(func(key *storedGPGKey) bool {
		return key.entity != nil && key.entity.PrimaryKey.KeyId == entity.PrimaryKey.KeyId
	})
}
