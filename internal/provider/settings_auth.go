package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// appValues are an App's settings, from its block or the environment.
type appValues struct{ id, installation, key setting }

func (a appValues) allSet() bool {
	return a.id.value != "" && a.installation.value != "" && a.key.value != ""
}

func (a appValues) anySet() bool {
	return a.id.value != "" || a.installation.value != "" || a.key.value != ""
}

// credentials may return nil if there are none. In order: the token setting, the app_auth block,
// all three of the App's variables, the token's variables, some of the App's, and the forge's CLI.
func (r settingReader) credentials(server forge.Server, owner string) transport.Credentials {
	app := r.appValues()
	token := r.read(path.Root("token"), r.settings.Token, server.TokenVariables()...)
	token.secret = true

	hasAppBlock := r.settings.AppAuth != nil
	tokenInConfig := !r.settings.Token.IsNull()
	appFromVariables := !tokenInConfig && (app.allSet() || (app.anySet() && token.value == ""))
	appBlock := setting{at: path.Root("app_auth")}
	switch {
	case hasAppBlock && !r.forge.Has(forge.Apps):
		r.addError(appBlock, fmt.Errorf("%s has no Apps. Remove the block, and set `token`", r.forge))
	case hasAppBlock && tokenInConfig && token.value != "":
		r.addError(appBlock, errors.New("set either `token` or `app_auth`, not both"))
	case hasAppBlock, appFromVariables:
		return r.app(server, owner, app)
	case !plausibleToken(token.value):
		r.addError(token, errors.New("it holds a space, a line break or a character that no token has. Give the token alone"))
	case token.value != "":
		return transport.Token(token.value)
	case tokenInConfig:
		return r.emptyToken(server)
	case r.forge.TokenProgram != nil:
		program := tokenProgram{server: server, getenv: r.getenv, timeout: tokenProgramTimeout}
		return transport.NewLazyToken(program.token)
	}
	return nil
}

func (r settingReader) appValues() appValues {
	block := path.Root("app_auth")
	configured := cmp.Or(r.settings.AppAuth, &appSettings{})
	variables := r.forge.Variables
	app := appValues{
		id:           r.read(block.AtName("id"), configured.ID, variables.AppID...),
		installation: r.read(block.AtName("installation_id"), configured.InstallationID, variables.AppInstallation...),
		key:          r.read(block.AtName("pem_file"), configured.PEM, variables.AppKey...),
	}
	app.key.secret = true
	return app
}

func plausibleToken(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' })
}

// emptyToken returns credentials that fail with an explanation. An empty token can be a surprise: an
// input variable that defaults to "" hides the environment variables.
func (r settingReader) emptyToken(server forge.Server) transport.Credentials {
	note := "`token` is an empty string, which means no credentials. Set it to null for its default."
	variables := slices.Concat(server.TokenVariables(), r.forge.Variables.AppID)
	if hidden := r.read(path.Empty(), types.StringNull(), variables...); hidden.variable != "" {
		note = fmt.Sprintf("%s is set, but `token` is an empty string, which hides it. To use it, set `token` to null.", hidden.variable)
	}
	return transport.NewLazyToken(func(context.Context) (transport.Token, error) { return "", forge.NoCredentials(r.forge, note) })
}

func (r settingReader) app(server forge.Server, owner string, values appValues) transport.Credentials {
	installation, numeric := forge.ParseID(values.installation.value)
	switch {
	case values.installation.value == "" && owner == "":
		r.addError(values.installation, fmt.Errorf("an App needs `installation_id` or %s, or else the provider's `owner`, whose installation is then looked up", r.forge.Variables.AppInstallation[0]))
	case values.installation.value != "" && !numeric:
		r.addError(values.installation, errors.New("this is not a number"))
	}
	app, err := r.forge.SignInAsApp(server, forge.App{ID: values.id.value, Installation: installation, Owner: owner, Key: values.key.value})
	if errors.Is(err, forge.ErrAppID) {
		r.addError(values.id, err)
	} else if err != nil {
		r.addError(values.key, err)
	}
	return app
}
