package audit_test

import (
	"os"
	"testing"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/audit"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

var (
	now    = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)
	policy = audit.Policy{MaxUnusedDays: 90, MaxAgeDays: 365, MinRSABits: 3072, ExpiringWithinDays: 30, AllowedWriters: []string{"SHA256:allowed"}}
)

func inDays(days int) time.Time { return now.AddDate(0, 0, days) }

func sound(change func(*forge.DeployKey)) forge.DeployKey {
	key := forge.DeployKey{
		ID: 7, Title: "ci", ReadOnly: true, ReportsUse: true, CreatedAt: inDays(-100), LastUsedAt: inDays(-1),
		Key: sshkey.Key{Algorithm: sshkey.RSA, Bits: 3072, Fingerprint: "SHA256:abc"},
	}
	change(&key)
	return key
}

func TestFindings(t *testing.T) {
	type key = forge.DeployKey
	for name, c := range map[string]struct {
		change func(*key)
		want   []string
	}{
		"sound":            {func(*key) {}, nil},
		"short RSA":        {func(k *key) { k.Key.Bits = 3071 }, []string{"weak: RSA with 3071 bits; the minimum is 3072"}},
		"Ed25519":          {func(k *key) { k.Key.Algorithm, k.Key.Bits = "ssh-ed25519", 256 }, nil},
		"DSA":              {func(k *key) { k.Key.Algorithm = sshkey.DSA }, []string{"weak: DSA is obsolete"}},
		"unparsed":         {func(k *key) { k.Key = sshkey.Key{} }, []string{"weak: The key cannot be parsed, so its strength is unknown"}},
		"can push":         {func(k *key) { k.ReadOnly = false }, []string{"write_access: Has write access"}},
		"may push":         {func(k *key) { k.ReadOnly, k.Key.Fingerprint = false, "SHA256:allowed" }, nil},
		"idle 90 days":     {func(k *key) { k.LastUsedAt = inDays(-90) }, nil},
		"idle 91 days":     {func(k *key) { k.LastUsedAt = inDays(-91) }, []string{"unused: Last used on 2026-03-02"}},
		"never used":       {func(k *key) { k.LastUsedAt = time.Time{} }, []string{"unused: Never used since it was added on 2026-02-21"}},
		"new, never used":  {func(k *key) { k.LastUsedAt, k.CreatedAt = time.Time{}, inDays(-5) }, nil},
		"use not reported": {func(k *key) { k.LastUsedAt, k.ReportsUse = time.Time{}, false }, nil},
		"old":              {func(k *key) { k.CreatedAt = inDays(-366) }, []string{"old: Added on 2025-05-31"}},
		"expires in 31":    {func(k *key) { k.ExpiresAt = inDays(31) }, nil},
		"expires in 30":    {func(k *key) { k.ExpiresAt = inDays(30) }, []string{"expiring: Expires on 2026-07-01"}},
		"expired":          {func(k *key) { k.ExpiresAt = now }, []string{"expired: Expired on 2026-06-01"}},
		"disabled":         {func(k *key) { k.Enabled = new(false) }, []string{"disabled: The organisation or enterprise forbids deploy keys"}},
	} {
		t.Run(name, func(t *testing.T) {
			var got []string
			for _, finding := range audit.Run([]audit.Repository{{Keys: []key{sound(c.change)}}}, policy, now).Findings {
				got = append(got, string(finding.Kind)+": "+finding.Detail)
			}
			check.Equal(t, got, c.want)
		})
	}
}

func TestZeroSwitchesACheckOff(t *testing.T) {
	key := sound(func(k *forge.DeployKey) {
		k.Key.Bits, k.CreatedAt, k.LastUsedAt, k.ExpiresAt = 1024, inDays(-999), inDays(-999), now.Add(time.Second)
	})
	report := audit.Run([]audit.Repository{{Path: "acme/api", Keys: []forge.DeployKey{key}}}, audit.Policy{}, now)
	check.Equal(t, report.Markdown(), "# Deploy key audit\n\n**0 findings** in 1 key on 1 repository.\n")
}

func TestMarkdown(t *testing.T) {
	report := audit.Run([]audit.Repository{
		{Path: "acme/web_app", Keys: []forge.DeployKey{sound(func(k *forge.DeployKey) {
			k.Title, k.ReadOnly = "a|b\n# <img src=x> [l](http://www.example.com) `c` @all \\\u202e", false
		})}},
		{Path: "acme/hidden", Unreadable: "403 <Forbidden>"},
		{Path: "acme/api", Keys: []forge.DeployKey{sound(func(k *forge.DeployKey) { k.ExpiresAt = inDays(-1) })}},
	}, policy, now)
	want, err := os.ReadFile("testdata/report.md")
	check.NoError(t, err)
	check.Equal(t, report.Markdown(), string(want))
}
