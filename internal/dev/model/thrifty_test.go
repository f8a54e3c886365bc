package model

import (
	"context"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
)

// thrifty remembers, across histories, the answers that depend on nothing but the request and the
// provider's settings. Those calls would be a third of the time.
type thrifty struct {
	tfprotov6.ProviderServer
	settings string
}

type question struct{ settings, typeName, value string }

type answers[Response any] map[question]Response

var (
	validSettings = answers[*tfprotov6.ValidateProviderConfigResponse]{}
	validBlocks   = answers[*tfprotov6.ValidateResourceConfigResponse]{}
	upgrades      = answers[*tfprotov6.UpgradeResourceStateResponse]{}
)

func (a answers[Response]) get(q question, ask func() (Response, error)) (Response, error) {
	if answer, ok := a[q]; ok {
		return answer, nil
	}
	if most := 5000; len(a) >= most {
		clear(a)
	}
	answer, err := ask()
	a[q] = answer
	return answer, err
}

func (t *thrifty) ConfigureProvider(ctx context.Context, req *tfprotov6.ConfigureProviderRequest) (*tfprotov6.ConfigureProviderResponse, error) {
	t.settings = string(req.Config.MsgPack)
	return t.ProviderServer.ConfigureProvider(ctx, req)
}

func (t *thrifty) ValidateProviderConfig(ctx context.Context, req *tfprotov6.ValidateProviderConfigRequest) (*tfprotov6.ValidateProviderConfigResponse, error) {
	return validSettings.get(question{value: string(req.Config.MsgPack)}, func() (*tfprotov6.ValidateProviderConfigResponse, error) {
		return t.ProviderServer.ValidateProviderConfig(ctx, req)
	})
}

func (t *thrifty) ValidateResourceConfig(ctx context.Context, req *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	return validBlocks.get(question{t.settings, req.TypeName, string(req.Config.MsgPack)}, func() (*tfprotov6.ValidateResourceConfigResponse, error) {
		return t.ProviderServer.ValidateResourceConfig(ctx, req)
	})
}

func (t *thrifty) UpgradeResourceState(ctx context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	return upgrades.get(question{t.settings, req.TypeName, string(req.RawState.JSON)}, func() (*tfprotov6.UpgradeResourceStateResponse, error) {
		return t.ProviderServer.UpgradeResourceState(ctx, req)
	})
}
