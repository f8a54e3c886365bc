package gpgkey

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"
	pgperrors "github.com/ProtonMail/go-crypto/openpgp/errors"
	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/keytext"
)

// Packet tags of RFC 9580, section 5.
const (
	tagSignature    = 2
	tagSecretKey    = 5
	tagPublicKey    = 6
	tagSecretSubkey = 7
	tagUserID       = 13
	tagPublicSubkey = 14
	tagPhoto        = 17
	tagPadding      = 21
)

var (
	kind = keytext.Kind{MaxBytes: 2 << 20, Export: "gpg --armor --export --export-options export-minimal FINGERPRINT"}

	errSeveral = keytext.Refuse(keytext.ErrSeveral, "give each key its own resource. An email address can match several keys, so export one with `"+kind.Export+"`")
	errDamaged = keytext.Refuse(keytext.ErrDamaged, "export it again with `"+kind.Export+"`")

	email = regexp.MustCompile(`<([^<>\s]+@[^<>\s]+)>|^([^<>\s]+@[^<>\s]+)$`)
)

// Parse reads the one public key in text. Expired and revoked keys parse. Its errors wrap those of
// keytext.
func Parse(text string) (Key, error) {
	plain, err := keytext.Clean(text, kind)
	if err != nil {
		return Key{}, err
	}
	packets, err := dearmor(plain)
	if err != nil {
		return Key{}, err
	}
	return FromPackets(packets)
}

// FromPackets reads a binary key. With key packets alone, which is all that GitHub kept of old
// uploads, the result is Bare.
func FromPackets(packets []byte) (Key, error) {
	tags, err := countPackets(packets)
	var key Key
	switch {
	case tags[tagSecretKey]+tags[tagSecretSubkey] > 0:
		return Key{}, kind.RefusePrivate()
	case tags[tagPublicKey] > 1:
		return Key{}, errSeveral
	case err != nil:
		return Key{}, errDamaged
	case tags[tagPublicKey] == 0:
		return Key{}, keytext.Refuse(keytext.ErrNotAKey, "it may be a revocation certificate. Import it, then pass the output of `"+kind.Export+"`")
	case tags[tagUserID]+tags[tagSignature]+tags[tagPhoto] == 0:
		key, err = readBare(packets)
	default:
		key, err = readSigned(packets)
	}
	if unsupported, ok := errors.AsType[pgperrors.UnsupportedError](err); ok {
		return Key{}, keytext.Refuse(keytext.ErrUnsupported, fmt.Sprintf("it uses an OpenPGP feature that cannot be read (%s). Make a new key with `gpg --quick-generate-key`", string(unsupported)))
	}
	if err != nil {
		return Key{}, errDamaged
	}
	slices.SortFunc(key.Subkeys, func(a, b Part) int {
		return cmp.Or(a.CreatedAt.Compare(b.CreatedAt), cmp.Compare(a.Fingerprint, b.Fingerprint))
	})
	key.Padded = tags[tagPadding] > 0
	for reader := packet.NewOpaqueReader(bytes.NewReader(packets)); ; {
		p, err := reader.Next()
		if err != nil {
			break
		}
		if p.Tag == tagUserID {
			key.LongestUserIDBytes = max(key.LongestUserIDBytes, len(p.Contents))
		}
	}
	key.Armored, err = enarmor(packets)
	return key, err
}

func startsWithKey(packets []byte) bool {
	first, _ := packet.NewOpaqueReader(bytes.NewReader(packets)).Next()
	return first != nil && (first.Tag == tagPublicKey || first.Tag == tagSecretKey)
}

// countPackets also keeps anything but key material, such as a compressed packet, from the parser.
func countPackets(packets []byte) (map[uint8]int, error) {
	const tagMarker, tagTrust = 10, 12
	tags := map[uint8]int{}
	for reader := packet.NewOpaqueReader(bytes.NewReader(packets)); ; {
		p, err := reader.Next()
		if p != nil {
			tags[p.Tag]++
		}
		switch {
		case errors.Is(err, io.EOF):
			return tags, nil
		case err != nil:
			return tags, err
		}
		switch p.Tag {
		case tagSignature, tagPublicKey, tagUserID, tagPublicSubkey, tagPhoto, tagMarker, tagTrust, tagPadding:
		default:
			return tags, fmt.Errorf("packet of type %d in a public key", p.Tag)
		}
	}
}

