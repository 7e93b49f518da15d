package rowref

import (
	"bytes"
	"slices"
	"time"

	"example.com/tally/internal/sheet"
)

// A Status is what the ledger knows of a row.
type Status uint8

// The statuses.
const (
	New     Status = iota
	Paid           // this very row
	Changed        // this very row, but with other details
	Alike          // the same payment in another file
	Amended        // a payment between the same parties, in what seems to be this list before it was edited
)

// A Comparison is what [File.Match] needs. Its functions may be called several times.
type Comparison struct {
	// Rows visits the file's rows in order, each with what stands for its parties.
	Rows func(visit func(row *sheet.Row, from, to string)) error
	// Ledger visits, oldest first, the entries whose refs concern the file.
	// Their payments are worked out only when asked for.
	Ledger func(visit func(ref string, payment func() Payment)) error
	// Issuer stands for the account that pays the rows with no sender.
	Issuer string
	// Edited is the user's word that the file is an earlier one, corrected or extended.
	Edited bool
	Now    time.Time
}

// A Match is how a file compares with what was paid before.
type Match struct {
	// Suspect means that too many rows are Alike or Amended for chance: this
	// seems to be an earlier file corrected, extended or exported again.
	Suspect bool

	statuses []Status // nil if all are New
	*pairing          // nil if there was nothing to pair
}

// Status returns the status of the ith row.
func (m *Match) Status(i int) Status {
	if i >= len(m.statuses) {
		return New
	}
	return m.statuses[i]
}

// Match compares the file with the ledger. It holds 24 bytes for each earlier
// row, and more only for the rows and payments that no ref accounts for.
func (f *File) Match(c Comparison) (*Match, error) {
	earlier, err := f.gather(c)
	m := &Match{}
	if err != nil || len(earlier) == 0 {
		return m, err
	}
	find := func(key []byte) (int, bool) {
		return slices.BinarySearchFunc(earlier, key, func(r ref, key []byte) int { return bytes.Compare(r.key(), key) })
	}
	claimed, counter, placed := make([]bool, len(earlier)), f.Counter(), 0
	err = c.Rows(func(row *sheet.Row, from, to string) {
		p := Payment{from, to, row.Amount, row.Time, row.Memo}
		r, status := counter.next(row, p), New
		if r[1] == byPlace {
			placed++
		}
		if i, known := find(r.key()); known {
			if claimed[i], status = true, Changed; f.isPaid(&r, p, earlier[i].details()) {
				status = Paid
			}
		}
		m.statuses = append(m.statuses, status)
	})
	if err != nil || !slices.Contains(m.statuses, New) || !slices.Contains(claimed, false) {
		return m, err
	}
	p := newPairing(f, c, m.statuses)
	for i := range earlier {
		p.sizes[earlier[i].source()]++
	}
	err = c.Ledger(func(text string, payment func() Payment) {
		if i, known := find([]byte(text[:keyEnd])); known && !claimed[i] {
			claimed[i] = true
			p.addEarlier(earlier[i], payment())
		}
	})
	if err != nil {
		return nil, err
	}
	counter, i := f.Counter(), 0
	err = c.Rows(func(row *sheet.Row, from, to string) {
		payment := Payment{from, to, row.Amount, row.Time, row.Memo}
		if r := counter.next(row, payment); m.statuses[i] == New {
			p.addRow(i, r, payment)
		}
		i++
	})
	if p.sizes[counter.content] == 0 {
		p.adopt(placed)
	}
	m.pairing, m.Suspect = p, p.pairAll()
	return m, err
}

// gather returns the ledger's refs, sorted, and settles the spelling of the batch.
func (f *File) gather(c Comparison) (earlier []ref, err error) {
	surest := len(f.spellings)
	err = c.Ledger(func(text string, payment func() Payment) {
		r := ref([]byte(text))
		earlier = append(earlier, r)
		for i := 0; i < surest; i++ {
			if in, _ := f.inBatch(f.spellings[i], &r, payment(), c.Issuer); in {
				f.batch, surest = f.spellings[i], i
			}
		}
	})
	slices.SortStableFunc(earlier, func(a, b ref) int { return bytes.Compare(a.key(), b.key()) })
	return slices.CompactFunc(earlier, func(a, b ref) bool { return bytes.Equal(a.key(), b.key()) }), err
}

// inBatch reports whether an entry's ref was made in a batch, and if so whether its row had a date.
func (f *File) inBatch(batch string, r *ref, p Payment, issuer string) (in, dated bool) {
	senders := []string{p.From}
	if p.From == issuer && issuer != "" {
		senders = append(senders, "")
	}
	at := p.Time
	for _, p.From = range senders {
		for _, p.Time = range []time.Time{at, {}} {
			if f.details(batch, p) == r.details() {
				return true, !p.Time.IsZero()
			}
		}
	}
	return false, false
}

// isPaid reports whether a row has the details that its key was paid with. It
// may have gained a date or a memo, as when Tally learns a new heading; but a
// list that is paid again with another --memo is meant for another time.
func (f *File) isPaid(r *ref, p Payment, paid details) bool {
	if r.details() == paid {
		return true
	}
	memos := []string{p.Memo}
	if f.scope == Import || r[1] == byID {
		memos = append(memos, "")
	}
	at := p.Time
	for _, p.Memo = range memos {
		for _, p.Time = range []time.Time{at, {}} {
			if f.details(f.batch, p) == paid {
				return true
			}
		}
	}
	return false
}
