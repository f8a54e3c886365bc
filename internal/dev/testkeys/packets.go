package testkeys

import (
	"bytes"
	"crypto"
	"crypto/ed25519"
	_ "crypto/md5" //nolint:gosec // For a signature that must not count.
	"crypto/sha1"  //nolint:gosec // A version 4 fingerprint is a SHA-1 digest.
	"encoding/binary"
	"io"
	"math/big"
	"slices"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

// This file writes OpenPGP packets (RFC 9580) byte by byte, because no library writes the odd ones.

// Born is when every key made of these packets was created: 2020-01-01.
const Born = 1577836800

const (
	day        = 24 * 60 * 60
	algoEdDSA  = 22
	hashMD5    = 1
	hashSHA256 = 8
	critical   = 0x80
)

// item is a packet that can be signed.
type item struct {
	packet []byte
	// hashed is what a signature covers of it.
	hashed []byte
}

// signer is an Ed25519 key. One seed always gives the same bytes.
type signer struct {
	secret ed25519.PrivateKey
	body   []byte
}

func newSigner(seed string) signer {
	secret := ed25519Key(seed)
	const curve = "\x09\x2b\x06\x01\x04\x01\xda\x47\x0f\x01"
	return signer{secret, keyBody(4, algoEdDSA, []byte(curve), mpi(append([]byte{0x40}, secret[ed25519.SeedSize:]...)))}
}

func keyBody(version, algorithm byte, numbers ...[]byte) []byte {
	return slices.Concat([]byte{version}, four(Born), []byte{algorithm}, slices.Concat(numbers...))
}

func (s signer) primary() []byte { return rawPacket(6, s.body) }

func (s signer) fingerprint() []byte {
	digest := sha1.Sum(subkey(s.body).hashed) //nolint:gosec // See the import.
	return digest[:]
}

func subkey(body []byte) item {
	if body[0] == 5 {
		return item{rawPacket(14, body), slices.Concat([]byte{0x9A}, four(len(body)), body)}
	}
	return item{rawPacket(14, body), slices.Concat([]byte{0x99}, two(len(body)), body)}
}

func userID(name string) item {
	return item{rawPacket(13, []byte(name)), slices.Concat([]byte{0xB4}, four(len(name)), []byte(name))}
}

// unsigned is a signature that is yet to be made.
type unsigned struct {
	kind packet.SignatureType
	// about is left out for the primary key itself.
	about item
	// day counts from Born.
	day               int
	says, unhashed    [][]byte
	withMD5, version3 bool
}

// sign makes a signature by s on owner's key.
func (s signer) sign(owner signer, c unsigned) []byte {
	created, keyID := four(Born+c.day*day), s.fingerprint()[12:]
	hashID, function := byte(hashSHA256), crypto.SHA256
	if c.withMD5 {
		hashID, function = hashMD5, crypto.MD5
	}
	says := slices.Concat(subpacket(2, created...), slices.Concat(c.says...))
	unhashed := slices.Concat(subpacket(16, keyID...), slices.Concat(c.unhashed...))
	covered := slices.Concat([]byte{4, byte(c.kind), algoEdDSA, hashID}, two(len(says)), says)
	fields := slices.Concat(covered, two(len(unhashed)), unhashed)
	signed := slices.Concat(c.about.hashed, covered, []byte{4, 0xFF}, four(len(covered)))
	if c.version3 {
		covered = append([]byte{byte(c.kind)}, created...)
		fields = slices.Concat([]byte{3, 5}, covered, keyID, []byte{algoEdDSA, hashID})
		signed = slices.Concat(c.about.hashed[5:], covered)
	}

	hash := function.New()
	hash.Write(slices.Concat(subkey(owner.body).hashed, signed))
	digest := hash.Sum(nil)
	proof := ed25519.Sign(s.secret, digest)
	return rawPacket(2, slices.Concat(fields, digest[:2], mpi(proof[:32]), mpi(proof[32:])))
}

func subpacket(kind byte, value ...byte) []byte {
	return slices.Concat(two(len(value) + 1)[1:], []byte{kind}, value)
}

func flags(bits byte) []byte   { return subpacket(27, bits) }
func lifetime(days int) []byte { return subpacket(9, four(days*day)...) }

func rawPacket(tag uint8, body []byte) []byte {
	var raw bytes.Buffer
	must(raw, (&packet.OpaquePacket{Tag: tag, Contents: body}).Serialize(&raw))
	return raw.Bytes()
}

// spoiled changes the last byte of a packet.
func spoiled(raw []byte) []byte {
	raw = slices.Clone(raw)
	raw[len(raw)-1] ^= 1
	return raw
}

func mpi(number []byte) []byte {
	n := new(big.Int).SetBytes(number)
	return append(two(n.BitLen()), n.Bytes()...)
}

func two(n int) []byte  { return four(n)[2:] }
func four(n int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(n)) } //nolint:gosec // Small numbers only.

// Armor returns packets as one block.
func Armor(packets ...[]byte) string {
	return armored(openpgp.PublicKeyType, func(w io.Writer) error {
		_, err := w.Write(slices.Concat(packets...))
		return err
	})
}
