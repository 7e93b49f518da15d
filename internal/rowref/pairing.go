package rowref

import (
	"slices"
	"strings"
	"time"

	"example.com/tally/ledger"
)

// An item is a row or an earlier payment that no ref accounts for.
type item struct {
	ref      ref
	amount   [16]byte
	milli    int64
	memo     string
	from, to int32 // in pairing.names
	row      int32 // its index in the file
	partner  int32 // the index of its item on the other side, plus one
	dated    bool
	inBatch  bool // of this file
	counts   bool // it can be paired with a row whose details differ
}

// A pairing matches such rows with such payments, one for one, the surest first.
type pairing struct {
	file          *File
	comparison    Comparison
	statuses      []Status
	rows, earlier []item
	sizes         map[source]int // of the earlier files
	names         []string
	numbers       map[string]int32
	last          map[int32]int32 // by party, its latest payment that the file does not repeat
}

func newPairing(f *File, c Comparison, statuses []Status) *pairing {
	return &pairing{
		file: f, comparison: c, statuses: statuses, sizes: map[source]int{}, last: map[int32]int32{},
		names: []string{""}, numbers: map[string]int32{"": 0},
	}
}

func (p *pairing) item(r ref, pay Payment) item {
	number := func(name string) int32 {
		n, known := p.numbers[name]
		if !known {
			n, name = int32(len(p.names)), strings.Clone(name)
			p.numbers[name], p.names = n, append(p.names, name)
		}
		return n
	}
	if pay.From == p.comparison.Issuer { // the ledger does not tell what it issued from what it paid
		pay.From = ""
	}
	it := item{ref: r, milli: pay.Time.UnixMilli(), memo: pay.Memo, from: number(pay.From), to: number(pay.To), dated: !pay.Time.IsZero()}
	digits := pay.Amount.AppendBytes(nil)
	copy(it.amount[max(0, len(it.amount)-len(digits)):], digits)
	return it
}

func (p *pairing) addRow(i int, r ref, pay Payment) {
	it := p.item(r, pay)
	it.row = int32(i)
	p.rows = append(p.rows, it)
}

func (p *pairing) addEarlier(r ref, pay Payment) {
	it := p.item(r, pay)
	if it.inBatch, it.dated = p.file.inBatch(p.file.batch, &r, pay, p.comparison.Issuer); !it.inBatch {
		it.dated = it.milli%1000 == 0 // the clock seldom shows a whole second
	}
	// Under a batch's name no other batch counts, though an edited list may have gained the name.
	if it.counts = it.inBatch || p.file.batch == ""; !it.counts && p.comparison.Edited {
		it.counts, _ = p.file.inBatch("", &r, pay, p.comparison.Issuer)
	}
	p.earlier = append(p.earlier, it)
}

func (it *item) day() int64 {
	if !it.dated {
		return 0
	}
	return time.UnixMilli(it.milli).Truncate(24 * time.Hour).Unix()
}

// adopt takes the file for an earlier one that has exactly its payments in its
// places: the same table with its numbers or dates spelt another way.
func (p *pairing) adopt(placed int) {
	type place [refLen - fileEnd]byte
	rows := map[place]int{}
	found := map[source][]int{}
	for i := range p.earlier {
		e := &p.earlier[i]
		if e.ref[1] != byPlace || p.sizes[e.ref.source()] != placed {
			continue
		}
		for j := 0; len(found) == 0 && j < len(p.rows); j++ {
			if p.rows[j].ref[1] == byPlace {
				rows[place(p.rows[j].ref[fileEnd:])] = j
			}
		}
		same := found[e.ref.source()]
		if _, ok := rows[place(e.ref[fileEnd:])]; ok {
			same = append(same, i)
		}
		if found[e.ref.source()] = same; len(same) == placed {
			for _, i := range same {
				p.join(rows[place(p.earlier[i].ref[fileEnd:])], i, Paid)
			}
			return
		}
	}
}

func (p *pairing) join(row, earlier int, status Status) {
	r := &p.rows[row]
	if e := &p.earlier[earlier]; status == Alike && p.file.batch != "" && e.ref.details() != r.ref.details() && !e.inBatch {
		status = Amended // the name says that it is new, so it is not left out in silence
	}
	r.partner, p.earlier[earlier].partner, p.statuses[r.row] = int32(earlier+1), int32(row+1), status
}

// A bucket holds the items that can be paired in one step.
type bucket struct {
	from, to int32
	amount   [16]byte
	day      int64
}

// pair gives each free row the latest free payment in its bucket that fits.
func (p *pairing) pair(status Status, bucketOf func(*item) bucket, fits func(row, earlier *item, index int) bool) (paired int) {
	latest, before := map[bucket]*int32{}, make([]int32, len(p.earlier)) // lists of indexes plus one
	for i := range p.earlier {
		if e := &p.earlier[i]; e.partner == 0 && (e.counts || bucketOf(e).from < 0) {
			b := bucketOf(e)
			if latest[b] == nil {
				latest[b] = new(int32)
			}
			before[i], *latest[b] = *latest[b], int32(i+1)
		}
	}
	for j := range p.rows {
		row := &p.rows[j]
		link := latest[bucketOf(row)]
		for tries := 0; row.partner == 0 && link != nil && *link != 0 && tries < maxCandidates; tries++ {
			i := int(*link - 1)
			e := &p.earlier[i]
			// Two different ids are never one row.
			sameKind := row.ref[1] == byID && e.ref[1] == byID && (e.inBatch || row.ref.details() == e.ref.details())
			if sameKind || !fits(row, e, i) {
				link = &before[i]
				continue
			}
			*link = before[i]
			p.join(j, i, status)
			paired++
		}
	}
	return paired
}

