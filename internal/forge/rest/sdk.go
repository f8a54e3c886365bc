package rest

import (
	"context"
	"encoding/json"
	"errors"
	"time"
)

// GetWithSDK is Get for a call that a vendor's SDK makes: it adds the same checks and errors. The
// request only describes the call.
func GetWithSDK[W, T any](ctx context.Context, c *Client, req Request, convert func(W) (T, bool), call func() (W, error)) (T, error) {
	var none T
	var wire W
	address := c.address(req)
	err := c.do(ctx, req, address, func() (err error) {
		wire, err = call()
		return err
	})
	if err != nil {
		return none, err
	}
	value, complete := convert(wire)
	if !complete {
		return none, badReply(req, address, notTheObject)
	}
	return value, nil
}

// ListWithSDK is List for calls that a vendor's SDK makes. Page zero is the first, and a next page of
// zero is the end.
func ListWithSDK[W, T any](ctx context.Context, c *Client, req Request, convert func(W) (T, bool), call func(page int) (items []W, next int, err error)) ([]T, error) {
	var all []T
	address := c.address(req)
	page := 0
	for {
		var items []W
		var next int
		err := c.do(ctx, req, address, func() (err error) {
			items, next, err = call(page)
			return err
		})
		if err != nil {
			return nil, err
		}
		if items == nil {
			return nil, badReply(req, address, notTheList)
		}
		for _, wire := range items {
			item, complete := convert(wire)
			if !complete {
				return nil, badReply(req, address, incompleteEntry)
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

// isDecodeError reports whether an SDK could not read a reply as the type that it expected.
func isDecodeError(err error) bool {
	_, wrongType := errors.AsType[*json.UnmarshalTypeError](err)
	_, wrongTime := errors.AsType[*time.ParseError](err)
	return wrongType || wrongTime
}
