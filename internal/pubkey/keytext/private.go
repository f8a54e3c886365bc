package keytext

import (
	"crypto/x509"
	"regexp"
)

var (
	// The last alternative is "openssh-key-v1" in base64: an OpenSSH key that lost its BEGIN line.
	privateMarker = regexp.MustCompile(`(?:BEGIN|END)[A-Z0-9\s]*\s(?:PRIVATE|SECRET)\s+KEY|PuTTY-User-Key-File|Private-Lines:|b3BlbnNzaC1rZXktdjE`)
	base64Block   = regexp.MustCompile(`(?m)(?:^[ \t]*[A-Za-z0-9+/]+=*[ \t\r]*(?:\n|\z))+`)
)

// HoldsPrivateKey reports whether any part of text is a private key, with or without its
// BEGIN and END lines.
func HoldsPrivateKey(text string) bool {
	if privateMarker.MatchString(text) {
		return true
	}
	for _, block := range base64Block.FindAllString(text, -1) {
		if raw, ok := DecodeBase64(block); ok && (isPrivateDER(raw) || isSecretKeyPacket(raw)) {
			return true
		}
	}
	return false
}

func isPrivateDER(der []byte) bool {
	_, pkcs8 := x509.ParsePKCS8PrivateKey(der)
	_, pkcs1 := x509.ParsePKCS1PrivateKey(der)
	_, sec1 := x509.ParseECPrivateKey(der)
	return pkcs8 == nil || pkcs1 == nil || sec1 == nil
}

// isSecretKeyPacket recognises the start of a version 4 OpenPGP secret key as gpg writes it: the
// tag, a length of one or two bytes, the version, the creation time and a known algorithm.
func isSecretKeyPacket(raw []byte) bool {
	const smallest = 64
	if len(raw) < smallest || (raw[0] != 0x94 && raw[0] != 0x95) {
		return false
	}
	lengthBytes := 1 + raw[0]&1
	body := raw[1+lengthBytes:]
	return body[0] == 4 && body[5] <= 22
}
