package payments

import (
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// At is [replica.Replica.At], which is slow out of the log's order unless the
// entry's feed has been read whole.
func (r *Reader) At(pos uint64) (replica.Record, error) {
	if e, err := r.held[pos], r.ctx.Err(); e != nil || err != nil {
		return replica.Record{Entry: e, Pos: pos}, err
	}
	return r.replica.At(pos)
}

func (r *Reader) account(id sign.ID) (*account, error) {
	if a := r.accounts[id]; a != nil {
		return a, nil
	}
	state, err := r.replica.Account(id)
	if err != nil {
		return nil, err
	}
	r.accounts[id] = &account{everForked: state.EverForked}
	return r.accounts[id], nil
}

// Feed returns the positions of an account's entries. They must not be changed.
func (r *Reader) Feed(id sign.ID) ([]uint64, error) {
	a, err := r.account(id)
	if err != nil {
		return nil, err
	}
	if a.own == nil {
		a.own, err = r.replica.Feed(id)
	}
	return a.own, err
}

// addressed returns the positions of what one account has addressed to another.
func (r *Reader) addressed(from, to sign.ID) (both []uint64, err error) {
	if both, known := r.between[[2]sign.ID{from, to}]; known {
		return both, nil
	}
	receiver, err := r.account(to)
	if err == nil && receiver.incoming == nil {
		receiver.incoming, err = r.replica.Incoming(to)
	}
	if err != nil {
		return nil, err
	}
	short, err := r.Feed(from)
	if err != nil {
		return nil, err
	}
	long := receiver.incoming
	if len(long) < len(short) {
		short, long = long, short
	}
	for _, pos := range short {
		if _, found := slices.BinarySearch(long, pos); found {
			both = append(both, pos)
		}
	}
	r.between[[2]sign.ID{from, to}] = both
	return both, nil
}

// Find is [replica.Replica.Find] for many calls: it reads no feed twice.
func (r *Reader) Find(l feed.Link) (rec replica.Record, found bool, err error) {
	positions, err := r.Feed(l.Author)
	if err != nil || l.Seq == 0 || l.Seq > uint64(len(positions)) {
		return rec, false, err
	}
	if r.accounts[l.Author].everForked {
		rec, found, err = r.FindIn(l.Author, l.ID)
	} else {
		rec, err = r.At(positions[l.Seq-1])
		found = err == nil
	}
	return rec, found && rec.Link() == l, err
}

// FindIn looks for an entry by its id alone. It reads the author's whole feed.
func (r *Reader) FindIn(author sign.ID, id feed.ID) (rec replica.Record, found bool, err error) {
	f, err := r.whole(author)
	if err != nil {
		return rec, false, err
	}
	if i, found := f.index[id]; found {
		return f.entries[i], true, nil
	}
	return rec, false, nil
}

// Entries returns a feed in the order of sequence number and id, which every
// replica shares. The result must not be changed.
func (r *Reader) Entries(author sign.ID) ([]replica.Record, error) {
	f, err := r.whole(author)
	if err != nil {
		return nil, err
	}
	return f.entries, nil
}
