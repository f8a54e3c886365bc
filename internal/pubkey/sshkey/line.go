package sshkey

import (
	"errors"
	"regexp"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/keytext"
)

// maxBodyChars is several times the body of the largest RSA key. It bounds the work of rejoining.
const maxBodyChars = 8 << 10

var (
	// A body opens with the length of the type's name, then "ssh-", "ecds" or "sk-".
	bodyStart = regexp.MustCompile(`AAAA[B-L][A-Za-z0-9+/](?:NzaC|VjZH|NrLW|NrLX)`)
	typeName  = regexp.MustCompile(`(?i)(?:sk-)?(?:ssh-(?:rsa|dss|ed25519)|rsa-sha2-(?:256|512)|ecdsa-sha2-nistp\d+)(?:-cert-v01)?(?:@openssh\.com)?`)
	option    = regexp.MustCompile(`(?i)\b(?:(?:command|from|environment|expiry-time|permit\w+|principals|tunnel)=|no-(?:pty|user-rc|touch-required|\w+-forwarding)|restrict\b|cert-authority|verify-required)`)
	fragment  = regexp.MustCompile(`^(\s*)([A-Za-z0-9+/]+)(=?(?:\n?=)?)`)
	word      = regexp.MustCompile(`^(?:[A-Z]?[a-z0-9]*|[A-Z0-9]*)$`)
	dashes    = strings.NewReplacer("‐", "-", "‑", "-", "–", "-", "—", "-", "−", "-")

	errOptions = keytext.Refuse(keytext.ErrUnsupported, "the key follows authorized_keys options or other text, and a forge would not enforce them. Remove all that comes before the key's type, or print the bare key with `"+kind.Export+"`")
)

// decodeLine reads the OpenSSH form, "TYPE BODY COMMENT", from text that holds exactly one body.
func decodeLine(plain string) (public ssh.PublicKey, comment string, err error) {
	start := bodyStart.FindStringIndex(plain)[0]
	before := strings.TrimSpace(dashes.Replace(plain[:start]))
	public, after, err := joinBody(plain[start:])
	if err != nil {
		return nil, "", err
	}

	lead := before[strings.LastIndexByte(before, '\n')+1:]
	declared := typeName.FindString(lead)
	switch {
	case option.MatchString(before), strings.TrimSpace(lead) != declared:
		return nil, "", errOptions
	case declared != "" && !matchesType(declared, public):
		return nil, "", errDamaged
	}
	comment, _, _ = strings.Cut(after, "\n")
	return public, strings.Join(strings.Fields(comment), " "), nil
}

// matchesType accepts an RSA key under the name of one of its signature algorithms, as ssh-keygen does.
func matchesType(declared string, public ssh.PublicKey) bool {
	declared = strings.ToLower(declared)
	isRSAAlias := declared == ssh.KeyAlgoRSASHA256 || declared == ssh.KeyAlgoRSASHA512
	return declared == public.Type() || (public.Type() == RSA && isRSAAlias)
}

// joinBody reads a body that may be broken across spaces and lines. The wire format states its own
// length, so at most one run of fragments is a whole key.
func joinBody(text string) (public ssh.PublicKey, after string, err error) {
	var body strings.Builder
	for body.Len() < maxBodyChars {
		parts := fragment.FindStringSubmatch(text)
		if parts == nil {
			break
		}
		gap, chars, padding := parts[1], parts[2], parts[3]
		body.WriteString(chars)
		text = text[len(parts[0]):]

		raw, _ := keytext.DecodeBase64(body.String())
		public, err = fromWire(raw)
		if errors.Is(err, keytext.ErrDamaged) {
			continue
		}
		// A comment can be just as long as what a truncated body lacks, and would make it another key.
		startsComment := gap != "" && padding == "" && !strings.Contains(gap, "\n") && word.MatchString(chars)
		endsMidWord := gap != "" && text != "" && text[0] != ' ' && text[0] != '\n'
		if startsComment || endsMidWord {
			break
		}
		return public, text, err
	}
	return nil, "", errDamaged
}
