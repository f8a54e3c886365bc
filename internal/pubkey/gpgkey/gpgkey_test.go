package gpgkey_test

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/keytext"
)

// life is one key, with one real change from each file to the next.
var life = []string{"dev", "dev-subkey", "dev-identities", "dev-expiry", "dev-revoked-identity", "dev-revoked-subkey", "dev-revoked"}

func TestMain(m *testing.M) {
	check.SeedRapid()
	m.Run()
}

func parse(t check.T, text string) gpgkey.Key {
	t.Helper()
	key, err := gpgkey.Parse(text)
	check.NoError(t, err)
	return key
}

// partsByGPG reads the output of `gpg --with-colons`.
func partsByGPG(colons string) (parts []gpgkey.Part) {
	instant := func(text string) time.Time {
		if seconds, err := strconv.ParseInt(text, 10, 64); err == nil {
			return time.Unix(seconds, 0)
		}
		return time.Time{}
	}
	for line := range strings.Lines(colons) {
		switch field := strings.Split(line, ":"); field[0] {
		case "pub", "sub":
			can := func(letter string) bool { return strings.Contains(field[11], letter) }
			// gpg shows every subkey of a revoked key as revoked.
			inherited := len(parts) > 1 && parts[0].Revoked
			parts = append(parts, gpgkey.Part{
				KeyID: field[4], CreatedAt: instant(field[5]), ExpiresAt: instant(field[6]), Revoked: field[1] == "r" && !inherited,
				CanSign: can("s"), CanCertify: can("c"), CanEncryptComms: can("e"), CanEncryptStorage: can("e"),
			})
		case "fpr":
			parts[len(parts)-1].Fingerprint = field[9]
		}
	}
	return parts
}

func TestParseAgreesWithGPG(t *testing.T) {
	for _, name := range slices.Concat(life, []string{"rsa", "dsa", "nistp384", "brainpool", "sha1", "ripemd160", "expired", "no-email", "dev-signed", "dev-photo"}) {
		t.Run(name, func(t *testing.T) {
			key := parse(t, testkeys.File(name+".asc"))
			check.Equal(t, append([]gpgkey.Part{key.Part}, key.Subkeys...), partsByGPG(testkeys.File(name+".colons")))
			check.Equal(t, key.Armored, testkeys.File(name+".asc"))
			check.Equal(t, key.Expired(time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)), name == "expired")
		})
	}
}

func TestEmails(t *testing.T) {
	for name, want := range map[string][]string{
		"dev-identities":       {"dev@example.com", "work@example.com"},
		"dev-revoked-identity": {"dev@example.com"},
		"brainpool":            {"bare@example.com"},
		"no-email":             nil,
	} {
		check.Equal(t, parse(t, testkeys.File(name+".asc")).Emails, want)
	}
}

func TestSpellingsGiveOneKey(t *testing.T) {
	want := parse(t, testkeys.File("dev.asc"))
	for name, text := range testkeys.GPGSpellings() {
		t.Run(name, func(t *testing.T) { check.Equal(t, parse(t, text).Same(want), true) })
	}
}

func TestRealChangesAreNotTheSame(t *testing.T) {
	for i := 1; i < len(life); i++ {
		t.Run(life[i], func(t *testing.T) {
			before, after := parse(t, testkeys.File(life[i-1]+".asc")), parse(t, testkeys.File(life[i]+".asc"))
			check.Equal(t, after.Fingerprint, before.Fingerprint)
			check.Equal(t, after.Same(before), false)
		})
	}
}

func TestRefusalsNameCauseAndFix(t *testing.T) {
	for name, refused := range testkeys.RefusedGPG() {
		t.Run(name, func(t *testing.T) {
			_, err := gpgkey.Parse(refused.Text)
			check.ErrorSays(t, err, refused.Cause, refused.Fix)
			check.Equal(t, errors.Is(err, keytext.ErrPrivate), refused.Cause == "private key")
		})
	}
}

func TestParseName(t *testing.T) {
	name, err := gpgkey.ParseName("0xd639 b7bb cd5b 7bb5")
	check.NoError(t, err)
	check.Equal(t, name, "D639B7BBCD5B7BB5")
	_, err = gpgkey.ParseName("CD5B7BB5")
	check.ErrorSays(t, err, "16 hex digits")
}

func TestRewrappingNeverChangesTheKey(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := testkeys.File(rapid.SampledFrom(life).Draw(t, "file") + ".asc")
		lines := strings.Split(strings.TrimSpace(text), "\n")
		newline := rapid.SampledFrom([]string{"\n", "\r\n", "\r", " \n\t", "\n\n"}).Draw(t, "newline")

		rewrapped := lines[0] + newline
		for chunk := range slices.Chunk([]byte(strings.Join(lines[2:len(lines)-2], "")), rapid.IntRange(8, 200).Draw(t, "width")) {
			rewrapped += string(chunk) + newline
		}
		check.Equal(t, parse(t, rewrapped+lines[len(lines)-1]).Armored, text)
	})
}

func FuzzParse(f *testing.F) {
	for _, text := range testkeys.GPGSpellings() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if key, err := gpgkey.Parse(text); err == nil {
			check.Equal(t, parse(t, key.Armored), key)
		}
	})
}

func FuzzFromPackets(f *testing.F) {
	packets, _ := keytext.DecodeBase64(testkeys.GPGSpellings()["base64 of binary"])
	f.Add(packets)
	f.Add(packets[:53])
	for _, odd := range testkeys.OddGPG() {
		f.Add(packetsOf(f, odd.Text))
	}
	f.Fuzz(func(t *testing.T, packets []byte) {
		if key, err := gpgkey.FromPackets(packets); err == nil {
			check.Equal(t, parse(t, key.Armored), key)
		}
	})
}

func FuzzParseName(f *testing.F) {
	f.Add("0xd639 b7bb cd5b 7bb5")
	f.Fuzz(func(t *testing.T, text string) {
		if first, err := gpgkey.ParseName(text); err == nil {
			second, err := gpgkey.ParseName(first)
			check.NoError(t, err)
			check.Equal(t, second, first)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	text := testkeys.File("dev-identities.asc")
	for b.Loop() {
		parse(b, text)
	}
}
