package sshkey

import (
	"errors"
	"math/big"

	"golang.org/x/crypto/ssh"
)

// dsaKey identifies a DSA key. The ssh package has dropped them, but forges still hold some.
type dsaKey struct {
	Name       string
	P, Q, G, Y *big.Int
}

func parseDSA(raw []byte) (key dsaKey, ok bool) {
	err := ssh.Unmarshal(raw, &key)
	return key, err == nil && key.Name == DSA
}

func (dsaKey) Type() string                        { return DSA }
func (k dsaKey) Marshal() []byte                   { return ssh.Marshal(&k) }
func (dsaKey) Verify([]byte, *ssh.Signature) error { return errors.ErrUnsupported }
