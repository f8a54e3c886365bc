package rest

import (
	"context"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
	"github.com/gitkeys/terraform-provider-gitkeys/internal/transport"
)

var lastLink = regexp.MustCompile(`[?&]page=(\d+)[^>]*>\s*;[^,<]*\brel="?last\b`)

// ListConcurrently reads the first page of a list, and lets the caller read the others concurrently. It is for
// lists that the caller can do without, so no request is retried. W is a whole page.
func ListConcurrently[W Wire[[]T], T any](ctx context.Context, c *Client, req Request) (forge.Pages[T], error) {
	read := func(ctx context.Context, number int) ([]T, http.Header, error) {
		page := req
		page.Query = url.Values{"per_page": {strconv.Itoa(PageSize)}, "page": {strconv.Itoa(number)}}
		maps.Copy(page.Query, req.Query)
		address := c.address(page)
		reply, header, err := c.call(transport.AsOptionalRead(ctx), page, address, nil)
		if err != nil {
			return nil, nil, err
		}
		items, ok := decode[W](reply)
		if !ok {
			return nil, nil, badReply(page, address, notTheList)
		}
		return items, header, nil
	}
	readItems := func(ctx context.Context, number int) ([]T, error) {
		items, _, err := read(ctx, number)
		return items, err
	}
	first, header, err := read(ctx, 1)
	return forge.Pages[T]{First: first, Count: pageCount(header), Read: readItems}, err
}

// pageCount is 1 for a list that does not say where it ends, as GitLab's longest do not.
func pageCount(header http.Header) int {
	last := header.Get("X-Total-Pages")
	if match := lastLink.FindStringSubmatch(strings.Join(header.Values("Link"), ",")); match != nil {
		last = match[1]
	}
	count, _ := strconv.Atoi(last)
	return min(max(count, 1), maxPages)
}
