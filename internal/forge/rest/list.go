package rest

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"strconv"

	"github.com/gitkeys/terraform-provider-gitkeys/internal/forge"
)

const (
	// PageSize is the most that any forge returns by default at once.
	PageSize = 100
	maxPages = 10_000
	// maxReadings bounds how often a list that changes under the reader is started again.
	maxReadings = 3
)

var tooManyPages = fmt.Sprintf("the list has more than %d pages", maxPages)

// List reads every page of a list, or fails: it never returns a part.
func List[W Wire[T], T any](ctx context.Context, c *Client, req Request) (forge.List[T], error) {
	query := url.Values{req.Paging.sizeParameter(): {strconv.Itoa(PageSize)}}
	if req.Paging != ByLink {
		query.Set("page", "1")
	}
	maps.Copy(query, req.Query)
	req.Query = query

	for reading := 1; ; reading++ {
		list, err := readPages[W](ctx, c, req)
		if !errors.Is(err, errShortOfCount) || reading == maxReadings {
			return list, err
		}
	}
}

func readPages[W Wire[T], T any](ctx context.Context, c *Client, req Request) (forge.List[T], error) {
	var (
		list     forge.List[T]
		previous json.RawMessage
	)
	seen := map[string]bool{}
	for address := c.address(req); address != nil; {
		switch name := address.EscapedPath() + "?" + address.Query().Encode(); {
		case seen[name]:
			return forge.List[T]{}, badReply(req, address, pageRepeats)
		case len(seen) == maxPages:
			return forge.List[T]{}, badReply(req, address, tooManyPages)
		default:
			seen[name] = true
		}

		reply, header, err := c.call(ctx, req, address, nil)
		if err != nil {
			return forge.List[T]{}, err
		}
		var entries []W
		switch {
		case json.Unmarshal(reply, &entries) != nil, entries == nil:
			return forge.List[T]{}, badReply(req, address, notTheList)
		case req.Paging != ByLink && len(entries) > 0 && bytes.Equal(reply, previous):
			return forge.List[T]{}, badReply(req, address, "it repeats the page before it")
		}
		for _, wire := range entries {
			item, whole := wire.Neutral()
			if !whole {
				return forge.List[T]{}, badReply(req, address, hollowEntry)
			}
			list.Items = append(list.Items, item)
		}

		next, err := req.Paging.next(page{address: address, header: header, number: len(seen), entries: len(entries), entriesSoFar: len(list.Items)})
		if err != nil {
			return forge.List[T]{}, failed(req, address, err)
		}
		address, previous = next, reply
	}
	list.Paged = len(seen) > 1 || len(list.Items) >= PageSize
	return list, nil
}
