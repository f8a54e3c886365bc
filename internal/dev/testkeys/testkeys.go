// Package testkeys supplies keys to tests, the demo and the benchmark. The files in testdata come
// from ssh-keygen and gpg, by way of generate.sh.
package testkeys

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"embed"
	"encoding/pem"
	"io"
	"strings"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/armor"
	"github.com/ProtonMail/go-crypto/openpgp/packet"
	"golang.org/x/crypto/ssh"
)

//go:embed testdata
var files embed.FS

// File returns the content of a file in testdata.
func File(name string) string { return string(must(files.ReadFile("testdata/" + name))) }

// SSH returns an Ed25519 public key with no comment. One seed always gives the same key.
func SSH(seed string) string {
	public := must(ssh.NewPublicKey(ed25519Key(seed).Public()))
	return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(public)))
}

// PrivateSSH returns the private half of SSH(seed), in the OpenSSH format.
func PrivateSSH(seed string) string {
	return string(pem.EncodeToMemory(must(ssh.MarshalPrivateKey(ed25519Key(seed), ""))))
}

// Fingerprint returns the SHA-256 fingerprint of a clean OpenSSH public key.
func Fingerprint(key string) string {
	public, _, _, _, err := ssh.ParseAuthorizedKey([]byte(key))
	return ssh.FingerprintSHA256(must(public, err))
}

// GPG returns both halves of a new OpenPGP key, armored, with an identity for each address.
func GPG(email string, otherEmails ...string) (public, private string) {
	entity := must(openpgp.NewEntity("", "", email, &packet.Config{Algorithm: packet.PubKeyAlgoEdDSA}))
	for _, other := range otherEmails {
		must(entity, entity.AddUserId("", "", other, nil))
	}
	return armored(openpgp.PublicKeyType, entity.Serialize),
		armored(openpgp.PrivateKeyType, func(w io.Writer) error { return entity.SerializePrivate(w, nil) })
}

func armored(blockType string, serialize func(io.Writer) error) string {
	var text bytes.Buffer
	w := must(armor.Encode(&text, blockType, nil))
	must(w, serialize(w))
	must(w, w.Close())
	return text.String() + "\n"
}

func ed25519Key(seed string) ed25519.PrivateKey {
	digest := sha256.Sum256([]byte(seed))
	return ed25519.NewKeyFromSeed(digest[:])
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
