package forge

import (
	"net/url"
	"regexp"
	"strings"
)

var userPart = regexp.MustCompile(`^\s*(?:[\w+]+://)?([^/]*)@`)

// RefuseCredentials returns ErrPasswordInURL for an address with a password, or whose user part is
// token or has the form of any forge's. A plain user name passes.
func (c Catalog) RefuseCredentials(address, token string) error {
	match := userPart.FindStringSubmatch(address)
	if match == nil {
		return nil
	}
	user := match[1]
	if plain, err := url.PathUnescape(user); err == nil {
		user = plain
	}
	hasForm := func(p *Profile) bool { return p.Tokens != nil && p.Tokens.MatchString(user) }
	if strings.Contains(user, ":") || token != "" && user == token || c.first(hasForm) != nil {
		return ErrPasswordInURL
	}
	return nil
}
