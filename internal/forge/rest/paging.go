package rest

import (
	"net/http"
	"net/url"
	"regexp"
	"strconv"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

// Paging is how a list says that there is more. None relies on the size of a page, which a server
// may cut in silence.
type Paging int

const (
	// ByLink goes where X-Next-Page says, or else where Link does.
	ByLink Paging = iota
	// ByCount numbers the pages until X-Total-Count entries have come.
	ByCount
	// WhileLinked numbers the pages for as long as Link has a next one, whatever its address. It is
	// for lists that are filtered after paging, where a page can be empty and the count too high.
	WhileLinked
)

var (
	nextLink = regexp.MustCompile(`<([^>]*)>\s*;[^,<]*\brel="?next\b`)

	// The entries and their count are two queries, so a write between them has this effect too.
	errShortOfCount = &transport.Error{Kind: transport.ErrBadReply, Detail: "the list ends before it has as many entries as it counts"}
)

// page is one reply of a list.
type page struct {
	address                       *url.URL
	header                        http.Header
	number, entries, entriesSoFar int
}

func (p Paging) sizeParameter() string {
	if p == ByLink {
		return "per_page"
	}
	return "limit"
}

// next returns nil after the last page.
func (p Paging) next(current page) (*url.URL, error) {
	if p == ByLink {
		return current.linked()
	}
	var more bool
	switch total, err := strconv.Atoi(current.header.Get("X-Total-Count")); {
	case p == WhileLinked && current.link() != "":
		more = true
	case err != nil:
		// A gateway has dropped the headers, so only an empty page shows the end.
		more = current.entries > 0
	case p == ByCount:
		if more = current.entriesSoFar < total; more && current.entries == 0 {
			return nil, errShortOfCount
		}
	}
	if !more {
		return nil, nil
	}
	return current.numbered(strconv.Itoa(current.number + 1)), nil
}

// linked ignores the link when there is a page number, even an empty one. GitLab builds its links
// from its own idea of its address, which is not ours behind a tunnel or a proxy.
func (p page) linked() (*url.URL, error) {
	numbers, link := p.header.Values("X-Next-Page"), p.link()
	switch {
	case len(numbers) > 0 && numbers[0] != "":
		return p.numbered(numbers[0]), nil
	case len(numbers) > 0, link == "":
		return nil, nil
	}
	next, err := p.address.Parse(link)
	if err != nil {
		return nil, &transport.Error{Kind: transport.ErrBadReply, Detail: "its link to the next page is not a URL"}
	}
	return next, transport.CheckOrigin(p.address, next)
}

func (p page) link() string {
	for _, links := range p.header.Values("Link") {
		if match := nextLink.FindStringSubmatch(links); match != nil {
			return match[1]
		}
	}
	return ""
}

func (p page) numbered(number string) *url.URL {
	query := p.address.Query()
	query.Set("page", number)
	next := *p.address
	next.RawQuery = query.Encode()
	return &next
}
