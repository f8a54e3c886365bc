package gpgkey

import (
	"bytes"
	"crypto/sha1" //nolint:gosec // A version 4 fingerprint is a SHA-1 digest.
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	pgperrors "github.com/ProtonMail/go-crypto/openpgp/errors"
	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

var errMalformed = errors.New("malformed packet")

// keyPacket is a primary key or a subkey. Its fingerprint needs no knowledge of its algorithm, so a
// key that the library cannot use still has one.
type keyPacket struct {
	version     byte
	algorithm   packet.PublicKeyAlgorithm
	createdAt   time.Time
	fingerprint []byte
	id          []byte
	// hashed is the form that fingerprints and signatures are computed over.
	hashed []byte
	// public is nil if the library cannot use the key, and unusable then says why.
	public   *packet.PublicKey
	unusable error
}

func readKeyPacket(p *packet.OpaquePacket) (keyPacket, error) {
	const headerBytes = 6
	body := p.Contents
	if len(body) <= headerBytes || len(body) > math.MaxUint16 {
		return keyPacket{}, errMalformed
	}
	key := keyPacket{
		version:   body[0],
		createdAt: time.Unix(int64(binary.BigEndian.Uint32(body[1:])), 0).UTC(),
		algorithm: packet.PublicKeyAlgorithm(body[5]),
	}
	switch key.version {
	case 2, 3:
		return keyPacket{}, unsupportedVersion(key.version)
	case 4:
		key.hashed = append(binary.BigEndian.AppendUint16([]byte{0x99}, uint16(len(body))), body...) //nolint:gosec // Checked above.
	case 5, 6:
		key.hashed = withLength(0x95+key.version, body)
	default:
		return keyPacket{}, errMalformed
	}

	parsed, err := p.Parse()
	if public, ok := parsed.(*packet.PublicKey); ok {
		// Like gpg, the library leaves out any bytes that trail the key's numbers.
		var hashed bytes.Buffer
		err = public.SerializeForHash(&hashed)
		key.public = public
		key.hashed = hashed.Bytes()
	}
	key.unusable = err
	if err != nil && key.version == 5 {
		key.unusable = unsupportedVersion(key.version)
	}

	if key.version == 4 {
		digest := sha1.Sum(key.hashed) //nolint:gosec // See the import.
		key.fingerprint = digest[:]
	} else {
		digest := sha256.Sum256(key.hashed)
		key.fingerprint = digest[:]
	}
	key.id = keyID(key.fingerprint)
	return key, nil
}

func unsupportedVersion(version byte) error {
	return pgperrors.UnsupportedError(fmt.Sprintf("a version %d key", version))
}

// keyID is the end of a version 4 fingerprint, and the start of a later one.
func keyID(fingerprint []byte) []byte {
	const idBytes = 8
	if len(fingerprint) == sha1.Size {
		return fingerprint[sha1.Size-idBytes:]
	}
	return fingerprint[:min(len(fingerprint), idBytes)]
}

// withLength frames a packet's body for hashing.
func withLength(marker byte, body []byte) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{marker}, uint32(len(body))), body...) //nolint:gosec // A packet's length has four bytes.
}

// Key flags of RFC 9580, section 5.2.3.29.
const (
	certifies       = packet.KeyFlagCertify
	signs           = packet.KeyFlagSign
	encryptsComms   = packet.KeyFlagEncryptCommunications
	encryptsStorage = packet.KeyFlagEncryptStorage
)

// describe applies the owner's signatures, the most authoritative first. As for gpg, uses and expiry
// each come from the first signature that states them.
func (k keyPacket) describe(statements ...*signature) Part {
	part := Part{KeyID: fmt.Sprintf("%X", k.id), Fingerprint: fmt.Sprintf("%X", k.fingerprint), CreatedAt: k.createdAt}
	var flags *byte
	for _, statement := range statements {
		if flags == nil {
			flags = statement.keyFlags
		}
		if part.ExpiresAt.IsZero() && statement.keyLifetime > 0 {
			part.ExpiresAt = k.createdAt.Add(statement.keyLifetime)
		}
	}
	uses := k.uses(flags)
	part.CanSign = uses&signs != 0
	part.CanCertify = uses&certifies != 0
	part.CanEncryptComms = uses&encryptsComms != 0
	part.CanEncryptStorage = uses&encryptsStorage != 0
	return part
}

// uses limits the stated flags to what the algorithm can do. A key with no flags may do all of
// that except certify, which the caller sets for a primary key.
func (k keyPacket) uses(flags *byte) byte {
	var possible byte
	if k.algorithm.CanSign() {
		possible |= signs | certifies
	}
	if k.algorithm.CanEncrypt() {
		possible |= encryptsComms | encryptsStorage
	}
	switch {
	case flags == nil:
		return possible &^ certifies
	case possible == 0: // An unknown algorithm.
		return *flags
	default:
		return *flags & possible
	}
}
