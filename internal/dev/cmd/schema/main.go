// Command schema prints the provider's schema under the name that tfplugindocs looks for. Given
// that, tfplugindocs needs no CLI of its own, and works with OpenTofu too.
package main

import (
	"context"
	"encoding/json"
	"os"

	tfjson "github.com/hashicorp/terraform-json"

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
	var printed tfjson.ProviderSchemas
	if err := json.Unmarshal([]byte(schema), &printed); err != nil {
		return err
	}
	own := printed.Schemas[scratch.Tool.Registry()+"/"+cli.Source]
	if own.ListResourceSchemas, err = listSchemas(ctx); err != nil {
		return err
	}
	printed.Schemas = map[string]*tfjson.ProviderSchema{"gitkeys": own}
	return json.NewEncoder(os.Stdout).Encode(printed)
}
