package change

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
)

// ruleReading is the rules of one repository that name a key.
type ruleReading struct {
	repo  forge.RepoRef
	names []string
	err   error
}

// lossOfRules names the branch and tag rules that name the old key. It only ever warns, so the delete
// does not ask. That the key is on other repositories is no comfort: this apply may take it off them too.
func (r Run) lossOfRules(ctx context.Context, stage Stage, old Outgoing) []Objection {
	if stage == AtDelete || r.Pending() || !r.Has(forge.SharedKeys) {
		return nil
	}
	var named, paragraphs []string
	var unread []*ruleReading
	for _, reading := range r.readRules(ctx, old) {
		if reading.names != nil {
			named = append(named, fmt.Sprintf("  - %s: %s", reading.repo, strings.Join(reading.names, ", ")))
		}
		// A repository that answers 404 has had a warning of its own.
		if reading.err != nil && !errors.Is(reading.err, forge.ErrNotFound) {
			unread = append(unread, reading)
		}
	}
	if named != nil {
		paragraphs = append(paragraphs, "These protection rules name the key:", strings.Join(named, "\n"))
	}
	if unread != nil {
		answer, _, _ := strings.Cut(unread[0].err.Error(), "\n")
		paragraphs = append(paragraphs, fmt.Sprintf("The rules of %d of its projects could not be read, and may name it. For %s, %s.", len(unread), unread[0].repo, strings.TrimSuffix(answer, ".")))
	}
	if paragraphs == nil {
		return nil
	}
	paragraphs = append(paragraphs, fmt.Sprintf("%s deletes a key with its last project, and with it its entries in such rules. The rules stay, so name the new key in them afterwards. "+
		"gitkeys_shared_deploy_key changes a key's title, projects and access in place, and keeps the entries.", r.Server.Forge))
	return []Objection{{Concern: BranchRules, Reason: strings.Join(paragraphs, "\n\n")}}
}

func (r Run) readRules(ctx context.Context, old Outgoing) (readings []*ruleReading) {
	for _, repo := range old.Repositories {
		readings = append(readings, &ruleReading{repo: repo.Ref()})
	}
	_ = keys.ForEach(readings, func(reading *ruleReading) error { // Each reading keeps its own failure.
		var rules []forge.Rule
		rules, reading.err = r.Store.Rules(ctx, reading.repo)
		for _, rule := range rules {
			if slices.Contains(rule.KeyIDs, old.KeyID) {
				reading.names = append(reading.names, fmt.Sprintf("%s %q", rule.Protects, rule.Pattern))
			}
		}
		return nil
	})
	return readings
}