// pairAll reports whether the file is suspect.
func (p *pairing) pairAll() (suspect bool) {
	exactly := func(it *item) (b bucket) {
		b.from = -1
		copy(b.amount[:], it.ref[keyEnd:])
		return b
	}
	onTheDay := func(it *item) bucket { return bucket{it.from, it.to, it.amount, it.day()} }
	inAmount := func(it *item) bucket { return bucket{it.from, it.to, it.amount, 0} }
	inParties := func(it *item) bucket { return bucket{from: it.from, to: it.to} }

	kin := p.pair(Alike, exactly, func(row, _ *item, _ int) bool {
		suspect = suspect || row.dated
		return true
	})
	kin += p.pair(Alike, onTheDay, p.isSame)
	kin += p.pair(Alike, inAmount, p.isSame)
	kin += p.pair(Amended, inParties, p.isAmended)
	suspect = suspect || kin > 0 && (kin > maxChanceRows || 2*kin >= len(p.statuses) || p.file.batch != "" || p.halfReturns())
	if suspect || p.comparison.Edited {
		edited := p.edited()
		p.pair(Amended, inAmount, edited)
		p.pair(Amended, inParties, edited)
	}
	for i := range p.earlier {
		e := &p.earlier[i]
		if e.partner == 0 || !p.comparison.Edited && p.statuses[p.rows[e.partner-1].row] != Paid {
			p.last[e.from], p.last[e.to] = int32(i), int32(i)
		}
	}
	return suspect
}

// apart reports whether a row and a payment are for different times, like two months' wages.
func (p *pairing) apart(row, e *item, memos relation) bool {
	if row.dated && e.dated {
		return memos == otherPeriod || time.UnixMilli(row.milli).Sub(time.UnixMilli(e.milli)).Abs() > maxDateSlip
	}
	return memos == otherPeriod || !e.dated && p.comparison.Now.Sub(time.UnixMilli(e.milli)) > maxListAge
}

// isSame reports whether a row is a payment of the same amount with its memo or date put right.
func (p *pairing) isSame(row, e *item, _ int) bool {
	memos, month := relate(row.memo, e.memo)
	switch {
	case !row.dated || !e.dated:
		return !p.apart(row, e, memos) && (memos != otherWords || month)
	case row.day() == e.day():
		return memos != otherPeriod
	}
	// A list to pay that is dated a little before the last one is not the next.
	return memos <= mistyped && (month || p.file.scope == Payout && row.milli < e.milli && !p.apart(row, e, memos))
}

// isAmended reports whether a row says of itself that it is a payment with its amount put right.
func (p *pairing) isAmended(row, e *item, _ int) bool {
	memos, month := relate(row.memo, e.memo)
	switch {
	case p.apart(row, e, memos), row.dated && e.dated && row.day() != e.day():
		return false
	case p.file.batch != "":
		return true
	}
	return memos == mistyped || memos <= mistyped && (month || row.dated && e.dated)
}

// halfReturns reports whether half of any one earlier file is paired.
func (p *pairing) halfReturns() bool {
	returned := map[source]int{}
	for i := range p.earlier {
		if s := p.earlier[i].ref.source(); p.earlier[i].partner != 0 {
			if returned[s]++; 2*returned[s] >= p.sizes[s] {
				return true
			}
		}
	}
	return false
}

// edited returns the test for a file that is known to be an edited one. Whoever
// its earlier versions paid is then not paid again, whatever the row says now.
// They are the first file that shares a row with it, and all later ones.
func (p *pairing) edited() func(row, e *item, index int) bool {
	shared, since := map[source]bool{}, len(p.earlier)
	for i := range p.earlier {
		if e := &p.earlier[i]; e.partner != 0 {
			shared[e.ref.source()] = true
		}
	}
	for i := range p.earlier {
		if shared[p.earlier[i].ref.source()] {
			since = min(since, i)
		}
	}
	firstDay := int64(1<<63 - 1)
	for i := range p.rows {
		if p.rows[i].dated {
			firstDay = min(firstDay, p.rows[i].day())
		}
	}
	return func(row, e *item, index int) bool {
		// An export of the last weeks loses its oldest rows each time.
		dropped := len(shared) > 0 && row.dated && e.dated && e.day() < firstDay
		if memos, _ := relate(row.memo, e.memo); p.apart(row, e, memos) {
			return shared[e.ref.source()] && !dropped
		}
		return (len(shared) == 0 || index >= since) && !dropped
	}
}

func (p *pairing) payment(i int32) Payment {
	e := &p.earlier[i]
	return Payment{p.names[e.from], p.names[e.to], ledger.AmountFromBytes(e.amount[:]), time.UnixMilli(e.milli).UTC(), e.memo}
}

// Before returns what the ith row, which is Alike or Amended, was paid as.
func (m *Match) Before(i int) Payment {
	j, _ := slices.BinarySearchFunc(m.rows, i, func(row item, i int) int { return int(row.row) - i })
	return m.payment(m.rows[j].partner - 1)
}

// Last returns a party's latest payment in another file, leaving out those that this file is known to repeat.
func (m *Match) Last(party string) (Payment, bool) {
	if m.pairing == nil || m.numbers[party] == 0 {
		return Payment{}, false
	}
	i, ok := m.last[m.numbers[party]]
	if !ok {
		return Payment{}, false
	}
	return m.payment(i), true
}
