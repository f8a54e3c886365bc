package sandbox

import (
	"slices"
	"strings"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"
)

type storedGPGKey struct {
	GPGKey
	// entity is nil for a seeded key that cannot be parsed.
	entity *openpgp.Entity
}

func readGPG(text string) openpgp.EntityList {
	entities, _ := openpgp.ReadArmoredKeyRing(strings.NewReader(text)) // Unreadable is empty.
	return entities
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
