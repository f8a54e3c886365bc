package provider

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/zclconf/go-cty/cty"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

var (
	gpgAddress = core.Address{Type: "gitkeys_gpg_key", Name: "k"}
	// afterEverySignature is an upload that is newer than all the test keys.
	afterEverySignature = time.Date(2099, 1, 1, 0, 0, 0, 0, time.UTC)
)

func gpg(text string) core.Block { return blockOf(gpgAddress, []string{"armored_public_key=" + text}) }

// importBare makes the state that of an old GitHub upload. It reports whether the forge could read it.
func (r *accountRig) importBare(text string, uploaded time.Time) bool {
	r.box.RemoveGPGKey(7)
	r.box.AddGPGKey(sandbox.GPGKey{ID: 7, User: sandbox.Alice, Text: text, NoRawKey: true, CreatedAt: uploaded})
	r.State = nil
	kept := importedBy("7", gpg(text))
	kept.IgnoreChanges = []string{"armored_public_key"}
	return !r.apply(kept).plan.Diagnostics.Failed()
}

func (r *accountRig) plansForGPG(text string) core.Action {
	r.Helper()
	plan := r.planWith(core.Options{}, gpg(text))
	check.Equal(r, plan.Diagnostics.Errors(), nil)
	return plan.ActionOn(gpgAddress)
}

func TestAGPGKeyThatTheForgeReadOtherwiseIsNotReplaced(t *testing.T) {
	onAccounts(t, func(r *accountRig) {
		var imported, replaced []string
		odd := testkeys.OddGPG()
		for _, name := range slices.Sorted(maps.Keys(odd)) {
			if !r.importBare(odd[name].Text, afterEverySignature) {
				continue
			}
			if imported = append(imported, name); r.plansForGPG(odd[name].Text) != core.NoOp {
				replaced = append(replaced, name)
			}
		}
		check.Equal(r, replaced, nil)
		for _, name := range []string{"expiry on a direct signature", "expiry on an older identity", "identity twice, first revoked"} {
			check.Equal(r, slices.Contains(imported, name), true)
		}
	}, sandbox.GitHub)
}

func TestARealChangeReplacesABareGPGKey(t *testing.T) {
	odd := testkeys.OddGPG()
	onAccounts(t, func(r *accountRig) {
		// The odd keys are first signed on 1 January 2020, and changed from the next day on.
		beforeTheChange := time.Date(2020, 1, 1, 12, 0, 0, 0, time.UTC)
		for name, c := range map[string]struct {
			uploaded, configured string
			at                   time.Time
		}{
			"an expiry":           {testkeys.File("dev.asc"), testkeys.File("dev-expiry.asc"), afterEverySignature},
			"another expiry":      {testkeys.File("dev-expiry.asc"), testkeys.File("dev.asc"), afterEverySignature},
			"a direct expiry":     {odd["silent direct signature"].Text, odd["two direct signatures"].Text, beforeTheChange},
			"a subkey":            {testkeys.File("dev.asc"), testkeys.File("dev-subkey.asc"), afterEverySignature},
			"an identity":         {odd["nothing odd"].Text, odd["identity after subkey"].Text, afterEverySignature},
			"a revoked identity":  {odd["identity after subkey"].Text, odd["identity twice, first revoked"].Text, beforeTheChange},
			"a revocation":        {odd["primary that only signs"].Text, odd["key revocation at the end"].Text, beforeTheChange},
			"an expiry on one id": {odd["uses on an older identity"].Text, odd["expiry on an older identity"].Text, beforeTheChange},
		} {
			check.Equal(r, r.importBare(c.uploaded, c.at), true)
			check.Equal(r, name+" "+string(r.plansForGPG(c.configured)), name+" replace")
		}
	}, sandbox.GitHub)
}

// Release 7c96667 stored the bare packets of an upload whose text it could not parse.
func TestABareGPGKeyWhoseTextNowParsesIsNotReplaced(t *testing.T) {
	odd := testkeys.OddGPG()
	onAccounts(t, func(r *accountRig) {
		for _, name := range []string{"unassigned packet", "version 3 self-signature", "subkey on an unknown curve", "subkey with a 32-bit exponent"} {
			check.Equal(r, r.importBare(odd["nothing odd"].Text, afterEverySignature), true)
			generated := r.State[0].Value.GetAttr("armored_public_key").AsString()
			r.box.RemoveGPGKey(7)
			r.box.AddGPGKey(sandbox.GPGKey{ID: 7, User: sandbox.Alice, Text: odd[name].Text, CreatedAt: afterEverySignature})

			for _, configured := range []string{generated, odd["nothing odd"].Text, odd[name].Text} {
				r.apply(gpg(configured)).empty()
			}
			check.Equal(r, r.plansForGPG(odd["key revocation at the end"].Text), core.DeleteThenCreate)
		}
	}, sandbox.GitHub)
}

func TestARefreshCorrectsWhatWasMisreadOfAGPGKey(t *testing.T) {
	onAccounts(t, func(r *accountRig) {
		key := gpg(testkeys.OddGPG()["expiry on an older identity"].Text)
		r.apply(key).ok()
		right := r.State[0].Value
		misread := right.AsValueMap()
		misread["expires_at"], misread["emails"] = cty.NullVal(cty.String), cty.ListValEmpty(cty.String)
		r.State[0].Value = cty.ObjectVal(misread)

		check.Equal(r, len(r.apply(key).ok().plan.Changes), 0)
		check.Equal(r, r.State[0].Value.RawEquals(right), true)
	}, sandbox.Kinds...)
}
