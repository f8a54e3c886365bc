package provider

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/path"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/base"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// credentials returns nil if there are none. In order: the token setting, the app_auth block, the
// App's three variables, and the token's variables.
func (r settingReader) credentials(server forge.Server) transport.Credentials {
	block, app := path.Root("app_auth"), cmp.Or(r.AppAuth, &appSettings{})
	id := r.read(block.AtName("id"), app.ID, "GITHUB_APP_ID")
	installation := r.read(block.AtName("installation_id"), app.InstallationID, "GITHUB_APP_INSTALLATION_ID")
	key := r.read(block.AtName("pem_file"), app.PEM, "GITHUB_APP_PEM_FILE")
	token := r.read(path.Root("token"), r.Token, r.forge.Variables.Token...)
	key.secret, token.secret = true, true

	wholeApp := id.value != "" && installation.value != "" && key.value != ""
	someApp := id.value != "" || installation.value != "" || key.value != ""
	switch {
	case r.AppAuth != nil && !r.forge.Has(forge.Apps):
		r.refuse(setting{at: block}, fmt.Errorf("%s has no Apps. Remove the block, and set `token`", r.forge))
	case r.AppAuth != nil && !r.Token.IsNull():
		r.refuse(setting{at: block}, errors.New("set either `token` or `app_auth`, not both"))
	case r.AppAuth != nil, r.forge.Has(forge.Apps) && r.Token.IsNull() && (wholeApp || someApp && token.value == ""):
		return r.app(server, id, installation, key)
	case strings.ContainsFunc(token.value, func(r rune) bool { return r <= ' ' || r > '~' }):
		r.refuse(token, errors.New("it holds a space, a line break or a character that no token has. Give the token alone"))
	case token.value != "":
		return transport.Token(token.value)
	}
	return nil
}

func (r settingReader) app(server forge.Server, id, installation, key setting) transport.Credentials {
	number := func(s setting) int64 {
		parsed, ok := forge.ParseID(s.value)
		if !ok {
			r.refuse(s, errors.New("this is missing or not a number. An App needs `id`, `installation_id` and `pem_file`, or their GITHUB_APP_ variables"))
		}
		return parsed
	}
	app, err := r.forge.SignInAsApp(server, number(id), number(installation), key.value)
	if err != nil {
		r.refuse(key, err)
		return nil
	}
	return app
}

func (r settingReader) tls() transport.TLS {
	config := transport.TLS{Insecure: r.Insecure.ValueBool()}
	if config.Insecure {
		r.diags.AddWarning(base.ProblemInsecure, "With `insecure`, anyone on the network can pose as the server and read the token. Trust its authority with `cacert_file` instead.")
	}
	authorities := r.read(path.Root("cacert_file"), r.CACertFile)
	if text, ok := r.pem(authorities); ok {
		var err error
		if config.Roots, err = transport.SystemRootsWith(text); err != nil {
			r.refuse(authorities, err)
		}
	}

	cert, key := r.read(path.Root("client_cert"), r.ClientCert), r.read(path.Root("client_key"), r.ClientKey)
	key.secret = true
	if (cert.value == "") != (key.value == "") {
		r.refuse(cert, errors.New("mutual TLS needs both `client_cert` and `client_key`"))
	}
	certText, hasCert := r.pem(cert)
	keyText, hasKey := r.pem(key)
	if hasCert && hasKey {
		pair, err := tls.X509KeyPair(certText, keyText)
		if err != nil {
			r.refuse(setting{at: cert.at, secret: true}, fmt.Errorf("it does not pair with `client_key`: %w", err))
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config
}

// pem returns a setting that is PEM text, or else the file that it names.
func (r settingReader) pem(s setting) (text []byte, ok bool) {
	if s.value == "" || strings.Contains(s.value, "-----BEGIN ") {
		return []byte(s.value), s.value != ""
	}
	text, err := os.ReadFile(s.value)
	// The error would quote the value, which may be a damaged key rather than a path.
	if unreadable, ok := errors.AsType[*fs.PathError](err); ok {
		r.refuse(s, fmt.Errorf("this is neither PEM text nor a file that can be read: %w", unreadable.Err))
	}
	return text, err == nil
}
