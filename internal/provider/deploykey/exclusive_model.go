package deploykey

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/change"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/keys"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/collect"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/replacement"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/repomodel"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/tfvalue"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/sshkey"
)

type exclusiveModel struct {
	repomodel.Reference
	// In state a refresh adds the keys that are not allowed, so that they show as drift.
	Fingerprints types.Set    `tfsdk:"fingerprints"`
	Forge        types.String `tfsdk:"forge"`
}

type exclusiveIdentity struct {
	RepositoryID types.Int64 `tfsdk:"repository_id"`
}

func (m exclusiveModel) Identity() exclusiveIdentity {
	return exclusiveIdentity{RepositoryID: m.RepositoryID}
}

func (m exclusiveModel) RecordedForge() types.String { return m.Forge }

func (m exclusiveModel) describe() string { return "the exclusive key set of " + m.ID.ValueString() }

// fingerprintOf is a key's fingerprint, or a placeholder that no configuration can allow.
func fingerprintOf(key forge.DeployKey) string {
	return cmp.Or(key.Key.Fingerprint, fmt.Sprintf("unparsed key %d", key.ID))
}

// fingerprints returns those that are known, each in its one spelling.
func (m exclusiveModel) fingerprints() map[string]bool {
	fingerprints := map[string]bool{}
	for _, element := range m.Fingerprints.Elements() {
		text, _ := element.(types.String)
		canonical, _ := sshkey.ParseFingerprint(text.ValueString())
		fingerprints[cmp.Or(canonical, text.ValueString())] = true
	}
	return fingerprints
}

func (m exclusiveModel) allFingerprintsKnown() bool {
	isUnknown := func(element attr.Value) bool { return !tfvalue.Known(element) }
	return !m.Fingerprints.IsUnknown() && !slices.ContainsFunc(m.Fingerprints.Elements(), isUnknown)
}

// notAllowed picks the keys that a create removes.
func (m exclusiveModel) notAllowed() func(forge.DeployKey) bool {
	allowed := m.fingerprints()
	return func(key forge.DeployKey) bool { return !allowed[fingerprintOf(key)] }
}

// droppedFrom picks the keys that an update removes. Those are only the ones that the plan's diff showed;
// a key that came after the plan waits for the next.
func (m exclusiveModel) droppedFrom(state exclusiveModel) func(forge.DeployKey) bool {
	notAllowed, shown := m.notAllowed(), state.fingerprints()
	return func(key forge.DeployKey) bool { return notAllowed(key) && shown[fingerprintOf(key)] }
}

func (m *exclusiveModel) addNotAllowed(listed []forge.DeployKey) {
	elements := m.Fingerprints.Elements()
	for _, key := range collect.Filter(listed, m.notAllowed()) {
		elements = append(elements, types.StringValue(fingerprintOf(key)))
	}
	m.Fingerprints = types.SetValueMust(types.StringType, elements)
}

func bulletList(listed []forge.DeployKey) string {
	return strings.Join(collect.Map(listed, func(key forge.DeployKey) string { return fmt.Sprintf("  - %q, %s", key.Title, fingerprintOf(key)) }), "\n")
}

// exclusiveGuard keeps a replacement from emptying a repository that has taken the name.
var exclusiveGuard = replacement.Guard[change.PriorKey, change.NextKey]{CheckReplacement: (*change.Checker).CheckSameRepository}

func priorSet(repo keys.PriorRepo) change.PriorKey {
	return change.PriorKey{Repositories: []keys.PriorRepo{repo}}
}

func nextSet(config exclusiveModel) change.NextKey {
	return change.NextKey{Destinations: config.Destinations()}
}
