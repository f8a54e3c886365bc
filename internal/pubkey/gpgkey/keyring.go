package gpgkey

import (
	"bytes"
	"slices"

	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

// SplitKeyring returns the keys in a binary keyring, and counts those that cannot be parsed or are Bare. It sorts
// each key's user ids, because a server that exports with go-crypto writes them in another order each time.
func SplitKeyring(raw []byte) (keys []Key, unparsed int, err error) {
	packets, complete := split(raw)
	if !complete {
		return nil, 0, errDamaged
	}
	for _, one := range packets.cutBefore(func(p *packet.OpaquePacket) bool { return p.Tag == tagPublicKey }) {
		key, err := FromPackets(one.withSortedUserIDs())
		if err != nil || key.Bare() {
			unparsed++
			continue
		}
		keys = append(keys, key)
	}
	return keys, unparsed, nil
}

// cutBefore starts a new list at each packet that matches.
func (l packetList) cutBefore(starts func(*packet.OpaquePacket) bool) (lists []packetList) {
	for _, p := range l {
		if starts(p) || lists == nil {
			lists = append(lists, nil)
		}
		lists[len(lists)-1] = append(lists[len(lists)-1], p)
	}
	return lists
}

// withSortedUserIDs serialises one key. Each user id keeps the signatures that follow it.
func (l packetList) withSortedUserIDs() (raw []byte) {
	components := l.cutBefore(func(p *packet.OpaquePacket) bool { return p.Tag != tagSignature })
	var userIDs [][]byte
	for _, component := range components {
		if component[0].Tag == tagUserID {
			userIDs = append(userIDs, component.serialize())
		}
	}
	slices.SortFunc(userIDs, bytes.Compare)
	for _, component := range components {
		if component[0].Tag != tagUserID {
			raw = append(raw, component.serialize()...)
			continue
		}
		raw = append(raw, userIDs[0]...)
		userIDs = userIDs[1:]
	}
	return raw
}
