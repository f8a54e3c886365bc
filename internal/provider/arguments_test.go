package provider

import (
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/zclconf/go-cty/cty"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/core"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

// requiredArguments returns a configuration of each resource.
func requiredArguments(box *sandbox.Forge) map[string]core.Arguments {
	box.AddRepos("acme/api", "acme/web")
	repository, key, title := cty.StringVal("acme/api"), cty.StringVal(testkeys.SSH("a")), cty.StringVal("ci")
	existingID := box.AddKey("acme/web", sandbox.Key{Title: "existing", Text: testkeys.SSH("existing")})
	projects := cty.ObjectVal(core.Arguments{"acme/api": cty.EmptyObjectVal})
	return map[string]core.Arguments{
		"gitkeys_deploy_key":            {"repository": repository, "key": key},
		"gitkeys_deploy_keys_exclusive": {"repository": repository, "fingerprints": cty.SetValEmpty(cty.String)},
		"gitkeys_deploy_key_grant":      {"repository": repository, "deploy_key_id": cty.NumberIntVal(existingID)},
		"gitkeys_shared_deploy_key":     {"repositories": projects, "key": key, "title": title},
		"gitkeys_instance_deploy_key":   {"key": key, "title": title},
		"gitkeys_ssh_key":               {"key": key},
		"gitkeys_gpg_key":               {"armored_public_key": cty.StringVal(testkeys.File("dev.asc"))},
	}
}

// A plan starts from state, so that another spelling is no change. An argument that a resource's plan does
// not compare would therefore be ignored in silence. An unknown value may be any change, and so finds that
// out for an argument of any type.
func TestEveryArgumentIsComparedWithState(t *testing.T) {
	served, err := NewServer("test").GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{})
	check.NoError(t, err)
	for resourceType, schema := range served.ResourceSchemas {
		for _, attribute := range schema.Block.Attributes {
			if attribute.WriteOnly || !attribute.Required && !attribute.Optional {
				continue
			}
			t.Run(resourceType+"."+attribute.Name, func(t *testing.T) {
				onAccounts(t, func(r *accountRig) { expectChangeIfUnknown(r, resourceType, attribute.Name) }, forgeFor(attribute))
			})
		}
	}
}

// forgeFor picks a sandbox that has the argument.
func forgeFor(attribute *tfprotov6.SchemaAttribute) sandbox.Kind {
	if strings.Contains(attribute.Description, "GitHub only") {
		return sandbox.GitHub
	}
	return sandbox.GitLab
}

func expectChangeIfUnknown(r *accountRig, resourceType, argument string) {
	if !r.onGitHub() {
		r.token = sandbox.RootToken
	}
	arguments := requiredArguments(r.box)[resourceType]
	block := core.Block{Address: core.Address{Type: resourceType, Name: "k"}, Body: func(*core.Scope) core.Arguments { return arguments }}
	r.apply(block).ok()

	object, _ := r.State.Current(block.Address)
	arguments[argument] = cty.UnknownVal(object.Value.GetAttr(argument).Type())
	plan := r.planWith(core.Options{}, block)
	check.Equal(r, plan.Diagnostics.Errors(), nil)
	if plan.ActionOn(block.Address) == core.NoOp {
		r.Errorf("the plan ignores %s: compare it in the resource's *_plan.go", argument)
	}
}
