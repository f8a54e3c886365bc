package gpgkey

import (
	"slices"
	"strings"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

// MayBeReadAs reports whether a forge could have described the key as report, although gpg reads it
// differently. The report is a Bare key with the expiry, revocation and addresses that the forge gave.
// Forges use libraries that skip other packets than gpg does, and take the expiry from another
// signature, so the key is parsed again with one such library.
func (k Key) MayBeReadAs(report Key) bool {
	if k.Fingerprint != report.Fingerprint {
		return false
	}
	entities, err := openpgp.ReadArmoredKeyRing(strings.NewReader(k.Armored))
	if err != nil || len(entities) != 1 {
		// A forge that accepted a key which the library refuses has skipped some part of it.
		return k.includes(report)
	}
	entity := entities[0]

	sameExpiry := k.expiresBy(entity.SelfSignature, report.ExpiresAt)
	var allNames, validNames []string
	for name, identity := range entity.Identities {
		allNames = append(allNames, name)
		if revokedLast(identity) {
			continue
		}
		validNames = append(validNames, name)
		if k.expiresBy(identity.SelfSignature, report.ExpiresAt) {
			sameExpiry = true
		}
	}
	sameEmails := slices.Equal(emailsOf(validNames), report.Emails) || slices.Equal(emailsOf(allNames), report.Emails)
	sameRevocation := report.Revoked == (len(entity.Revocations) > 0)
	return sameSubkeys(entity.Subkeys, report.Subkeys) && sameExpiry && sameEmails && sameRevocation
}

func sameSubkeys(parsed []openpgp.Subkey, reported []Part) bool {
	if len(parsed) != len(reported) {
		return false
	}
	for _, subkey := range parsed {
		id := subkey.PublicKey.KeyIdString()
		if !slices.ContainsFunc(reported, func(part Part) bool { return part.KeyID == id }) {
			return false
		}
	}
	return true
}

// includes reports whether the report is the key with some subkeys or addresses left out.
func (k Key) includes(report Key) bool {
	otherSubkey := slices.ContainsFunc(report.Subkeys, func(reported Part) bool {
		return !slices.ContainsFunc(k.Subkeys, func(own Part) bool { return own.KeyID == reported.KeyID })
	})
	otherEmail := slices.ContainsFunc(report.Emails, func(reported string) bool { return !slices.Contains(k.Emails, reported) })
	return !otherSubkey && !otherEmail && k.ExpiresAt.Equal(report.ExpiresAt) && k.Revoked == report.Revoked
}

// expiresBy reports whether there is a signature, and it gives the key this expiry.
func (k Key) expiresBy(signature *packet.Signature, expiry time.Time) bool {
	switch {
	case signature == nil:
		return false
	case signature.KeyLifetimeSecs == nil || *signature.KeyLifetimeSecs == 0:
		return expiry.IsZero()
	}
	return expiry.Equal(k.CreatedAt.Add(time.Duration(*signature.KeyLifetimeSecs) * time.Second))
}

func revokedLast(identity *openpgp.Identity) bool {
	return slices.ContainsFunc(identity.Revocations, func(revocation *packet.Signature) bool {
		return identity.SelfSignature == nil || !revocation.CreationTime.Before(identity.SelfSignature.CreationTime)
	})
}

// emailsOf returns the addresses in user ids, sorted, each once.
func emailsOf(names []string) (emails []string) {
	for _, name := range names {
		if match := email.FindStringSubmatch(name); match != nil {
			emails = append(emails, strings.ToValidUTF8(match[1]+match[2], "\uFFFD"))
		}
	}
	return SortEmails(emails)
}

// SortEmails sorts addresses in place, as Key.Emails has them, and removes repeats.
func SortEmails(emails []string) []string {
	slices.Sort(emails)
	return slices.Compact(emails)
}
