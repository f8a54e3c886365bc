package gpgkey

import (
	"fmt"

	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

// SignedPackets returns, in the standard order, the primary key and what it has signed, revocations included.
// The rest of Armored is unsafe in a keyring: gpg stops at a packet that it cannot read, and gives one that is
// out of place to the key before. The key must not be Bare.
func (k Key) SignedPackets() ([]byte, error) {
	raw, _, err := dearmor(k.Armored)
	if err != nil {
		return nil, err
	}
	packets, _ := split(raw)
	primary, err := readPrimary(packets)
	if err != nil {
		return nil, err
	}
	if primary.version != 4 {
		return nil, fmt.Errorf("gpg cannot read a version %d key", primary.version)
	}
	c, err := readCertificate(primary, packets)
	if err != nil {
		return nil, err
	}

	var signed packetList
	for _, tag := range []uint8{tagPublicKey, tagUserID, tagPublicSubkey} {
		for _, part := range c.components {
			if part.tag != tag || !part.belongsInKeyring() {
				continue
			}
			signed = append(signed, part.packet())
			signed = append(signed, part.signatures...)
		}
	}
	return signed.serialize(), nil
}

// keepOthersRevocation records another key's revocation of this one, which gpg honours if that is a designated revoker.
func (c *certificate) keepOthersRevocation(s *signature, p *packet.OpaquePacket) {
	if s.kind != packet.SigTypeKeyRevocation {
		return
	}
	if _, err := p.Parse(); err == nil {
		c.primary.signatures = append(c.primary.signatures, p)
	}
}

func (c *component) belongsInKeyring() bool {
	switch c.tag {
	case tagPublicKey:
		return true
	case tagPublicSubkey:
		// gpg stops at a curve that it does not know, but takes RSA keys that the library refuses.
		usable := c.key.unusable == nil || c.key.algorithm == packet.PubKeyAlgoRSA
		return !c.unsigned() && c.key.version == 4 && usable
	}
	return !c.unsigned()
}

// packet is for an identity or a version 4 key.
func (c *component) packet() *packet.OpaquePacket {
	const framingBytes = 3
	if c.tag == tagUserID {
		return &packet.OpaquePacket{Tag: c.tag, Contents: []byte(c.name)}
	}
	return &packet.OpaquePacket{Tag: c.tag, Contents: c.key.hashed[framingBytes:]}
}
