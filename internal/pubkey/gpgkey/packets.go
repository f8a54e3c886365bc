package gpgkey

import (
	"bytes"
	"slices"

	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

// Packet tags of RFC 9580, section 5.
const (
	tagSignature    = 2
	tagSecretKey    = 5
	tagPublicKey    = 6
	tagSecretSubkey = 7
	tagMarker       = 10
	tagTrust        = 12
	tagUserID       = 13
	tagPublicSubkey = 14
	tagPhoto        = 17
	tagPadding      = 21
)

// messageTags are the packets of a signed, compressed or encrypted message. They are never skipped,
// because one could carry a private key to the forge unseen.
var messageTags = []uint8{1, 3, 4, 8, 9, 11, 18, 19, 20}

// packetList is a key's packets in the order of its file, with their contents unread.
type packetList []*packet.OpaquePacket

// split returns as many packets as it can find, and whether they account for every byte.
func split(raw []byte) (packets packetList, complete bool) {
	rest := bytes.NewReader(raw)
	reader := packet.NewOpaqueReader(rest)
	for rest.Len() > 0 {
		// Only a message may leave its length open. In a key such a header is damage, and would
		// swallow all that follows.
		const formatAndLength, openEnded = 0xC3, 0x83
		lengthIsOpen := raw[len(raw)-rest.Len()]&formatAndLength == openEnded
		p, err := reader.Next()
		if p != nil {
			packets = append(packets, p)
		}
		if err != nil || lengthIsOpen || p.Tag == 0 {
			return packets, false
		}
	}
	return packets, true
}

func (l packetList) serialize() []byte {
	var raw bytes.Buffer
	for _, p := range l {
		_ = p.Serialize(&raw) // Writing to memory cannot fail.
	}
	return raw.Bytes()
}

func (l packetList) tagged(tags ...uint8) packetList {
	return slices.DeleteFunc(slices.Clone(l), func(p *packet.OpaquePacket) bool { return !slices.Contains(tags, p.Tag) })
}

func (l packetList) has(tags ...uint8) bool { return len(l.tagged(tags...)) > 0 }

// countKeys checks the version as well as the tag, because a damaged key splits into packets with any tag.
func (l packetList) countKeys(tags ...uint8) (count int) {
	for _, p := range l.tagged(tags...) {
		if len(p.Contents) > 0 && p.Contents[0] >= 2 && p.Contents[0] <= 6 {
			count++
		}
	}
	return count
}

func startsWithKey(raw []byte) bool {
	first, _ := packet.NewOpaqueReader(bytes.NewReader(raw)).Next()
	return first != nil && (first.Tag == tagPublicKey || first.Tag == tagSecretKey)
}
