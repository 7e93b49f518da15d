package books

import (
	"context"
	"strconv"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// startCursor stands before the first entry.
const startCursor = "start"

// eventBatchEntries is the most entries that one call of Next reads. They are
// gathered first, so that a slow client never holds the store.
const eventBatchEntries = 1024

// An Event is an entry, and the cursor that resumes after it.
type Event struct {
	Cursor string
	Entry  LogEntry
}

// A Follower reads the log as it grows. It serves one goroutine.
type Follower struct {
	app    *app.App
	who    *sign.ID
	next   uint64
	cursor string
}

// Follow starts after the entry that cursor names: "start" is the whole log,
// and "" only what is new. With who, it keeps that account's entries, the gives
// and credits to it, and the acks of its gives.
func Follow(a *app.App, who, cursor string) (*Follower, error) {
	f := &Follower{app: a, cursor: startCursor}
	if who != "" {
		party, err := a.Resolve(who)
		if err != nil {
			return nil, err
		}
		f.who = &party.ID
	}
	length := a.Replica().Len()
	if cursor == startCursor || cursor == "" && length == 0 {
		return f, nil
	}
	stale := app.Errorf(app.CodeStaleCursor, `the cursor "%s" is from another replica, or from before a restore or repair; `+
		`read again from "start", and skip the entry ids that you have seen`, cursor)
	pos := length - 1
	if cursor != "" {
		digits, _, ok := strings.Cut(cursor, "-")
		var err error
		if pos, err = strconv.ParseUint(digits, 10, 64); err != nil || !ok {
			return nil, app.Errorf(app.CodeInvalid, `"%s" is not a cursor; give the id of an event, or "start"`, cursor)
		} else if pos >= length {
			return nil, stale
		}
	}
	r, err := a.Replica().At(pos)
	if err != nil {
		return nil, err
	}
	if f.next, f.cursor = pos+1, cursorOf(r); cursor != "" && cursor != f.cursor {
		return nil, stale
	}
	return f, nil
}

// cursorOf names the entry too, because a rebuilt log may have another at that position.
func cursorOf(r replica.Record) string {
	return strconv.FormatUint(r.Pos, 10) + "-" + r.ID.String()[:16]
}

// Cursor returns the cursor that resumes after all that has been read.
func (f *Follower) Cursor() string { return f.cursor }

// Next waits for unread entries, and returns those that concern the follower,
// which may be none.
func (f *Follower) Next(ctx context.Context) ([]Event, error) {
	a := f.app
	if _, err := a.Replica().Wait(ctx, f.next); err != nil {
		return nil, err
	}
	n, err := a.Names()
	if err != nil {
		return nil, err
	}
	var records []replica.Record
	for r, err := range a.Replica().Log(f.next) {
		if err != nil {
			return nil, err
		}
		if records = append(records, r); len(records) == eventBatchEntries {
			break
		}
	}
	var events []Event
	for _, r := range records {
		if f.next, f.cursor = r.Pos+1, cursorOf(r); f.concerns(r) {
			events = append(events, Event{f.cursor, logEntry(a, n, r)})
		}
	}
	return events, nil
}

func (f *Follower) concerns(r replica.Record) bool {
	return f.who == nil || r.Author == *f.who || r.Op.To == *f.who || r.Op.Kind == feed.Ack && r.Op.Cites.Author == *f.who
}
