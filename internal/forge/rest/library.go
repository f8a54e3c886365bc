package rest

import (
	"context"
	"encoding/json"
	"errors"
	"time"
)

// Through reads one object with a vendor's library, and gives the outcome the checks and the errors
// of Get. The request only describes the call.
func Through[W, T any](ctx context.Context, c *Client, req Request, neutral func(W) (T, bool), call func() (W, error)) (T, error) {
	var wire W
	address := c.address(req)
	if err := c.attempt(ctx, req, address, func() (err error) {
		wire, err = call()
		return err
	}); err != nil {
		return *new(T), err
	}
	value, whole := neutral(wire)
	if !whole {
		return *new(T), badReply(req, address, notTheObject)
	}
	return value, nil
}

// ListThrough is Through for every page of a list. Page zero is the first, and a next page of zero
// is the end.
func ListThrough[W, T any](ctx context.Context, c *Client, req Request, neutral func(W) (T, bool), call func(page int) (items []W, next int, err error)) ([]T, error) {
	var all []T
	address := c.address(req)
	for page := 0; ; {
		var items []W
		var next int
		if err := c.attempt(ctx, req, address, func() (err error) {
			items, next, err = call(page)
			return err
		}); err != nil {
			return nil, err
		}
		if items == nil {
			return nil, badReply(req, address, notTheList)
		}
		for _, wire := range items {
			item, whole := neutral(wire)
			if !whole {
				return nil, badReply(req, address, hollowEntry)
			}
			all = append(all, item)
		}
		switch {
		case next == 0:
			return all, nil
		case next <= page:
			return nil, badReply(req, address, pageRepeats)
		case next > maxPages:
			return nil, badReply(req, address, tooManyPages)
		}
		page = next
	}
}

// undecodable reports whether a library could not read a reply as the type that it expected.
func undecodable(err error) bool {
	_, wrongType := errors.AsType[*json.UnmarshalTypeError](err)
	_, wrongTime := errors.AsType[*time.ParseError](err)
	return wrongType || wrongTime
}
