package e2e

import (
	"strconv"
	"strings"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

const (
	exclusive  = "gitkeys_deploy_keys_exclusive.k"
	willRemove = "Deploy keys will be removed from " + api
)

func allowing(expressions ...string) string {
	return block(exclusive, set("repository", api), "fingerprints = ["+strings.Join(expressions, ", ")+"]")
}

func fingerprintOf(key string) string { return strconv.Quote(testkeys.Fingerprint(key)) }

func TestAnExclusiveSetRemovesOnlyWhatItsPlanNames(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.forge.AddKey(api, sandbox.Key{Title: "allowed", Text: keyA})
		p.forge.AddKey(api, sandbox.Key{Title: "stranger", Text: keyB})
		p.forge.AddKey(api, sandbox.Key{Title: "garbled", Text: "ssh-future not-base64"})
		p.config(allowing(fingerprintOf(keyA), fingerprintOf(testkeys.SSH("absent"))))
		warning := p.plan().changed(exclusive+" create").find("warning", willRemove, []string{`"stranger", ` + testkeys.Fingerprint(keyB), "garbled"})
		check.Lacks(p, warning.Detail, "allowed")
		p.sent(sandbox.Writes, 0)
		p.apply().ok()
		p.holds(api, keyA)
		p.plan().empty()

		p.forge.AddKey(api, sandbox.Key{Title: "drift", Text: keyB})
		p.plan("-out=plan").changed(exclusive+" update").warns(willRemove, `"drift", `+testkeys.Fingerprint(keyB))
		p.forge.AddKey(api, sandbox.Key{Title: "after the plan", Text: keyC})
		p.apply("plan").ok()
		p.holds(api, keyA, keyC)
		p.plan().warns(willRemove, "after the plan")

		p.destroy().ok()
		p.holds(api, keyA, keyC)
		p.sent(posts, 0)
	})
}

func TestAnExclusiveSetBesideARotatingKey(t *testing.T) {
	forEachCase(t, map[string]string{"destroy first": "", "create first": createFirst}, func(p *project, lifecycle string) {
		p.forge.AddKey(api, sandbox.Key{Title: "stranger", Text: keyC})
		for _, key := range []string{keyA, keyB} {
			// The key is known only after apply, as one from tls_private_key is.
			p.applied(block("terraform_data.key", set("input", key)), allowing(deployKey+".fingerprint_sha256"),
				block(deployKey, set("repository", api), "key = terraform_data.key.output", lifecycle))
			p.holds(api, key)
			p.plan().empty()
		}
		p.applied(keyOn(api, keyA, lifecycle), allowing(fingerprintOf(keyA)))
		p.holds(api, keyA)
		p.plan().empty()
	})
}

func TestAnExclusiveSetDeletesNothingFromAnIncompleteList(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.addStrangers(api, 150)
		p.config(allowing())
		p.plan("-out=plan").ok()
		p.forge.Inject(sandbox.Fault{Match: `[?&]page=2`, Reply: sandbox.CutShort, Times: sandbox.Always})
		p.apply("plan").fails("The reply cannot be trusted")
		p.sent(deletes, 0)

		p.forge.Heal()
		p.forge.Inject(sandbox.Fault{Match: deletes, Reply: forbidden})
		p.apply().fails("Permission denied", "still has access")
		check.Equal(p, len(p.forge.Keys(api)), 1)
		p.apply().ok()
		p.holds(api)
	})
}

func TestAnExclusiveSetStaysWithItsRepository(t *testing.T) {
	onBothForges(t, func(p *project) {
		p.applied(allowing())
		p.forge.MoveRepo(api, "acme/api-v2")
		p.forge.AddRepos(api)
		p.forge.AddKey(api, sandbox.Key{Title: "of the new repository", Text: keyA})
		p.forge.AddKey("acme/api-v2", sandbox.Key{Title: "stranger", Text: keyB})
		p.apply().changed(exclusive + " update").warns(nameTaken)
		p.apply("-replace=" + exclusive).fails(nameTaken)
		p.holds(api, keyA)
		p.holds("acme/api-v2")

		p.forge.SetRole("acme/api-v2", sandbox.Alice, sandbox.NoAccess)
		p.forge.MoveRepo(api, "acme/other")
		p.forge.DeleteRepo("acme/other")
		p.apply().changed().warns(missingRepository)
		p.tracks(exclusive)
	})
}
