package e2e

import (
	"fmt"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
)

func TestGiteaAPlanCostsOneListForEachRepositoryAndFurtherPage(t *testing.T) {
	onGiteaAndForgejo(t, func(p *giteaProject) {
		for i := range gitea.PageSize {
			p.forge.AddKey(p.api, gitea.Key{Title: fmt.Sprint(i), Text: p.forge.SSHKey(fmt.Sprint(i)), ReadOnly: true})
		}
		places := []string{set("repository", p.api), "repository_id = " + id(p.forge.AddRepo(p.core))}
		var blocks []string
		for i := range 8 {
			name := fmt.Sprint("k", i)
			blocks = append(blocks, block("gitkeys_deploy_key."+name, places[i%2], set("key", p.forge.SSHKey(name)), set("title", name)))
		}
		p.applied(blocks...)
		p.plan().empty()
		p.sent("/api/keys", 2)
		p.sent("/core/keys", 1)
		p.sent("", 3)
	})
}
