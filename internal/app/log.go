package app

import (
	"context"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A LogEntry is one entry of the ledger.
type LogEntry struct {
	Pos    uint64    `json:"position"` // in this replica's log, from 0
	ID     feed.ID   `json:"id"`
	Time   time.Time `json:"time"`
	Author Party     `json:"author"`
	Seq    uint64    `json:"seq"`
	Kind   string    `json:"kind"`
	// To is set for a give or a credit, and From for an ack.
	To     *Party `json:"to,omitempty"`
	From   *Party `json:"from,omitempty"`
	Amount string `json:"amount,omitempty"`
	Memo   string `json:"memo,omitempty"`
	Ref    string `json:"ref,omitempty"`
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

// Log is a page of the log.
type Log struct {
	Entries []LogEntry `json:"entries"`
	// Next is the From of the next page, which has entries if More is set.
	Next uint64 `json:"next"`
	More bool   `json:"more"`
	Unit
}

// Log lists entries in the order this replica stored them. It is paged so that
// a slow reader of a long log holds neither memory nor the directory.
func (a *App) Log(_ context.Context, req LogRequest) (Log, error) {
	n, err := a.names()
	if err != nil {
		return Log{}, err
	}
	if req.Limit <= 0 || req.Limit > maxLogPageEntries {
		req.Limit = maxLogPageEntries
	}
	res := Log{Entries: []LogEntry{}, Next: req.From, Unit: a.Unit()}
	add := func(r replica.Record) (room bool) {
		if res.More = len(res.Entries) == req.Limit; !res.More {
			res.Entries, res.Next = append(res.Entries, a.logEntry(n, r)), r.Pos+1
		}
		return !res.More
	}
	if req.Who == "" {
		if length := a.replica.Len(); req.Last > 0 && uint64(req.Last) < length {
			req.From = max(req.From, length-uint64(req.Last))
		}
		for r, err := range a.replica.Log(req.From) {
			if err != nil || !add(r) {
				return res, err
			}
		}
		return res, nil
	}

	who, err := n.resolve(req.Who)
	if err != nil {
		return Log{}, err
	}
	positions, err := a.positionsOf(who.ID)
	if err != nil {
		return Log{}, err
	}
	start, _ := slices.BinarySearch(positions, req.From)
	if req.Last > 0 {
		start = max(start, len(positions)-req.Last)
	}
	for _, pos := range positions[start:] {
		if r, err := a.replica.At(pos); err != nil || !add(r) {
			return res, err
		}
	}
	return res, nil
}

// positionsOf returns where in the log id's entries are, and those addressed to it.
func (a *App) positionsOf(id sign.ID) ([]uint64, error) {
	own, err := a.replica.Feed(id)
	if err != nil {
		return nil, err
	}
	incoming, err := a.replica.Incoming(id)
	positions := slices.Concat(own, incoming)
	slices.Sort(positions)
	return slices.Compact(positions), err
}

func (a *App) logEntry(n *names, r replica.Record) LogEntry {
	e := LogEntry{
		Pos: r.Pos, ID: r.ID, Time: entryTime(r.Time), Author: n.party(r.Author), Seq: r.Seq,
		Kind: r.Op.Kind.String(), Memo: r.Op.Memo, Ref: r.Op.Ref, Name: r.Op.Name,
	}
	switch r.Op.Kind {
	case feed.Give, feed.Credit:
		e.To = new(n.party(r.Op.To))
	case feed.Ack:
		e.From = new(n.party(r.Op.Cites.Author))
	}
	if r.Op.Kind != feed.Name && r.Op.Kind != feed.Mend {
		e.Amount = a.decimal(r.Op.Amount)
	}
	return e
}
