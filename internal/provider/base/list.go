package base

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

// defaultLimit is the limit of a list block that sets none. The CLI stops there without a word.
const defaultLimit = 100

// Listing is the results of one list block, which go to the CLI as they are found.
type Listing struct {
	// Diagnostics go out before the next result. An error ends the listing.
	Diagnostics diag.Diagnostics

	request list.ListRequest
	titleAt path.Path
	push    func(list.ListResult) bool
	sent    int64
	ended   bool
}

// Stream answers a list block with what find adds. The resource has its title at titleAt.
func Stream[Config any](ctx context.Context, t Type, req list.ListRequest, stream *list.ListResultsStream, titleAt path.Path, find func(context.Context, Config, *Listing)) {
	stream.Results = func(push func(list.ListResult) bool) {
		l := &Listing{request: req, titleAt: titleAt, push: push}
		var config Config
		if !Failed(&l.Diagnostics, req.Config.Get(ctx, &config)) && t.Ready(&l.Diagnostics, AnyForge) {
			find(ctx, config, l)
		}
		l.flush()
	}
}

// Ended reports whether more reading would be in vain.
func (l *Listing) Ended() bool {
	l.flush()
	return l.ended
}

// LeaveOut warns of a key that no configuration could manage.
func (l *Listing) LeaveOut(object, reason string) {
	l.Diagnostics.AddWarning(ProblemLeftOut, Paragraphs(Capital(object)+" is left out, and may still work.", Capital(Period(reason))))
}

// Miss warns of keys that could not be read.
func (l *Listing) Miss(which string, err error) {
	_, advice := Translate(err)
	l.Diagnostics.AddWarning(ProblemNotListed, Paragraphs(Capital(which)+" are missing from this list.", Period(err.Error()), advice))
}

// AddListed adds the state that an import of the object would give.
func AddListed[I any](ctx context.Context, l *Listing, object string, m model[I]) {
	result := l.request.NewListResult(ctx)
	Save(ctx, &l.Diagnostics, (*tfsdk.State)(result.Resource), result.Identity, m)
	l.send(ctx, object, result)
}

func (l *Listing) send(ctx context.Context, object string, result list.ListResult) {
	if l.Ended() {
		return
	}
	result.DisplayName, result.Diagnostics = object, l.dropUnwritableTitle(ctx, (*tfsdk.State)(result.Resource))
	l.sent++
	full := l.sent == l.request.Limit
	if full && l.sent == defaultLimit {
		result.Diagnostics.AddWarning(ProblemListCut, fmt.Sprintf("This list stopped at %d results, which is Terraform's default, and there may be more keys. Set a higher `limit` in the list block.", l.sent))
	}
	l.ended = !l.push(result) || full || result.Diagnostics.HasError()
}

func (l *Listing) flush() {
	if len(l.Diagnostics) > 0 && !l.ended {
		l.ended = !l.push(list.ListResult{Diagnostics: l.Diagnostics}) || l.Diagnostics.HasError()
	}
	l.Diagnostics = nil
}

// dropUnwritableTitle keeps out of generated configuration a title that would fail validation, or that
// the CLI would rewrite with jsonencode, and so plan a replacement. Left out, a title stays as it is.
func (l *Listing) dropUnwritableTitle(ctx context.Context, state *tfsdk.State) diag.Diagnostics {
	var value types.String
	if diags := state.GetAttribute(ctx, l.titleAt, &value); diags.HasError() {
		return diags
	}
	title := value.ValueString()
	if _, err := parseTitle(title); err == nil && (!json.Valid([]byte(title)) || !strings.ContainsAny(title, "[{")) {
		return nil
	}
	return state.SetAttribute(ctx, l.titleAt, types.StringNull())
}
