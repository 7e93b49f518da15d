// Package news tells a phone what concerns its account: its own entries, what it is
// paid and billed, the roll and the chain of terms, each with the proof that it is
// final. Other people's entries go out only inside such a proof.
package news

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"slices"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

const (
	// pageEntries ends an answer once it holds that many to keep, or of proofs. The last proof may add more.
	pageEntries = 200
	// maxOpenAuthors bounds a cursor, at about 4 bytes each.
	maxOpenAuthors = 10_000
	// maxReading is how many answers are put together at once.
	maxReading = 8
	// linger is how long news of a promise is held back, so that one answer can also bring its proof.
	linger = 300 * time.Millisecond
)

// An Answer is what has happened since a cursor. Entries are in their one encoding.
type Answer struct {
	Cursor string `json:"cursor"`
	// Anew means that the phone's cursor was not this log's, so the hub may have lost entries.
	Anew bool `json:"anew,omitempty"`
	// More means that the phone has not heard all yet, and must not write.
	More bool `json:"more,omitempty"`
	// Entries are for the phone to keep, and Proof only to check. Both are in the order of the log.
	Entries [][]byte `json:"entries,omitempty"`
	Proof   [][]byte `json:"proof,omitempty"`
	// Lapsed are gives to the account that will not be made.
	Lapsed []feed.ID `json:"lapsed,omitempty"`
	State
	// Names replaces the list that the phone has, unless it is left out.
	Names []Name `json:"names,omitzero"`
}

// State is the hub's word on what only the whole ledger shows.
type State struct {
	// Heads are where a feed that has forked goes on. Several need a mend.
	Heads []feed.ID `json:"heads,omitempty"`
	// Holdup is why the witnesses refuse the account's promised entries.
	Holdup *Holdup `json:"holdup,omitempty"`
	// Unsafe are the forked or overdrawn senders whose payments wait.
	Unsafe []sign.ID `json:"unsafe,omitempty"`
}

// A Holdup names the first entry that is refused, the duty, and how many units are lacking.
type Holdup struct {
	Entry feed.ID      `json:"entry"`
	Duty  replica.Duty `json:"duty"`
	Short string       `json:"short"`
}

// A Name is what the hub calls an account, on a ledger that has no roll.
type Name struct {
	Account sign.ID `json:"account"`
	Name    string  `json:"name"`
}

// A Question asks for the news of one account.
type Question struct {
	Account sign.ID
	Cursor  string
	// Sent are entries that the phone has just sent, and need not be given back.
	Sent []feed.ID
	// Patience is how long to wait if there is no news.
	Patience time.Duration
}

// A Desk answers from one replica. It is safe for concurrent use.
type Desk struct {
	replica *replica.Replica
	names   func() ([]Name, error)
	index   index
	reading chan struct{}
}

// NewDesk reads r's log, which takes a moment if that is long.
func NewDesk(r *replica.Replica, names func() ([]Name, error)) (*Desk, error) {
	d := &Desk{replica: r, names: names, reading: make(chan struct{}, maxReading)}
	d.index.vouches, d.index.changed = map[sign.ID][]uint64{}, map[sign.ID]uint64{}
	_, err := d.index.catchUp(r)
	return d, err
}

// Ask returns as soon as there is news, or with none once q's patience or the context ends.
func (d *Desk) Ask(ctx context.Context, q Question) (Answer, error) {
	since, err := readCursor(d.replica, q.Cursor)
	if err != nil {
		return Answer{}, err
	}
	deadline := time.Now().Add(q.Patience)
	for lingering := false; ; {
		d.reading <- struct{}{}
		b, err := d.read(q, since)
		<-d.reading
		if err != nil {
			return Answer{}, err
		}
		b.Anew = q.Cursor != "" && since.String() != q.Cursor
		switch news := b.Anew || b.hasNews(); {
		case b.More, news && !b.promising:
			return b.Answer, nil
		case news && !lingering:
			lingering, deadline = true, time.Now().Add(linger)
		}
		// The bulletin is let go, as thousands may wait here.
		answer := b.Answer
		if !d.wait(ctx, deadline, b.known, b.watched) {
			return answer, nil
		}
	}
}

// wait reports whether the log beyond length has come to hold something about the accounts.
func (d *Desk) wait(ctx context.Context, deadline time.Time, length uint64, accounts []sign.ID) bool {
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	for seen := length; ctx.Err() == nil; {
		_, err := d.replica.Wait(ctx, seen)
		if err == nil {
			seen, err = d.index.catchUp(d.replica)
		}
		if err != nil { // the next call meets it again, if it is more than the deadline
			return false
		} else if d.index.changedSince(length, accounts) {
			return true
		}
	}
	return false
}

// digest is 0 for nothing, which keeps the usual cursor short.
func digest(v any) (uint64, error) {
	text, err := json.Marshal(v)
	if slices.Contains([]string{"{}", "null"}, string(text)) {
		return 0, err
	}
	sum := sha256.Sum256(text)
	return binary.BigEndian.Uint64(sum[:]) >> 8, err
}
