package e2e

import (
	"regexp"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
)

func TestASensitiveValueMovesWithAHarmlessUpdate(t *testing.T) {
	p := newProject(t, sandbox.GitHub)
	p.fromGitHub(api)
	p.write("main.tf", regexp.MustCompile(`(?m)^key = (.*)$`).ReplaceAllString(p.read("main.tf"), "key = sensitive($1)"))
	p.apply().changed(deployKey+" update", gpgKey+" move")
	p.plan().empty()
	p.sent(sandbox.Writes, 0)
}
