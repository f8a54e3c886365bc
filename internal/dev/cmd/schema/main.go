// Command schema prints the provider's schema under the name that tfplugindocs looks for. Given
// that, tfplugindocs needs no CLI of its own, and works with OpenTofu too.
package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli"
)

func main() { cli.Main(run) }

func run(ctx context.Context, scratch cli.Scratch) error {
	w, err := scratch.NewWorkspace()
	if err != nil {
		return err
	}
	if err := w.Write("main.tf", cli.Requirements); err != nil {
		return err
	}
	if _, err := w.Run(ctx, "init"); err != nil {
		return err
	}
	schema, err := w.Run(ctx, "providers", "schema", "-json")
	if err != nil {
		return err
	}
	_, err = fmt.Print(strings.Replace(schema, scratch.Tool.Registry()+"/"+cli.Source, "gitkeys", 1))
	return err
}
