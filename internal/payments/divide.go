package payments

import (
	"cmp"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A wholeFeed is all of one author's entries.
type wholeFeed struct {
	entries []replica.Record // lowest first
	index   map[feed.ID]int
	// counters holds the entries that count, lowest first, and shares the counters
	// that have been divided.
	counters map[ledger.Counter[sign.ID]][]replica.Record
	shares   map[ledger.Counter[sign.ID]][]Share
	places   []place // by index; nil until needed
}

func lowestFirst(a, b replica.Record) int {
	if a.Seq != b.Seq {
		return cmp.Compare(a.Seq, b.Seq)
	}
	return a.ID.Compare(b.ID)
}

func (r *Reader) whole(author sign.ID) (*wholeFeed, error) {
	positions, err := r.Feed(author)
	if err != nil {
		return nil, err
	} else if f := r.accounts[author].whole; f != nil {
		return f, nil
	}
	f := &wholeFeed{
		entries: make([]replica.Record, len(positions)), index: make(map[feed.ID]int, len(positions)),
		counters: map[ledger.Counter[sign.ID]][]replica.Record{}, shares: map[ledger.Counter[sign.ID]][]Share{},
	}
	for i, pos := range positions {
		if f.entries[i], err = r.At(pos); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(f.entries, lowestFirst)
	for i, rec := range f.entries {
		f.index[rec.ID], r.held[rec.Pos] = i, rec.Entry
		if counter, raises := rec.Op.Counter(); raises && r.Counts(rec) {
			f.counters[counter] = append(f.counters[counter], rec)
		}
	}
	r.accounts[author].whole = f
	return f, nil
}

// shares divides one of an author's counters. The result ascends by total, and leaves no gap.
func (r *Reader) shares(author sign.ID, counter ledger.Counter[sign.ID]) (shares []Share, err error) {
	f, err := r.whole(author)
	if err != nil {
		return nil, err
	} else if shares, divided := f.shares[counter]; divided {
		return shares, nil
	}
	entries := f.counters[counter]
	shares = claim(nil, entries)
	if counter.Side == ledger.Given && overlap(entries) {
		acks, err := r.shares(counter.Other, ledger.Counter[sign.ID]{Side: ledger.Acked, Other: author})
		if err != nil {
			return nil, err
		}
		shares = claim(f.accepted(entries, acks), entries)
	}
	f.shares[counter] = shares
	return shares, nil
}

// claim lets each entry in turn have the units that it covers above those in shares.
func claim(shares []Share, entries []replica.Record) []Share {
	var total ledger.Amount
	if len(shares) > 0 {
		total = shares[len(shares)-1].Op.Total
	}
	for _, rec := range entries {
		if rec.Op.Total.Cmp(total) > 0 {
			shares, total = append(shares, Share{rec, rec.Op.Total.Sub(total)}), rec.Op.Total
		}
	}
	return shares
}

// overlap reports whether any two of a counter's entries, lowest first, cover the same unit.
func overlap(entries []replica.Record) bool {
	var total ledger.Amount
	return slices.ContainsFunc(entries, func(rec replica.Record) bool {
		total = total.Add(rec.Op.Amount)
		return total != rec.Op.Total
	})
}

// accepted divides the acked part of a counter. An ack's units go to the give that it
// cites and to those on the same branch before it. Each give is looked at once.
func (f *wholeFeed) accepted(gives []replica.Record, acks []Share) (shares []Share) {
	left := slices.SortedFunc(slices.Values(gives), func(a, b replica.Record) int { return a.Op.Total.Cmp(b.Op.Total) })
	for _, ack := range acks {
		n := 0
		for n < len(left) && left[n].Op.Total.Cmp(ack.Op.Total) <= 0 {
			n++
		}
		if cited, held := f.index[ack.Op.Cites.ID]; held {
			shares = claim(shares, f.behind(cited, left[:n]))
		}
		left = left[n:]
	}
	return shares
}

// behind returns those of gives that the cited one builds on, and itself, lowest first.
// Past a mend it takes in every give that the mend could have merged: to know which it
// did merge would cost a walk of the feed for each counter.
func (f *wholeFeed) behind(cited int, gives []replica.Record) []replica.Record {
	if f.places == nil {
		f.places = f.place()
	}
	end := f.places[cited]
	onBranch := func(give replica.Record) bool { return f.places[f.index[give.ID]].holds(end) }
	merged := f.entries[cited].Op.Total // the counter at the mend
	for _, give := range gives {
		if before := give.Op.Total.Sub(give.Op.Amount); onBranch(give) && before.Cmp(merged) < 0 {
			merged = before
		}
	}
	return slices.SortedFunc(func(yield func(replica.Record) bool) {
		for _, give := range gives {
			if (onBranch(give) || give.Seq < end.rootSeq && give.Op.Total.Cmp(merged) <= 0) && !yield(give) {
				return
			}
		}
	}, lowestFirst)
}

// A place is where an entry stands in the trees that single parents make, whose
// roots are the first entries and the mends. Its descendants there have the
// numbers that follow its own.
type place struct {
	number, size int
	rootSeq      uint64
}

func (p place) holds(other place) bool {
	return p.number <= other.number && other.number < p.number+p.size
}

func (f *wholeFeed) place() []place {
	places := make([]place, len(f.entries))
	for i, rec := range slices.Backward(f.entries) {
		if places[i].size++; len(rec.Parents) == 1 {
			places[f.index[rec.Parents[0]]].size += places[i].size
		}
	}
	free, freeForRoots := make([]int, len(places)), 0 // the next number under each entry
	for i, rec := range f.entries {
		p, next := &places[i], &freeForRoots
		if p.rootSeq = rec.Seq; len(rec.Parents) == 1 {
			parent := f.index[rec.Parents[0]]
			p.rootSeq, next = places[parent].rootSeq, &free[parent]
		}
		p.number, free[i] = *next, *next+1
		*next += p.size
	}
	return places
}
