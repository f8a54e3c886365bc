package gpgkey

import (
	"bytes"
	"crypto"
	_ "crypto/sha3" // For crypto.SHA3_256 and crypto.SHA3_512.
	_ "crypto/sha512"
	"hash"
	"slices"

	"github.com/ProtonMail/go-crypto/openpgp/packet"
	_ "golang.org/x/crypto/ripemd160" //nolint:gosec,staticcheck // gpg still accepts the self-signatures that were made with it.
)

const hashMD5 = 1

// hashes are those that gpg accepts for a self-signature, by their ids in RFC 9580, section 9.5.
var hashes = map[byte]crypto.Hash{
	2: crypto.SHA1, 3: crypto.RIPEMD160, 8: crypto.SHA256, 9: crypto.SHA384, 10: crypto.SHA512, 11: crypto.SHA224,
	12: crypto.SHA3_256, 14: crypto.SHA3_512,
}

// proof is the cryptographic half of a signature.
type proof struct {
	algorithm, hashID byte
	// salt is hashed before the subject, and trailer after it.
	salt, trailer []byte
	digestStart   []byte
	numbers       []byte
}

// digest hashes what the signature would cover if it were about subject. It is nil for an unknown hash.
func (p proof) digest(signer keyPacket, subject []byte) hash.Hash {
	function, known := hashes[p.hashID]
	if !known {
		return nil
	}
	digest := function.New()
	for _, part := range [][]byte{p.salt, signer.hashed, subject, p.trailer} {
		digest.Write(part)
	}
	return digest
}

// mayCover is a cheap test that rules out nearly every subject but the right one.
func (p proof) mayCover(signer keyPacket, subject []byte) bool {
	digest := p.digest(signer, subject)
	return digest != nil && bytes.HasPrefix(digest.Sum(nil), p.digestStart)
}

// verifies reports whether signer made the signature over subject.
func (p proof) verifies(signer keyPacket, subject []byte) bool {
	digest := p.digest(signer, subject)
	// The library does the mathematics. It reads numbers only from a packet, so they go into the
	// plainest one: version 4, SHA-256, a creation time and nothing else.
	plainest := []byte{4, 0, p.algorithm, 8, 0, 6, 5, subCreated, 0, 0, 0, 0, 0, 0, 0, 0}
	parsed, _ := (&packet.OpaquePacket{Tag: tagSignature, Contents: slices.Concat(plainest, p.numbers)}).Parse()
	numbers, ok := parsed.(*packet.Signature)
	if !ok || digest == nil {
		return false
	}
	numbers.Hash = hashes[p.hashID]
	numbers.HashSuffix = nil
	if numbers.Hash == crypto.RIPEMD160 && numbers.RSASignature != nil {
		numbers.Hash = 0
		digest = labelledRIPEMD{digest}
	}
	return signer.public.VerifySignature(digest, numbers) == nil
}

// labelledRIPEMD puts OpenPGP's DigestInfo before its sum. crypto/rsa knows this hash by another
// object identifier.
type labelledRIPEMD struct{ hash.Hash }

func (h labelledRIPEMD) Sum(b []byte) []byte {
	return h.Hash.Sum(append(b, "\x30\x21\x30\x09\x06\x05\x2b\x24\x03\x02\x01\x05\x00\x04\x14"...))
}
