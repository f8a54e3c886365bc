package forge

import (
	"net/url"
	"regexp"
	"strings"
)

var tokenParameter = regexp.MustCompile(`(?i)token=[^&]`)

var userPart = regexp.MustCompile(`^\s*(?:[\w+]+://)?([^/]*)@`)

// RefuseCredentials returns ErrPasswordInURL for an address with a password, or whose user part or query
// holds token or what has the form of any forge's. A plain user name passes.
func (c Catalog) RefuseCredentials(address, token string) error {
	var suspects []string
	if match := userPart.FindStringSubmatch(address); match != nil {
		if strings.Contains(match[1], ":") {
			return ErrPasswordInURL
		}
		suspects = match[1:]
	}
	if at := strings.IndexAny(address, "?#"); at >= 0 {
		if tokenParameter.MatchString(address[at:]) {
			return ErrPasswordInURL
		}
		suspects = append(suspects, strings.FieldsFunc(address[at:], func(r rune) bool { return strings.ContainsRune("?#&= \n", r) })...)
	}
	for _, suspect := range suspects {
		if plain, err := url.PathUnescape(suspect); err == nil {
			suspect = plain
		}
		if token != "" && suspect == token || c.first(func(p *Profile) bool { return p.Tokens != nil && p.Tokens.MatchString(suspect) }) != nil {
			return ErrPasswordInURL
		}
	}
	return nil
}
