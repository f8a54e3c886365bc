package transport

import (
	"cmp"
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

// minSecretLength is the length below which a value could be part of an ordinary word.
const minSecretLength = 8

// secrets are what a request carried that no log or error may show. Some proxies repeat the
// request in their refusal.
type secrets struct {
	token   string
	headers http.Header
}

var jsonString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"(\s*:)?`)

// redactBody decodes JSON string by string, so that no escape disguises a secret and the JSON stays valid.
func (s secrets) redactBody(body []byte) []byte {
	if !json.Valid(body) {
		return []byte(s.redact(string(body)))
	}
	return jsonString.ReplaceAllFunc(body, func(literal []byte) []byte {
		var text string
		if json.Unmarshal(literal, &text) != nil {
			return literal // It is the name of a field.
		}
		redacted, _ := json.Marshal(s.redact(text))
		return redacted
	})
}

func (s secrets) redact(text string) string {
	if len(s.token) >= minSecretLength {
		text = strings.ReplaceAll(text, s.token, "[token]")
	}
	for _, value := range s.headerValues() {
		if len(value) >= minSecretLength {
			text = strings.ReplaceAll(text, value, "[header]")
			continue
		}
		// A short value is redacted only as a whole word.
		if word, err := regexp.Compile(`(^|\W)` + regexp.QuoteMeta(value) + `(\W|$)`); err == nil {
			text = word.ReplaceAllString(text, "$1[header]$2")
		}
	}
	return text
}

// headerValues come longest first, with the parts of those such as "Basic …" and "session=…".
func (s secrets) headerValues() (values []string) {
	for name := range s.headers {
		value := s.headers.Get(name)
		parts := strings.FieldsFunc(value, func(r rune) bool { return strings.ContainsRune(" ;,=", r) })
		values = append(values, slices.DeleteFunc(parts, func(part string) bool { return len(part) < minSecretLength })...)
		if value != "" {
			values = append(values, value)
		}
	}
	slices.SortFunc(values, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	return values
}
