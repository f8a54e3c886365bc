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
	// maxListAttempts bounds how often a list is read when it changes between pages.
	maxListAttempts = 3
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

	for attempt := 1; ; attempt++ {
		list, err := readPages[W](ctx, c, req)
		if !errors.Is(err, errShortOfCount) || attempt == maxListAttempts {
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
	address := c.address(req)
	for address != nil {
		pageID := address.EscapedPath() + "?" + address.Query().Encode()
		if seen[pageID] {
			return forge.List[T]{}, badReply(req, address, pageRepeats)
		}
		if len(seen) == maxPages {
			return forge.List[T]{}, badReply(req, address, tooManyPages)
		}
		seen[pageID] = true

		reply, header, err := c.call(ctx, req, address, nil)
		if err != nil {
			return forge.List[T]{}, err
		}
		var entries []W
		if err := json.Unmarshal(reply, &entries); err != nil || entries == nil {
			return forge.List[T]{}, badReply(req, address, notTheList)
		}
		if req.Paging != ByLink && len(entries) > 0 && bytes.Equal(reply, previous) {
			return forge.List[T]{}, badReply(req, address, "it repeats the page before it")
		}
		for _, wire := range entries {
			item, complete := wire.ToForge()
			if !complete {
				return forge.List[T]{}, badReply(req, address, incompleteEntry)
			}
			list.Items = append(list.Items, item)
		}

		current := page{address: address, header: header, number: len(seen), entries: len(entries), entriesSoFar: len(list.Items)}
		next, err := req.Paging.next(current)
		if err != nil {
			return forge.List[T]{}, callError(req, address, err)
		}
		address = next
		previous = reply
	}
	list.Paged = len(seen) > 1 || len(list.Items) >= PageSize
	return list, nil
}
