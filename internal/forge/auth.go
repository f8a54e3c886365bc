package forge

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// App is the settings with which the provider authenticates as an App's installation.
type App struct {
	// ID is the App's number or its client id.
	ID string
	// Installation is zero to look up the App's installation on Owner.
	Installation int64
	Owner        string
	// Key is PEM text.
	Key string
	// Source names the block or the variables that the App was read from.
	Source string
}

// What can be wrong with an App before any request.
var (
	ErrAppID  = errors.New("the value is missing, or is neither the App's numeric id nor its client id")
	ErrAppKey = errors.New("this is not the PEM text of an RSA private key. Give the content of the App's key file, as from `file(\"app.pem\")`, not its path")
)

// TokenProgram is the forge's own CLI, which prints the token of whoever is signed in with it.
type TokenProgram struct {
	Name string
	// PathVariable names the environment variable that says where the program is.
	PathVariable string
	Arguments    func(Server) []string
	// SignIn is the command with which a user signs in.
	SignIn string
}

// TokenVariables are the environment variables that may hold this server's token, in order.
func (s Server) TokenVariables() []string {
	variables := s.Forge.Variables
	if s.Hosted || variables.SelfHostedToken == nil {
		return variables.Token
	}
	return variables.SelfHostedToken
}

// TokenSource is where a token came from, for the error when it is refused.
type TokenSource struct {
	// Name completes "The token came from".
	Name string
	// Fix is whole sentences.
	Fix string
}

// Sourced is implemented by credentials that know where they came from.
type Sourced interface{ Source() TokenSource }

// VariableToken is a token that was read from an environment variable.
type VariableToken struct {
	transport.Credentials
	Variable string
}

const whyRefused = "It is expired, revoked or made for another server. "

// Source implements Sourced.
func (t VariableToken) Source() TokenSource {
	return TokenSource{Name: "the environment variable " + t.Variable, Fix: whyRefused + "Make a new one, and put it in that variable or in `token`."}
}

// SourceOf returns where credentials came from.
func (p *Profile) SourceOf(credentials transport.Credentials) TokenSource {
	if sourced, ok := credentials.(Sourced); ok {
		return sourced.Source()
	}
	if _, isLazy := credentials.(*transport.LazyToken); isLazy && p.TokenProgram != nil {
		return TokenSource{
			Name: fmt.Sprintf("the sign-in of `%s`", p.TokenProgram.Name),
			Fix:  whyRefused + fmt.Sprintf("Run `%s`, or set `token` or %s.", p.TokenProgram.SignIn, p.Variables.Token[0]),
		}
	}
	return TokenSource{Name: "`token` in the provider block", Fix: whyRefused + "Make a new one, and set it there."}
}

// RequireCredentials returns ErrNoCredentials if there are none. It sends no request, but it does
// load a lazy token.
func (p *Profile) RequireCredentials(ctx context.Context, credentials transport.Credentials) error {
	if lazy, ok := credentials.(*transport.LazyToken); ok {
		return lazy.Load(ctx)
	}
	if credentials == nil {
		return NoCredentials(p)
	}
	return nil
}

// NoCredentials is the error of a call that needs a token when there is none. The notes are appended.
func NoCredentials(p *Profile, notes ...string) error {
	settings := "`token`"
	if p.Has(Apps) {
		settings += " or `app_auth`"
	}
	return &Error{Cause: ErrNoCredentials, Fix: fmt.Sprintf(
		"The provider has no credentials. Set %s in the provider block, or %s. Without credentials, the provider can read only a named user's public keys, and a server's SSH host keys.\n\n%s", settings, p.Variables.Token[0], strings.Join(notes, " "))}
}
