package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/function"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/pubkey/gpgkey"
)

type parseGPGKeyFunction struct{}

func newParseGPGKeyFunction() function.Function { return parseGPGKeyFunction{} }

func (parseGPGKeyFunction) Metadata(_ context.Context, _ function.MetadataRequest, resp *function.MetadataResponse) {
	resp.Name = "parse_gpg_key"
}

func (parseGPGKeyFunction) Definition(_ context.Context, _ function.DefinitionRequest, resp *function.DefinitionResponse) {
	resp.Definition = parserDefinition("Reads a GPG public key as `gitkeys_gpg_key` does.", "The output of `gpg --armor --export`.", gpgFactsSchema)
}

func (parseGPGKeyFunction) Run(ctx context.Context, req function.RunRequest, resp *function.RunResponse) {
	var diags diag.Diagnostics
	runParser(ctx, req, resp, func(text string) (gpgFacts, error) {
		key, err := gpgkey.Parse(text)
		return newGPGFacts(ctx, &diags, key), err
	})
	resp.Error = function.ConcatFuncErrors(resp.Error, function.FuncErrorFromDiags(ctx, diags))
}
