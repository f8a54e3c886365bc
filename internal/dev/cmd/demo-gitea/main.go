// Command demo-gitea takes examples/demo-gitea through its life on a real Gitea, and shows with git
// that access follows state. Run it from the root of the repository.
package main

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/gitea"
)

const (
	repository  = "acme/api"
	unknownKey  = "Permission denied (publickey)"
	unknownHost = "Host key verification failed"
)

type step func(context.Context) error

type demo struct {
	*cli.Workspace
	alice gitea.User
	ci    *machine
	// cloneURL is Terraform's output, and what $clone_url stands for in a git command.
	cloneURL string
}

func main() { cli.Main(run) }

func run(ctx context.Context, scratch cli.Scratch) (err error) {
	server, err := gitea.Start(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Stop()) }()
	d := &demo{ci: &machine{dir: filepath.Join(scratch.Dir, "ci")}}
	defer d.ci.stopAgent(context.WithoutCancel(ctx))
	if err := d.prepare(ctx, scratch, server); err != nil {
		return err
	}

	fmt.Printf("\n=== A real Gitea at %s, under %s ===\n", server.URL, scratch.Tool.Name)
	const clone, push = "clone --quiet $clone_url", "-C api push --quiet"
	for _, chapter := range []struct {
		title string
		steps []step
	}{
		{"CI has a deploy key and a URL, but does not trust the host yet", []step{
			d.terraform("apply -auto-approve"), d.takeCloneURL, d.refused(clone, unknownHost),
		}},
		{"With the known hosts it can clone, and cannot push", []step{
			d.takeKnownHosts, d.git(clone),
			d.git("-C api commit --quiet --allow-empty --gpg-sign -m release"), d.refused(push, "is not authorized to write"),
		}},
		{"With write access the push works, but nobody vouches for the signature", []step{
			d.terraform("apply -auto-approve -var may_push=true"), d.git(push), d.verified(false),
		}},
		{"With the GPG key on the account, the same commit is verified", []step{
			d.terraform("apply -auto-approve -var may_push=true -var signs_commits=true"), d.verified(true),
			d.terraform("plan -detailed-exitcode -var may_push=true -var signs_commits=true"),
		}},
		{"After destroy, all of it is gone", []step{
			d.terraform("destroy -auto-approve"), d.refused(clone+" again", unknownKey), d.verified(false),
		}},
	} {
		fmt.Printf("\n%s\n", chapter.title)
		for _, step := range chapter.steps {
			if err := step(ctx); err != nil {
				return err
			}
		}
	}
	fmt.Println("\nThe demo passed: access followed state at every step.")
	return nil
}

// prepare makes Alice, her private repository with one commit, the keys, and a workspace.
func (d *demo) prepare(ctx context.Context, scratch cli.Scratch, server *gitea.Server) (err error) {
	if d.alice, err = server.AddUser(ctx, "alice"); err != nil {
		return err
	}
	if err := d.alice.AddOrg(ctx, "acme"); err != nil {
		return err
	}
	if _, err := d.alice.AddRepo(ctx, repository); err != nil {
		return err
	}
	readme := gitea.Fields{"content": base64.StdEncoding.EncodeToString([]byte("The API.\n"))}
	if err := d.alice.Call(ctx, http.MethodPost, "repos/"+repository+"/contents/README", readme, nil); err != nil {
		return err
	}
	sshKey, gpgKey, err := d.ci.setUp(ctx, d.alice.Email)
	if err != nil {
		return err
	}

	if d.Workspace, err = scratch.NewWorkspace(); err != nil {
		return err
	}
	d.Env = slices.Concat(d.Env, []string{"GITEA_BASE_URL=" + server.URL, "GITEA_TOKEN=" + d.alice.Token, "TF_CLI_ARGS=-no-color"})
	if err := errors.Join(os.CopyFS(d.Dir, os.DirFS("examples/demo-gitea")), d.Write("keys/ci.pub", sshKey), d.Write("keys/dev.asc", gpgKey)); err != nil {
		return err
	}
	_, err = d.Run(ctx, "init")
	return err
}

func (d *demo) terraform(command string) step {
	return func(ctx context.Context) error {
		fmt.Printf("$ %s %s\n", filepath.Base(d.Tool.Path), command)
		output, err := d.Run(ctx, strings.Fields(command)...)
		if err == nil {
			cli.Show(output)
		}
		return err
	}
}

func (d *demo) takeCloneURL(ctx context.Context) (err error) {
	fmt.Printf("$ clone_url=$(%s output -raw clone_url)\n", filepath.Base(d.Tool.Path))
	d.cloneURL, err = d.Run(ctx, "output", "-raw", "clone_url")
	cli.Show(d.cloneURL)
	return err
}

func (d *demo) takeKnownHosts(ctx context.Context) error {
	fmt.Printf("$ %s output -raw known_hosts > known_hosts\n", filepath.Base(d.Tool.Path))
	text, err := d.Run(ctx, "output", "-raw", "known_hosts")
	if err != nil {
		return err
	}
	cli.Show(text)
	return d.ci.write("known_hosts", text)
}

func (d *demo) runGit(ctx context.Context, command string) error {
	fmt.Println("$ git " + command)
	_, err := d.ci.run(ctx, "git", strings.Fields(strings.ReplaceAll(command, "$clone_url", d.cloneURL))...)
	return err
}

func (d *demo) git(command string) step {
	return func(ctx context.Context) error {
		err := d.runGit(ctx, command)
		if err == nil {
			fmt.Println("-> works")
		}
		return err
	}
}

// refused passes only if git fails for the given reason.
func (d *demo) refused(command, reason string) step {
	return func(ctx context.Context) error {
		err := d.runGit(ctx, command)
		for line := range strings.Lines(fmt.Sprint(err)) {
			if strings.Contains(line, reason) {
				fmt.Println("-> refused: " + strings.TrimSpace(line))
				return nil
			}
		}
		return errors.Join(fmt.Errorf("git should have failed with %q", reason), err)
	}
}

// verified asks the server about the commit that CI made.
func (d *demo) verified(want bool) step {
	return func(ctx context.Context) error {
		head, err := d.ci.run(ctx, "git", "-C", "api", "rev-parse", "HEAD")
		if err != nil {
			return err
		}
		var reply struct {
			Commit struct {
				Verification struct {
					Verified bool
					Reason   string
				}
			}
		}
		if err := d.alice.Call(ctx, http.MethodGet, "repos/"+repository+"/git/commits/"+strings.TrimSpace(head), nil, &reply); err != nil {
			return err
		}
		verdict := reply.Commit.Verification
		fmt.Printf("-> Gitea on commit %.10s: verified is %t (%s)\n", head, verdict.Verified, verdict.Reason)
		if verdict.Verified != want {
			return fmt.Errorf("verified should be %t", want)
		}
		return nil
	}
}
