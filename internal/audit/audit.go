// Package audit checks deploy keys against a policy, and writes the report. It does no I/O.
package audit

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

// Kind is a type of finding.
type Kind string

// The kinds of finding.
const (
	Weak        Kind = "weak"
	WriteAccess Kind = "write_access"
	Unused      Kind = "unused"
	Old         Kind = "old"
	Expiring    Kind = "expiring"
	Expired     Kind = "expired"
	Disabled    Kind = "disabled"
)

// Policy says what is a finding. A zero number switches its check off.
type Policy struct {
	MaxUnusedDays      int
	MaxAgeDays         int
	MinRSABits         int
	ExpiringWithinDays int
	// AllowedWriters are the fingerprints of the keys that may push.
	AllowedWriters []string
}

// Repository is one repository's keys, or why they could not be read.
type Repository struct {
	Path       string
	Keys       []forge.DeployKey
	Unreadable string
}

// Finding is one thing wrong with one key on one repository.
type Finding struct {
	Repository string
	Key        forge.DeployKey
	Kind       Kind
	// Detail holds dates, never a count of days, so that it does not change from day to day.
	Detail string
}

// Report is the outcome of an audit.
type Report struct {
	Repositories []Repository
	// Findings are the most severe first, then by repository and key id.
	Findings []Finding
}

type rule struct {
	kind     Kind
	severity string
	heading  string
	advice   string
	// check returns the finding's detail, or nothing.
	check func(key forge.DeployKey, policy Policy, now time.Time) string
}

// rules are in the order of severity.
var rules = []rule{
	{Weak, "High", "Weak keys", "Replace each with a key from `ssh-keygen -t ed25519`.", weak},
	{WriteAccess, "High", "Keys that can push", "Make each read-only, or add it to `allowed_write_fingerprints`.", writeAccess},
	{Unused, "Medium", "Unused keys", "Remove those that nothing needs.", unused},
	{Old, "Medium", "Old keys", "Rotate each.", old},
	{Expiring, "Medium", "Keys about to expire", "Rotate each before it stops working.", expiring},
	{Expired, "Low", "Expired keys", "They no longer work. Remove or rotate each.", expired},
	{Disabled, "Low", "Keys disabled by policy", "They would work again if the policy changed. Remove each.", disabled},
}

// Run checks every key as of now.
func Run(repositories []Repository, policy Policy, now time.Time) Report {
	byPath := func(a, b Repository) int { return cmp.Compare(a.Path, b.Path) }
	report := Report{Repositories: slices.SortedFunc(slices.Values(repositories), byPath)}
	for _, rule := range rules {
		for _, repo := range report.Repositories {
			for _, key := range repo.Keys {
				if detail := rule.check(key, policy, now); detail != "" {
					report.Findings = append(report.Findings, Finding{Repository: repo.Path, Key: key, Kind: rule.kind, Detail: detail})
				}
			}
		}
	}
	return report
}

// Unreadable returns the repositories about which the audit can say nothing.
func (r Report) Unreadable() []Repository {
	return slices.DeleteFunc(slices.Clone(r.Repositories), func(repo Repository) bool { return repo.Unreadable == "" })
}

func weak(key forge.DeployKey, policy Policy, _ time.Time) string {
	algorithm := key.Key.Algorithm
	switch {
	case algorithm == "":
		return "The key cannot be parsed, so its strength is unknown"
	case algorithm == sshkey.DSA:
		return "DSA is obsolete"
	case algorithm == sshkey.RSA && key.Key.Bits < policy.MinRSABits:
		return fmt.Sprintf("RSA with %d bits; the minimum is %d", key.Key.Bits, policy.MinRSABits)
	default:
		return ""
	}
}

func writeAccess(key forge.DeployKey, policy Policy, _ time.Time) string {
	if key.ReadOnly || slices.Contains(policy.AllowedWriters, key.Key.Fingerprint) {
		return ""
	}
	return "Has write access"
}

func unused(key forge.DeployKey, policy Policy, now time.Time) string {
	switch {
	case !key.ReportsUse:
		return ""
	case key.LastUsedAt.IsZero():
		return ifOlder(key.CreatedAt, policy.MaxUnusedDays, now, "Never used since it was added on")
	default:
		return ifOlder(key.LastUsedAt, policy.MaxUnusedDays, now, "Last used on")
	}
}

func old(key forge.DeployKey, policy Policy, now time.Time) string {
	return ifOlder(key.CreatedAt, policy.MaxAgeDays, now, "Added on")
}

func expiring(key forge.DeployKey, policy Policy, now time.Time) string {
	if key.Expired(now) || !key.Expired(now.AddDate(0, 0, policy.ExpiringWithinDays)) {
		return ""
	}
	return dated("Expires on", key.ExpiresAt)
}

func expired(key forge.DeployKey, _ Policy, now time.Time) string {
	if !key.Expired(now) {
		return ""
	}
	return dated("Expired on", key.ExpiresAt)
}

func disabled(key forge.DeployKey, _ Policy, _ time.Time) string {
	if !key.Disabled() {
		return ""
	}
	return "The organisation or enterprise forbids deploy keys"
}

func ifOlder(at time.Time, days int, now time.Time, event string) string {
	if days == 0 || at.IsZero() || !at.Before(now.AddDate(0, 0, -days)) {
		return ""
	}
	return dated(event, at)
}

func dated(event string, at time.Time) string { return event + " " + at.Format(time.DateOnly) }
