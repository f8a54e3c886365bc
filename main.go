// Command terraform-provider-gitkeys manages deploy keys and accounts' SSH and GPG keys on GitHub,
// GitLab, Gitea and Forgejo.
package main

import (
	"flag"
	"log"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider"
)

// version is set by the linker.
var version = "dev"

func main() {
	debug := flag.Bool("debug", false, "wait for a debugger, and print how to attach the CLI")
	flag.Parse()

	if err := provider.Serve(version, *debug); err != nil {
		log.Fatal(err)
	}
}
