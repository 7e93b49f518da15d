package books

import (
	"context"
	"slices"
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

// maxCursorWatches is how many promised entries a cursor names. The last of so many
// stands for every entry from there on, so a client that resumes may hear of those twice.
const maxCursorWatches = 16

// An Event is news of an entry, and the cursor that resumes after it.
type Event struct {
	// Name is "entry" when it is stored. On a witnessed ledger "final" or "lapsed" follows.
	Name   string
	Cursor string
	Entry  LogEntry
}

// A Follower reads the log as it grows. It serves one goroutine.
type Follower struct {
	app    *app.App
	who    *sign.ID
	next   uint64
	cursor string // without the watches
	// watched are the entries whose fate is yet to be told, in the order of the log.
	watched []replica.Record
	// lapsed are those told as such. A mend that was on its way may yet revive them.
	lapsed  []replica.Record
	started bool
}

// Follow starts after the entry that cursor names: "start" is the whole log,
// and "" only what is new. With who, it keeps that account's entries, those
// addressed to it, and the acks of its gives.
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
	cursor, watches, _ := strings.Cut(cursor, ".")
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
	} else if cursor == "" {
		return f, f.watchPromised()
	}
	return f, f.resumeWatches(watches)
}

func (f *Follower) watchPromised() error {
	promised, err := f.app.Replica().Promised()
	for _, p := range promised {
		if p.Pos < f.next && f.concerns(p.Record) {
			f.watched = append(f.watched, p.Record)
		}
	}
	return err
}

func (f *Follower) resumeWatches(watches string) error {
	for digits := range strings.FieldsFuncSeq(watches, func(r rune) bool { return r == '.' }) {
		pos, err := strconv.ParseUint(digits, 10, 64)
		if n := len(f.watched); err != nil || pos >= f.next || n == maxCursorWatches || n > 0 && pos <= f.watched[n-1].Pos {
			return app.Errorf(app.CodeInvalid, `a cursor cannot end in ".%s"; give the id of an event, or "start"`, watches)
		}
		r, err := f.app.Replica().At(pos)
		if err != nil {
			return err
		}
		f.watched = append(f.watched, r)
	}
	if len(f.watched) < maxCursorWatches {
		return nil
	}
	for r, err := range f.app.Replica().Log(f.watched[maxCursorWatches-1].Pos + 1) {
		if err != nil || r.Pos >= f.next {
			return err
		} else if f.concerns(r) {
			f.watched = append(f.watched, r)
		}
	}
	return nil
}

// cursorOf names the entry too, because a rebuilt log may have another at that position.
func cursorOf(r replica.Record) string {
	return strconv.FormatUint(r.Pos, 10) + "-" + r.ID.String()[:16]
}

// Cursor returns the cursor that resumes after all that has been read.
func (f *Follower) Cursor() string { return f.cursorWith(f.watched) }

func (f *Follower) cursorWith(watched ...[]replica.Record) string {
	cursor, room := []byte(f.cursor), maxCursorWatches
	for _, list := range watched {
		for _, r := range list[:min(len(list), room)] {
			cursor, room = strconv.AppendUint(append(cursor, '.'), r.Pos, 10), room-1
		}
	}
	return string(cursor)
}

// Next waits for unread entries, and returns the news that concerns the follower,
// which may be none.
func (f *Follower) Next(ctx context.Context) (events []Event, err error) {
	a := f.app
	// The client may have left between two fates that one vouch decided.
	if f.started || len(f.watched) == 0 {
		if _, err := a.Replica().Wait(ctx, f.next); err != nil {
			return nil, err
		}
	}
	f.started = true
	var records []replica.Record
	for r, err := range a.Replica().Log(f.next) {
		if err != nil {
			return nil, err
		}
		if records = append(records, r); len(records) == eventBatchEntries {
			break
		}
	}
	now, err := read(ctx, a)
	if err != nil {
		return nil, err
	}
	events = f.fates(now)
	for _, r := range records {
		if f.next, f.cursor = r.Pos+1, cursorOf(r); !f.concerns(r) {
			continue
		}
		entry := now.logEntry(r)
		if !a.Charter().Witnessed() {
			events = append(events, Event{"entry", f.cursor, entry})
			continue
		}
		events = append(events, Event{"entry", f.cursorWith(f.watched, []replica.Record{r}), entry})
		if entry.Standing == replica.Promised {
			f.watched = append(f.watched, r)
		} else {
			events = append(events, f.fate(now, r, f.Cursor()))
		}
	}
	return events, nil
}

// fates tells of the watched entries that are no longer promised.
func (f *Follower) fates(now *reading) (events []Event) {
	f.lapsed = slices.DeleteFunc(f.lapsed, func(r replica.Record) bool {
		revived := now.payments.Standing(r) == replica.Final
		if revived {
			events = append(events, f.fate(now, r, f.Cursor()))
		}
		return revived
	})
	var still []replica.Record
	for i, r := range f.watched {
		if now.payments.Standing(r) == replica.Promised {
			still = append(still, r)
		} else {
			events = append(events, f.fate(now, r, f.cursorWith(still, f.watched[i+1:])))
		}
	}
	f.watched = still
	return events
}

func (f *Follower) fate(now *reading, r replica.Record, cursor string) Event {
	entry := now.logEntry(r)
	if entry.Standing == replica.Lapsed {
		f.lapsed = append(f.lapsed, r)
	}
	return Event{string(entry.Standing), cursor, entry}
}

func (f *Follower) concerns(r replica.Record) bool {
	return !routine(r) && (f.who == nil || r.Author == *f.who || r.Op.To == *f.who || r.Op.Kind == feed.Ack && r.Op.Cites.Author == *f.who)
}
