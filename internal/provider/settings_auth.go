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

// credentials may return nil if there are none. In order: the token setting, the app_auth block,
// all three of the App's variables, the token's variables, some of the App's, and the forge's CLI.
func (r settingReader) credentials(server forge.Server, owner string) transport.Credentials {
	block, configured, variables := path.Root("app_auth"), cmp.Or(r.AppAuth, &appSettings{}), r.forge.Variables
	app := appValues{
		id:           r.read(block.AtName("id"), configured.ID, variables.AppID...),
		installation: r.read(block.AtName("installation_id"), configured.InstallationID, variables.AppInstallation...),
		key:          r.read(block.AtName("pem_file"), configured.PEM, variables.AppKey...),
	}
	token := r.read(path.Root("token"), r.Token, server.TokenVariables()...)
	app.key.secret, token.secret = true, true

	wholeApp := app.id.value != "" && app.installation.value != "" && app.key.value != ""
	someApp := app.id.value != "" || app.installation.value != "" || app.key.value != ""
	switch {
	case r.AppAuth != nil && !r.forge.Has(forge.Apps):
		r.refuse(setting{at: block}, fmt.Errorf("%s has no Apps. Remove the block, and set `token`", r.forge))
	case r.AppAuth != nil && !r.Token.IsNull() && token.value != "":
		r.refuse(setting{at: block}, errors.New("set either `token` or `app_auth`, not both"))
	case r.AppAuth != nil, r.Token.IsNull() && (wholeApp || someApp && token.value == ""):
		return r.app(server, owner, app)
	case !plausibleToken(token.value):
		r.refuse(token, errors.New("it holds a space, a line break or a character that no token has. Give the token alone"))
	case token.value != "":
		return transport.Token(token.value)
	case !r.Token.IsNull():
		return r.emptyToken(server)
	case r.forge.TokenProgram != nil:
		return transport.Defer(tokenProgram{server: server, getenv: r.getenv, limit: tokenProgramLimit}.ask)
	}
	return nil
}

func plausibleToken(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' })
}

// emptyToken is no credentials, and says so where that comes as a surprise: an input variable that
// defaults to "" hides the environment.
func (r settingReader) emptyToken(server forge.Server) transport.Credentials {
	note := "`token` is an empty string, which means no credentials. Set it to null for its default."
	if hidden := r.read(path.Empty(), types.StringNull(), slices.Concat(server.TokenVariables(), r.forge.Variables.AppID)...); hidden.variable != "" {
		note = fmt.Sprintf("%s is set, but `token` is an empty string, which hides it. To use it, set `token` to null.", hidden.variable)
	}
	return transport.Defer(func(context.Context) (transport.Token, error) { return "", forge.NoCredentials(r.forge, note) })
}

func (r settingReader) app(server forge.Server, owner string, values appValues) transport.Credentials {
	installation, numeric := forge.ParseID(values.installation.value)
	switch {
	case values.installation.value == "" && owner == "":
		r.refuse(values.installation, fmt.Errorf("an App needs `installation_id` or %s, or else the provider's `owner`, whose installation is then looked up", r.forge.Variables.AppInstallation[0]))
	case values.installation.value != "" && !numeric:
		r.refuse(values.installation, errors.New("this is not a number"))
	}
	app, err := r.forge.SignInAsApp(server, forge.App{ID: values.id.value, Installation: installation, Owner: owner, Key: values.key.value})
	if errors.Is(err, forge.ErrAppID) {
		r.refuse(values.id, err)
	} else if err != nil {
		r.refuse(values.key, err)
	}
	return app
}
