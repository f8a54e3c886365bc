package provider

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"golang.org/x/net/http/httpguts"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/provider/problem"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// ownHeaders are set by the provider or by Go's HTTP client, on every forge.
var ownHeaders = []string{
	"Accept", "Accept-Encoding", "Authorization", "Connection", "Content-Length", "Content-Type", "Host", "Transfer-Encoding", "User-Agent",
}

// headers leaves out those that are null. No error quotes a value, or a name that may hold one.
func (r settingReader) headers() http.Header {
	headers, at := http.Header{}, setting{at: path.Root("headers"), secret: true}
	elements := r.Headers.Elements()
	for _, given := range slices.Sorted(maps.Keys(elements)) {
		text, _ := elements[given].(types.String)
		switch name, value := http.CanonicalHeaderKey(given), strings.TrimSpace(text.ValueString()); {
		case text.IsNull():
		case !httpguts.ValidHeaderFieldName(name):
			r.refuse(at, errors.New("a name is empty, or holds a space, a colon or another character that no header's name has"))
		case slices.Contains(ownHeaders, name), slices.Contains(r.forge.OwnHeaders, name):
			r.refuse(at, fmt.Errorf("%s is the provider's to set. Remove it; credentials for %s go in `token`", name, r.forge))
		case headers[name] != nil:
			r.refuse(at, fmt.Errorf("%s is given twice: case does not count in a header's name", name))
		case !httpguts.ValidHeaderFieldValue(value):
			r.refuse(at, fmt.Errorf("the value of %s holds a line break or another control character", name))
		default:
			headers.Set(name, value)
		}
	}
	return headers
}

func (r settingReader) tls() transport.TLS {
	config := transport.TLS{Insecure: r.Insecure.ValueBool()}
	if config.Insecure {
		r.diags.AddWarning(problem.Insecure, "With `insecure`, anyone on the network can pose as the server and read the token. Trust its authority with `cacert_file` instead.")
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