func readBare(packets []byte) (Key, error) {
	var key Key
	for reader := bytes.NewReader(packets); reader.Len() > 0; {
		p, err := packet.Read(reader)
		if err != nil {
			return Key{}, err
		}
		switch public, ok := p.(*packet.PublicKey); {
		case !ok:
		case public.IsSubkey:
			key.Subkeys = append(key.Subkeys, newPart(public, nil, nil))
		default:
			key.Part = newPart(public, nil, nil)
		}
	}
	return key, nil
}

func readSigned(packets []byte) (Key, error) {
	entity, err := openpgp.ReadEntity(packet.NewReader(bytes.NewReader(packets)))
	if err != nil {
		return Key{}, err
	}
	var key Key
	for name, identity := range entity.Identities {
		revoked := isRevoked(identity)
		key.Identities = append(key.Identities, Identity{Name: name, Revoked: revoked})
		if match := email.FindStringSubmatch(name); match != nil && !revoked {
			key.Emails = append(key.Emails, strings.ToValidUTF8(match[1]+match[2], "\uFFFD"))
		}
	}
	slices.SortFunc(key.Identities, func(a, b Identity) int { return cmp.Compare(a.Name, b.Name) })
	slices.Sort(key.Emails)
	key.Emails = slices.Compact(key.Emails)

	key.Part = newPart(entity.PrimaryKey, selfSignature(entity, key.Identities), entity.Revocations)
	for _, subkey := range entity.Subkeys {
		key.Subkeys = append(key.Subkeys, newPart(subkey.PublicKey, subkey.Sig, subkey.Revocations))
	}
	return key, nil
}

// isRevoked allows for an identity that was certified again after its revocation.
func isRevoked(identity *openpgp.Identity) bool {
	return slices.ContainsFunc(identity.Revocations, func(revocation *packet.Signature) bool {
		return identity.SelfSignature == nil || !revocation.CreationTime.Before(identity.SelfSignature.CreationTime)
	})
}

// selfSignature returns the signature that states the primary key's uses and expiry: as for gpg,
// the newest on an identity that is not revoked. The library's own choice varies from run to run
// when signatures tie.
func selfSignature(entity *openpgp.Entity, identities []Identity) *packet.Signature {
	if entity.SelfSignature != nil {
		return entity.SelfSignature
	}
	var newest *packet.Signature
	for _, identity := range identities {
		signature := entity.Identities[identity.Name].SelfSignature
		if !identity.Revoked && signature != nil && (newest == nil || signature.CreationTime.After(newest.CreationTime)) {
			newest = signature
		}
	}
	return newest
}

func newPart(public *packet.PublicKey, signature *packet.Signature, revocations []*packet.Signature) Part {
	part := Part{
		KeyID:       public.KeyIdString(),
		Fingerprint: fmt.Sprintf("%X", public.Fingerprint),
		CreatedAt:   public.CreationTime.UTC(),
		Revoked:     len(revocations) > 0,
	}
	if signature != nil && signature.KeyLifetimeSecs != nil && *signature.KeyLifetimeSecs > 0 {
		part.ExpiresAt = part.CreatedAt.Add(time.Duration(*signature.KeyLifetimeSecs) * time.Second)
	}
	if signature != nil && signature.FlagsValid {
		part.CanSign, part.CanCertify = signature.FlagSign, signature.FlagCertify
		part.CanEncryptComms, part.CanEncryptStorage = signature.FlagEncryptCommunications, signature.FlagEncryptStorage
		return part
	}
	// A key from before usage flags may do whatever its algorithm can.
	part.CanSign = public.PubKeyAlgo.CanSign()
	part.CanCertify = part.CanSign && !public.IsSubkey
	part.CanEncryptComms = public.PubKeyAlgo.CanEncrypt()
	part.CanEncryptStorage = part.CanEncryptComms
	return part
}
