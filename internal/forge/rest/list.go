package rest

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strconv"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

const (
	// PageSize is the most that any forge returns by default at once.
	PageSize = 100
	maxPages = 10_000
)

var tooManyPages = fmt.Sprintf("the list has more than %d pages", maxPages)

var nextLink = regexp.MustCompile(`<([^>]*)>\s*;[^,<]*\brel="?next\b`)

// List reads every page of a list, or fails: it never returns a part.
func List[W Wire[T], T any](ctx context.Context, c *Client, req Request) (forge.List[T], error) {
	return ListIn(ctx, c, req, func(page []W) []W { return page })
}

// ListIn is List for an endpoint that wraps each page in an object.
func ListIn[P any, W Wire[T], T any](ctx context.Context, c *Client, req Request, items func(page P) []W) (forge.List[T], error) {
	query := url.Values{"per_page": {strconv.Itoa(PageSize)}}
	maps.Copy(query, req.Query)
	req.Query = query

	var list forge.List[T]
	seen := map[string]bool{}
	for address := c.address(req); address != nil; {
		switch page := address.EscapedPath() + "?" + address.Query().Encode(); {
		case seen[page]:
			return forge.List[T]{}, badReply(req, address, pageRepeats)
		case len(seen) == maxPages:
			return forge.List[T]{}, badReply(req, address, tooManyPages)
		default:
			seen[page] = true
		}

		reply, header, err := c.call(ctx, req, address, nil)
		if err != nil {
			return forge.List[T]{}, err
		}
		var page P
		if json.Unmarshal(reply, &page) != nil || items(page) == nil {
			return forge.List[T]{}, badReply(req, address, notTheList)
		}
		for _, wire := range items(page) {
			item, whole := wire.Neutral()
			if !whole {
				return forge.List[T]{}, badReply(req, address, hollowEntry)
			}
			list.Items = append(list.Items, item)
		}

		next, err := nextPage(address, header)
		if err != nil {
			return forge.List[T]{}, failed(req, address, err)
		}
		address = next
	}
	list.Paged = len(seen) > 1 || len(list.Items) >= PageSize
	return list, nil
}

// nextPage returns nil after the last page. GitLab's page number is preferred to its link, which
// can lack the prefix that a proxy adds.
func nextPage(current *url.URL, header http.Header) (*url.URL, error) {
	var next *url.URL
	for _, links := range header.Values("Link") {
		if match := nextLink.FindStringSubmatch(links); match != nil {
			var err error
			if next, err = current.Parse(match[1]); err != nil {
				return nil, &transport.Error{Kind: transport.ErrBadReply, Detail: "its link to the next page is not a URL"}
			}
			if err := transport.CheckOrigin(current, next); err != nil {
				return nil, err
			}
		}
	}
	if number := header.Get("X-Next-Page"); number != "" {
		query := current.Query()
		query.Set("page", number)
		next = new(*current)
		next.RawQuery = query.Encode()
	}
	return next, nil
}
