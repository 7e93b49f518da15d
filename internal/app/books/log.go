package books

import (
	"context"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// maxLogPageEntries is the most entries that one Log call returns.
const maxLogPageEntries = 20_000

// A LogEntry is one entry of the ledger.
type LogEntry struct {
	Pos    uint64    `json:"position"` // in this replica's log, from 0
	ID     feed.ID   `json:"id"`
	Time   time.Time `json:"time"`
	Author app.Party `json:"author"`
	Seq    uint64    `json:"seq"`
	Kind   string    `json:"kind"`
	// To is set for a give or a credit, and From for an ack.
	To     *app.Party `json:"to,omitempty"`
	From   *app.Party `json:"from,omitempty"`
	Amount string     `json:"amount,omitempty"`
	Memo   string     `json:"memo,omitempty"`
	Ref    string     `json:"ref,omitempty"`
	// Name is what a name entry declares.
	Name string `json:"name,omitempty"`
}

// LogRequest asks for a page of the log, oldest first.
type LogRequest struct {
	// Who keeps only that account's entries, and the gives and credits to it.
	Who string `json:"who"`
	// From is the position to start at: 0, or the Next of the page before.
	From uint64 `json:"from"`
	// Last, if above 0, skips all but that many entries at the end.
	Last int `json:"last"`
	// Limit bounds the page; 0 asks for the largest.
	Limit int `json:"limit"`
}

// LogResult is a page of the log.
type LogResult struct {
	Entries []LogEntry `json:"entries"`
	// Next is the From of the next page, which has entries if More is set.
	Next uint64 `json:"next"`
	More bool   `json:"more"`
	app.Unit
}

// Log lists entries in the order this replica stored them. It is paged so that
// a slow reader of a long log holds neither memory nor the directory.
func Log(_ context.Context, a *app.App, req LogRequest) (LogResult, error) {
	n, err := a.Names()
	if err != nil {
		return LogResult{}, err
	}
	if req.Limit <= 0 || req.Limit > maxLogPageEntries {
		req.Limit = maxLogPageEntries
	}
	res := LogResult{Entries: []LogEntry{}, Next: req.From, Unit: a.Unit()}
	add := func(r replica.Record) (room bool) {
		if res.More = len(res.Entries) == req.Limit; !res.More {
			res.Entries, res.Next = append(res.Entries, logEntry(a, n, r)), r.Pos+1
		}
		return !res.More
	}
	if req.Who == "" {
		if length := a.Replica().Len(); req.Last > 0 && uint64(req.Last) < length {
			req.From = max(req.From, length-uint64(req.Last))
		}
		for r, err := range a.Replica().Log(req.From) {
			if err != nil || !add(r) {
				return res, err
			}
		}
		return res, nil
	}

	who, err := n.Resolve(req.Who)
	if err != nil {
		return LogResult{}, err
	}
	positions, err := positionsOf(a, who.ID)
	if err != nil {
		return LogResult{}, err
	}
	start, _ := slices.BinarySearch(positions, req.From)
	if req.Last > 0 {
		start = max(start, len(positions)-req.Last)
	}
	for _, pos := range positions[start:] {
		if r, err := a.Replica().At(pos); err != nil || !add(r) {
			return res, err
		}
	}
	return res, nil
}

// positionsOf returns where in the log id's entries are, and those addressed to it.
func positionsOf(a *app.App, id sign.ID) ([]uint64, error) {
	own, err := a.Replica().Feed(id)
	if err != nil {
		return nil, err
	}
	incoming, err := a.Replica().Incoming(id)
	positions := slices.Concat(own, incoming)
	slices.Sort(positions)
	return slices.Compact(positions), err
}

func logEntry(a *app.App, n *app.Names, r replica.Record) LogEntry {
	e := LogEntry{
		Pos: r.Pos, ID: r.ID, Time: app.EntryTime(r.Time), Author: n.Party(r.Author), Seq: r.Seq,
		Kind: r.Op.Kind.String(), Memo: r.Op.Memo, Ref: r.Op.Ref, Name: r.Op.Name,
	}
	switch r.Op.Kind {
	case feed.Give, feed.Credit:
		e.To = new(n.Party(r.Op.To))
	case feed.Ack:
		e.From = new(n.Party(r.Op.Cites.Author))
	}
	if r.Op.Kind != feed.Name && r.Op.Kind != feed.Mend {
		e.Amount = a.Decimal(r.Op.Amount)
	}
	return e
}

// TrackRequest asks how far the entry at a position in the log has come.
type TrackRequest struct {
	Position uint64 `json:"position"`
}

// Tracked is an entry that is saved here, and how much further it has come.
type Tracked struct {
	LogEntry
	// Replicated means that another replica holds it too.
	Replicated bool `json:"replicated"`
	// Accepted means that it is a give, and its receiver has acknowledged it.
	Accepted bool `json:"accepted"`
	app.Unit
}

// Track follows a payment from saved to replicated to accepted.
func Track(_ context.Context, a *app.App, req TrackRequest) (Tracked, error) {
	if req.Position >= a.Replica().Len() {
		return Tracked{}, app.Errorf(app.CodeInvalid, "there is no entry at position %d", req.Position)
	}
	r, err := a.Replica().At(req.Position)
	if err != nil {
		return Tracked{}, err
	}
	n, err := a.Names()
	if err != nil {
		return Tracked{}, err
	}
	node, err := a.Node()
	if err != nil {
		return Tracked{}, err
	}
	res := Tracked{LogEntry: logEntry(a, n, r), Unit: a.Unit()}
	if r.Op.Kind == feed.Give {
		acked, err := a.Replica().Acked(r.Op.To, r.Author)
		if err != nil {
			return Tracked{}, err
		}
		res.Accepted = acked.Cmp(r.Op.Total) >= 0
	}
	// What a key kept elsewhere has signed, or acknowledged, has been elsewhere.
	res.Replicated = r.Pos < node.Replicated() || !res.Author.Local || res.Accepted && !res.To.Local
	return res, nil
}
