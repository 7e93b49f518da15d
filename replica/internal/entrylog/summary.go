package entrylog

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/internal/durable"
	"example.com/tally/internal/lent"
	"example.com/tally/sign"
)

type Summary struct {
	Entries  uint64
	Digest   feed.ID
	Token    string
	Accounts int
	Troubled []sign.ID
}

var states = lent.States.(interface {
	Encoder(*feed.State, io.Writer) lent.StateEncoder
})

// A TokenMaker is shown each feed, in the order of the ids: its heads, and its last position.
type TokenMaker interface {
	Add(heads []feed.Link, last uint64)
	Token(ledger feed.ID) string
}

// A summary takes a pass over every record, so a large ledger's last one is kept in
// a file. It starts with a hash of the rest and of the log's last entry.
const summaryFile = "summary"

func (r *Log) Summary(maker TokenMaker) (Summary, error) {
	sum, err := Read(r, func(v *View) (*Summary, error) {
		length, err := v.length()
		if sum := r.summary.Load(); err != nil || sum != nil && sum.Entries == length {
			return sum, err
		}
		var last feed.ID
		if length > 0 {
			rec, err := v.at(length - 1)
			if err != nil {
				return nil, err
			}
			last = rec.ID
		}
		seal := func(text []byte) []byte {
			hash := sha256.Sum256(slices.Concat(last[:], text))
			return append(hash[:], text...)
		}
		path, sum := filepath.Join(r.dir, summaryFile), new(Summary)
		kept, _ := os.ReadFile(path)
		if text := kept[min(len(kept), sha256.Size):]; slices.Equal(kept, seal(text)) && json.Unmarshal(text, sum) == nil && sum.Entries == length {
			return sum, nil
		}
		if sum, err = v.summarize(length, r.ledger, maker); err == nil && sum.Accounts >= largeLedger {
			text, _ := json.Marshal(sum)
			_ = durable.WriteFile(path, seal(text)) // without the file it is only slower
		}
		return sum, err
	})
	if err != nil {
		return Summary{}, err
	}
	r.summary.Store(sum)
	copied := *sum
	copied.Troubled = slices.Clone(sum.Troubled)
	return copied, nil
}

func (v *View) summarize(length uint64, ledger feed.ID, maker TokenMaker) (*Summary, error) {
	sum, s, hash := &Summary{Entries: length}, feed.NewState(v.header.Charter), sha256.New()
	out := states.Encoder(s, hash)
	err := v.state(s, func(a *record) {
		if len(a.heads) > 0 {
			maker.Add(a.appendHeads(nil), a.feed.last)
		}
		if !v.isAccount(a) {
			return
		}
		sum.Accounts++
		if account := a.public(a.open); account.Forked() || account.Overdrawn() {
			sum.Troubled = append(sum.Troubled, a.id)
		}
	}, func(id sign.ID, totals []lent.Total) error {
		out.Account(id, totals)
		return nil
	})
	err = cmp.Or(err, out.Close())
	sum.Digest, sum.Token = feed.ID(hash.Sum(nil)), maker.Token(ledger)
	return sum, err
}
