package forge

import (
	"net/url"
	"regexp"
	"strings"
)

var tokenParameter = regexp.MustCompile(`(?i)token=[^&]`)

var userPart = regexp.MustCompile(`^\s*(?:[\w+]+://)?([^/]*)@`)

// RefuseCredentials returns ErrPasswordInURL if an address has a password, or if its user part or query
// holds a token: the given one, or text in the format of any forge's. A plain user name is accepted.
func (c Profiles) RefuseCredentials(address, token string) error {
	if match := userPart.FindStringSubmatch(address); match != nil {
		user := match[1]
		if strings.Contains(user, ":") || c.isToken(user, token) {
			return ErrPasswordInURL
		}
	}

	queryStart := strings.IndexAny(address, "?#")
	if queryStart < 0 {
		return nil
	}
	query := address[queryStart:]
	if tokenParameter.MatchString(query) {
		return ErrPasswordInURL
	}
	isSeparator := func(r rune) bool { return strings.ContainsRune("?#&= \n", r) }
	for _, word := range strings.FieldsFunc(query, isSeparator) {
		if c.isToken(word, token) {
			return ErrPasswordInURL
		}
	}
	return nil
}

func (c Profiles) isToken(text, knownToken string) bool {
	if unescaped, err := url.PathUnescape(text); err == nil {
		text = unescaped
	}
	if knownToken != "" && text == knownToken {
		return true
	}
	hasTokenFormat := func(p *Profile) bool { return p.Tokens != nil && p.Tokens.MatchString(text) }
	return c.first(hasTokenFormat) != nil
}
