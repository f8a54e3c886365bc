package forge_test

import (
	"net/http"
	"testing"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

func TestTheRSAFloorGoesByEnterpriseServersVersion(t *testing.T) {
	for version, want := range map[string]int{
		"2.22.9": 2048, "3.9.0": 2048, "3.24.12": 2048, "3.25.0.rc1": 3072, "3.100.0": 3072, "4.0.0": 3072, "": 3072, "unknown": 3072,
	} {
		a := serve(t, sandbox.GitHub, sandbox.Settings{})
		a.box.Inject(
			sandbox.Fault{Reply: sandbox.Text(http.StatusOK, `{"installed_version":"`+version+`"}`)},
			sandbox.Fault{Reply: sandbox.Text(http.StatusOK, "{}", "X-GitHub-Enterprise-Version", version)})
		for range 2 {
			versioned, _ := a.Client.(forge.RSALimitReader)
			got, err := versioned.MinRSABits(t.Context())
			check.NoError(t, err)
			check.Equal(t, got, want)
		}
	}
}
