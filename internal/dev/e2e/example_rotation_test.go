package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/crypto/ssh"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys"
)

const (
	rotatingKey    = "gitkeys_deploy_key.ci"
	rotatingSecret = "aws_secretsmanager_secret_version.ci"
	thirtyDaysPass = "-replace=time_rotating.ci"
)

// publicHalf is that of the private key in a file of the workspace, which state must not hold.
func (p *workspace) publicHalf(file string) string {
	p.Helper()
	secret := p.read(file)
	signer, err := ssh.ParsePrivateKey([]byte(secret))
	check.NoError(p, err)
	check.Lacks(p, p.read(stateFile), "PRIVATE KEY", strings.Split(secret, "\n")[2])
	return string(ssh.MarshalAuthorizedKey(signer.PublicKey()))
}

// secretOpens asserts that the stored private key is that of the repository's only key, which it returns.
func (p *anyProject) secretOpens(path string) string {
	p.Helper()
	key := p.publicHalf(secretFile)
	p.holds(path, key)
	p.stores(rotatingKey, values{"fingerprint_sha256": testkeys.Fingerprint(key), "key": "", "key_wo": ""})
	return key
}

// holdsAmongOthers asserts that a repository has a key, and the one that a failed rotation added.
func (p *anyProject) holdsAmongOthers(path, key string) {
	p.Helper()
	live := p.forge.deployKeys(path)
	check.Equal(p, len(live), 2)
	p.sameKeys(live[:1], []string{key})
}

// failsForTheLostKey asserts that an example refused to store a private key, named the remedy and printed no secret.
func (r result) failsForTheLostKey(remedy string) {
	r.t.Helper()
	r.fails("Invalid function argument", "The private key is lost", remedy)
	check.Lacks(r.t, r.output, "PRIVATE KEY", "b3BlbnNzaC")
}

func TestTheRotationExample(t *testing.T) { onBothSandboxes(t, rotateOnASchedule) }

func TestGiteaTheRotationExample(t *testing.T) { rotateOnASchedule(onRealGitea(t)) }

func rotateOnASchedule(p *anyProject) {
	p.needs(cli.WriteOnly)
	example, err := os.ReadFile(filepath.Join(examples, "guides/rotation/main.tf"))
	check.NoError(p, err)
	p.config(string(example))
	p.edit("acme", p.owner)
	p.apply().ok()
	first := p.secretOpens(p.api)

	// The ephemeral key is new in this run too, which alone changes nothing.
	p.apply().empty()
	check.Equal(p, p.secretOpens(p.api), first)

	p.forge.RemoveKey(p.api, p.forge.deployKeys(p.api)[0].id)
	p.plan("-out=plan").changed(rotatingKey+" create", rotatingSecret+" replace")
	p.apply("plan").ok()
	check.Equal(p, p.secretOpens(p.api) != first, true)

	p.rotatesSafely()

	// No key goes to the repository that has taken the name, and rotation resumes once the name is edited.
	current := p.secretOpens(p.api)
	p.reuseAPI()
	p.apply(thirtyDaysPass).fails(nameTaken)
	check.Equal(p, p.secretOpens(p.legacy), current)
	p.edit(p.api, p.legacy)
	p.apply(thirtyDaysPass).ok()
	check.Equal(p, p.secretOpens(p.legacy) != current, true)
	p.holds(p.api)
}

func TestTheRotationExampleBesideAnExclusiveSet(t *testing.T) {
	onBothSandboxes(t, rotateBesideAnExclusiveSet)
}

func TestGiteaTheRotationExampleBesideAnExclusiveSet(t *testing.T) {
	rotateBesideAnExclusiveSet(onRealGitea(t))
}

func rotateBesideAnExclusiveSet(p *anyProject) {
	p.needs(cli.WriteOnly)
	p.forge.addKey(p.api, "stranger", p.key("stranger"))
	p.example("guides/rotation")
	p.apply().ok()
	p.rotatesSafely()

	p.reuseAPI()
	p.forge.addKey(p.api, "theirs", p.key("theirs"))
	p.edit(p.api, p.legacy)
	p.apply(thirtyDaysPass).ok()
	p.secretOpens(p.legacy)
	p.holds(p.api, p.key("theirs"))
}

// rotatesSafely asserts that the stored secret opens api all through a rotation, and through one that cannot store it.
func (p *anyProject) rotatesSafely() {
	first := p.secretOpens(p.api)
	var secretAtDelete atomic.Value
	p.forge.Inject(sandbox.Fault{Match: deletes, Before: func() { secretAtDelete.Store(p.read(secretFile)) }})
	p.apply(thirtyDaysPass).ok()
	second := p.secretOpens(p.api)
	check.Equal(p, []bool{second != first, secretAtDelete.Load() == p.read(secretFile)}, []bool{true, true})

	p.write(outageFile, "")
	p.apply(thirtyDaysPass).fails(notStored)
	p.remove(outageFile)
	p.apply().failsForTheLostKey("-replace=" + rotatingKey)
	check.Equal(p, p.publicHalf(secretFile), second)
	p.holdsAmongOthers(p.api, second)

	p.apply("-replace=" + rotatingKey).ok()
	check.Equal(p, p.secretOpens(p.api) != second, true)
}
