package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"

	"example.com/tally/internal/access"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/display"
)

type eventsRequest struct {
	Who   string `json:"who"`
	After string `json:"after"`
}

// events streams entries as server-sent events.
func events(a *app.App) func(http.ResponseWriter, *http.Request) error {
	open := make(chan struct{}, maxStreams)
	return func(w http.ResponseWriter, r *http.Request) error {
		var req eventsRequest
		if err := decode(w, r, &req); err != nil {
			return err
		}
		// The header wins: a client that reconnects repeats its first URL.
		follower, err := books.Follow(a, req.Who, cmp.Or(r.Header.Get("Last-Event-ID"), req.After))
		if err != nil {
			return err
		}
		select {
		case open <- struct{}{}:
			defer func() { <-open }()
		default:
			return app.Errorf(access.CodeBusy, "%d event streams are open already; close one", maxStreams)
		}
		w.Header().Set("Content-Type", "text/event-stream")
		w.Header().Set("X-Accel-Buffering", "no")
		// An id with no data is no event, but lets a client resume that has seen none.
		for out := fmt.Appendf(nil, "id: %s\n\n", follower.Cursor()); out != nil; out = nextEvents(r.Context(), follower) {
			if _, err := w.Write(out); err != nil || http.NewResponseController(w).Flush() != nil {
				break
			}
		}
		return nil
	}
}

// nextEvents returns the next bytes of a stream, or nil to end it.
func nextEvents(ctx context.Context, follower *books.Follower) (out []byte) {
	ctx, cancel := context.WithTimeout(ctx, keepAlive)
	defer cancel()
	for len(out) == 0 {
		events, err := follower.Next(ctx)
		for _, event := range events {
			data, err := display.Marshal(event.Entry)
			if err != nil {
				return nil
			}
			out = fmt.Appendf(out, "id: %s\nevent: %s\ndata: %s\n\n", event.Cursor, event.Name, data)
		}
		if err = cmp.Or(err, ctx.Err()); errors.Is(err, context.DeadlineExceeded) {
			return append(out, ": waiting\n\n"...)
		} else if err != nil {
			return nil
		}
	}
	return out
}
