package provider

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/collect"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
)

func readDoc(t *testing.T, file string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join("..", "..", "docs", file))
	check.NoError(t, err)
	return string(content)
}

func TestEveryAttributeIsDescribedAndEveryPageHasAnExample(t *testing.T) {
	served, err := NewServer("test").GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{})
	check.NoError(t, err)
	check.Equal(t, len(served.Diagnostics), 0)

	var describe func(owner string, attributes []*tfprotov6.SchemaAttribute)
	describe = func(owner string, attributes []*tfprotov6.SchemaAttribute) {
		for _, attribute := range attributes {
			if !regexp.MustCompile(`^.{9,}\.$`).MatchString(attribute.Description) {
				t.Errorf("%s.%s does not say what it is: %q", owner, attribute.Name, attribute.Description)
			}
			if attribute.NestedType != nil {
				describe(owner+"."+attribute.Name, attribute.NestedType.Attributes)
			}
		}
	}
	describe("provider", served.Provider.Block.Attributes)
	describe("app_auth", served.Provider.Block.BlockTypes[0].Block.Attributes)
	for folder, schemas := range map[string]map[string]*tfprotov6.Schema{"resources": served.ResourceSchemas, "data-sources": served.DataSourceSchemas, "list-resources": served.ListResourceSchemas} {
		for name, schema := range schemas {
			describe(name, schema.Block.Attributes)
			check.Contains(t, readDoc(t, folder+"/"+strings.TrimPrefix(name, "gitkeys_")+".md"), "## Example Usage", `"`+name+`" "`)
		}
	}
	for name := range served.Functions {
		check.Contains(t, readDoc(t, "functions/"+name+".md"), "provider::gitkeys::"+name+"(")
	}
}

func TestTheTroubleshootingGuideHasExactlyTheProblemsThatExist(t *testing.T) {
	source, err := os.ReadFile("problem/problem.go")
	check.NoError(t, err)
	captured := func(pattern, text string) []string {
		return slices.Sorted(slices.Values(collect.Map(regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1), func(match []string) string { return match[1] })))
	}
	problems := captured(`= "(.*)"`, string(source))
	check.Equal(t, slices.Contains(problems, problem.Exists), true)
	check.Equal(t, captured(`(?m)^### (.*)`, readDoc(t, "guides/troubleshooting.md")), problems)
}
