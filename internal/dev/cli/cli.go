// Package cli runs Terraform or OpenTofu for the tests, the demo and the benchmark, cut off from
// the user's settings, tokens and registries.
package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// Source is the provider's address, less the registry, which differs between the CLIs.
const Source = "gitkeys/gitkeys"

// Binary is the provider's file name.
const Binary = "terraform-provider-gitkeys"

// Requirements is the block that makes a configuration use the provider.
const Requirements = `terraform {
  required_providers {
    gitkeys = { source = "` + Source + `" }
  }
}
`

// Tool is an installed CLI.
type Tool struct {
	Path string
	Tofu bool
	// Name is the product and version, as the CLI prints them.
	Name  string
	minor int
}

var versionLine = regexp.MustCompile(`(?m)^(Terraform|OpenTofu) v1\.(\d+)\S*`)

// Find returns the CLI named by GITKEYS_CLI, or else terraform or tofu from PATH.
func Find(ctx context.Context) (Tool, error) {
	names := []string{"terraform", "tofu"}
	if named := os.Getenv("GITKEYS_CLI"); named != "" {
		names = []string{named}
	}
	for _, name := range names {
		path, err := exec.LookPath(name)
		if err != nil {
			continue
		}
		cmd := exec.CommandContext(ctx, path, "version")
		cmd.Env = append(isolatedEnv(), "TF_CLI_CONFIG_FILE="+os.DevNull)
		output, err := cmd.Output()
		match := versionLine.FindStringSubmatch(string(output))
		if match == nil {
			return Tool{}, errors.Join(fmt.Errorf("%s is neither Terraform nor OpenTofu 1.x", path), err)
		}
		minor, _ := strconv.Atoi(match[2])
		return Tool{Path: path, Tofu: match[1] == "OpenTofu", Name: match[0], minor: minor}, nil
	}
	return Tool{}, fmt.Errorf("found no %s; the make targets build OpenTofu when there is none", strings.Join(names, " or "))
}

// Feature is the first minor version of each product that has something.
type Feature struct {
	Name                string
	Terraform, OpenTofu int
}

// The features that the provider uses where it can.
var (
	ImportForEach = Feature{"for_each on import blocks", 7, 7}
	Functions     = Feature{"provider functions", 8, 7}
	Moves         = Feature{"moves between providers", 8, 10}
	WriteOnly     = Feature{"write-only arguments", 11, 11}
	Identity      = Feature{"resource identity", 12, 12}
	Query         = Feature{"list resources", 14, math.MaxInt}
)

// Has reports whether this CLI has a feature.
func (t Tool) Has(feature Feature) bool {
	if t.Tofu {
		return t.minor >= feature.OpenTofu
	}
	return t.minor >= feature.Terraform
}

// Registry is the host that completes a short provider address.
func (t Tool) Registry() string {
	if t.Tofu {
		return "registry.opentofu.org"
	}
	return "registry.terraform.io"
}

// MirrorPath is where an unpacked filesystem mirror keeps a provider for this CLI and platform.
func (t Tool) MirrorPath(mirror, source string) string {
	return filepath.Join(mirror, t.Registry(), source, "0.0.1", runtime.GOOS+"_"+runtime.GOARCH, "terraform-provider-"+filepath.Base(source))
}

func buildProvider(ctx context.Context, to string) error {
	cmd := exec.CommandContext(ctx, "go", "build", "-ldflags", "-s -w", "-o", to, "github.com/gitkeys/terraform-provider-gitkeys")
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building the provider: %w\n%s", err, output)
	}
	return nil
}

func isolatedEnv() []string {
	foreign := regexp.MustCompile(`^(TF_|TOFU_|GITHUB_|GITLAB_|GITEA_|FORGEJO_|GH_|(?i:https?_proxy))`)
	// No program can be below the null device, so the user's own gh is never asked for a token.
	noGH := "GH_PATH=" + filepath.Join(os.DevNull, "gh")
	return append(slices.DeleteFunc(os.Environ(), foreign.MatchString), noGH, "CHECKPOINT_DISABLE=1", "TF_IN_AUTOMATION=1", "TF_INPUT=0")
}
