package provider

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/check"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge/github"
)

// standInGH returns the path of a script that is named gh.
func standInGH(t *testing.T, script string) string {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("the stand-in for gh is a shell script")
	}
	program := filepath.Join(t.TempDir(), "gh")
	check.NoError(t, os.WriteFile(program, []byte("#!/bin/sh\n"+script+"\n"), 0o700)) //nolint:gosec // It is a program.
	return program
}

func TestGHIsAskedForTheWebHost(t *testing.T) {
	folder := filepath.Dir(standInGH(t, `echo "for-$4"`))
	for address, want := range map[string]string{
		"": "for-github.com", "https://api.github.com/": "for-github.com", "https://api.acme.ghe.com": "for-acme.ghe.com", "https://Git.example.com/api/v3": "for-git.example.com",
	} {
		token, err := reader(github.Profile, settings{}, map[string]string{"PATH": folder, "GITHUB_BASE_URL": address}).token(t)
		check.NoError(t, err)
		check.Equal(t, token, want)
	}
}

func TestGHIsLookedForOnlyWhereTheEnvironmentSays(t *testing.T) {
	folder := filepath.Dir(standInGH(t, "echo token"))
	t.Setenv("PATH", folder)
	t.Chdir(filepath.Dir(folder))
	for _, env := range []map[string]string{nil, {"PATH": filepath.Base(folder)}, {"PATH": folder, "GH_PATH": filepath.Join(folder, "absent")}} {
		_, err := reader(github.Profile, settings{}, env).token(t)
		check.ErrorIs(t, err, forge.ErrNoCredentials, "gh auth login")
	}
}

func TestAGHThatGivesNoTokenIsNoCredentials(t *testing.T) {
	for script, words := range map[string]string{"echo hunter2; exit 4": "exit status 4", "true": "printed no token", "echo update gh; echo hunter2": "printed no token"} {
		_, err := reader(github.Profile, settings{}, map[string]string{"GH_PATH": standInGH(t, script)}).token(t)
		check.ErrorIs(t, err, forge.ErrNoCredentials, words)
		check.Lacks(t, err.Error(), "hunter2")
	}
}

func TestAGHThatHangsIsEnded(t *testing.T) {
	r := reader(github.Profile, settings{}, map[string]string{"GH_PATH": standInGH(t, "exec sleep 600")})
	server, _ := r.server()
	_, err := tokenProgram{server: server, getenv: r.getenv, timeout: 50 * time.Millisecond}.token(t.Context())
	check.ErrorIs(t, err, forge.ErrNoCredentials, "took more than 50ms")

	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(50*time.Millisecond, cancel)
	check.ErrorIs(t, r.forge.RequireCredentials(ctx, r.credentials(server, "")), context.Canceled)
}

func TestAnEmptyTokenNamesTheVariableThatItHides(t *testing.T) {
	for _, variable := range []string{"GITHUB_TOKEN", "GH_TOKEN", "GITHUB_APP_ID"} {
		env := map[string]string{variable: "hunter2", "GH_PATH": standInGH(t, "echo token")}
		_, err := reader(github.Profile, settings{Token: types.StringValue("")}, env).token(t)
		check.ErrorIs(t, err, forge.ErrNoCredentials, variable+" is set, but")
		check.Lacks(t, err.Error(), "hunter2")
	}
}
