package sshkey

import (
	"errors"
	"math/big"

	"golang.org/x/crypto/ssh"
)

// wideRSAKey identifies an RSA key whose exponent is too wide for the ssh package. OpenSSH accepts it.
type wideRSAKey struct {
	Name string
	E, N *big.Int
}

func parseWideRSA(raw []byte) (key wideRSAKey, ok bool) {
	const libraryExponentBits = 24
	if err := ssh.Unmarshal(raw, &key); err != nil || key.Name != RSA {
		return key, false
	}
	return key, key.E.Sign() > 0 && key.E.BitLen() > libraryExponentBits && key.E.Bit(0) == 1 && key.E.Cmp(key.N) < 0
}

func (wideRSAKey) Type() string                        { return RSA }
func (k wideRSAKey) Marshal() []byte                   { return ssh.Marshal(&k) }
func (wideRSAKey) Verify([]byte, *ssh.Signature) error { return errors.ErrUnsupported }
