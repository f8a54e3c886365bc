package forge

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"strings"
)

// Server is where a forge is.
type Server struct {
	Kind Kind
	// Web has no final slash; API has one.
	Web *url.URL
	API *url.URL
	// Hosted is set for github.com, ghe.com and gitlab.com, whose request rates are documented.
	Hosted bool
}

var (
	apiSuffix = regexp.MustCompile(`/api(/v3|/v4|/graphql)?$`)
	gheHost   = regexp.MustCompile(`^[a-z0-9-]+\.ghe\.com$`)
	hostName  = regexp.MustCompile(`^[\w.:-]+$`)
	basePath  = regexp.MustCompile(`^(/[\w~-][\w.~-]*)*$`)
)

// ParseServer reads a web or API address. An empty one is the public service. Its errors do not
// quote the address, which may hold a password.
func ParseServer(kind Kind, address string) (Server, error) {
	address = strings.TrimSpace(address)
	if address == "" {
		address = string(kind) + ".com"
	}
	if !strings.Contains(address, "://") {
		address = "https://" + address
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.Scheme != "https" && parsed.Scheme != "http" || !hostName.MatchString(parsed.Hostname()) {
		return Server{}, errors.New("this is not an http or https address, such as https://git.example.com")
	}
	if parsed.User != nil {
		return Server{}, ErrPasswordInURL
	}
	path := strings.TrimRight(parsed.Path, "/")
	suffix := apiSuffix.FindString(path)
	web := &url.URL{Scheme: parsed.Scheme, Host: hostWithPort(parsed), Path: strings.TrimSuffix(path, suffix)}
	if parsed.RawQuery != "" || parsed.Fragment != "" || !basePath.MatchString(web.Path) {
		return Server{}, errors.New("give only the server's address, with a plain path and no query or fragment")
	}

	site := strings.TrimPrefix(strings.TrimPrefix(web.Host, "api."), "www.")
	hostedBy := hostOf(site)
	switch {
	case kind == GitHub && (hostedBy == GitLab || suffix == "/api/v4"):
		return Server{}, errors.New("this is a GitLab address: set `forge = \"gitlab\"`")
	case kind == GitLab && (hostedBy == GitHub || suffix == "/api/v3"):
		return Server{}, errors.New("this is a GitHub address: set `forge = \"github\"`")
	case hostedBy != "" && web.Path != "":
		return Server{}, fmt.Errorf("give only https://%s, and name the organisation or group in `owner` or `repository`", site)
	case hostedBy != "":
		web = &url.URL{Scheme: "https", Host: site}
	}

	api := *web
	switch {
	case hostedBy == GitHub:
		api.Host, api.Path = "api."+site, "/"
	case kind == GitHub:
		api.Path += "/api/v3/"
	default:
		api.Path += "/api/v4/"
	}
	return Server{Kind: kind, Web: web, API: &api, Hosted: hostedBy != ""}, nil
}

// Cleartext reports whether the token would cross a network unencrypted.
func (s Server) Cleartext() bool {
	host := s.API.Hostname()
	return s.API.Scheme == "http" && host != "localhost" && !net.ParseIP(host).IsLoopback()
}

// hostOf returns the forge whose hosted service is at site, if there is one.
func hostOf(site string) Kind {
	switch {
	case site == "github.com", gheHost.MatchString(site):
		return GitHub
	case site == "gitlab.com":
		return GitLab
	default:
		return ""
	}
}

// hostWithPort leaves out the scheme's default port.
func hostWithPort(address *url.URL) string {
	host := strings.ToLower(address.Host)
	if address.Scheme == "http" {
		return strings.TrimSuffix(host, ":80")
	}
	return strings.TrimSuffix(host, ":443")
}
