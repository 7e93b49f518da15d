package feed_test

import (
	"bytes"
	"errors"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// The tests share one ledger, in which alice alone may create.
var (
	alice   = sign.NewKey([32]byte{1})
	bob     = sign.NewKey([32]byte{2})
	carol   = sign.NewKey([32]byte{3})
	charter = feed.Charter{Name: "River", Symbol: "RVR", Decimals: 2, Creators: []sign.ID{alice.ID()}}

	units      = ledger.NewAmount
	maxCounter = ledger.AmountFromBytes(bytes.Repeat([]byte{0xff}, 16))
)

// failer is the part that testing.TB and rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// wantClass fails unless err is a *feed.Error of the class, or both are empty.
func wantClass(t failer, err error, class feed.Class) {
	t.Helper()
	var refusal *feed.Error
	if class == "" && err != nil || class != "" && (!errors.Is(err, class) || !errors.As(err, &refusal)) {
		t.Fatalf("got error %v, want class %q", err, class)
	}
}

func body(op feed.Op, parents ...*feed.Entry) feed.Body {
	b := feed.Body{Ledger: charter.ID(), Seq: 1, Op: op}
	for _, parent := range parents {
		b.Parents, b.Seq = append(b.Parents, parent.ID), max(b.Seq, parent.Seq+1)
	}
	slices.SortFunc(b.Parents, feed.ID.Compare)
	return b
}

func entry(key sign.Key, op feed.Op, parents ...*feed.Entry) *feed.Entry {
	return must(feed.Sign(key, body(op, parents...)))
}

// changed returns an entry like e, which key signs after the change.
func changed(key sign.Key, e *feed.Entry, change func(*feed.Body)) *feed.Entry {
	b := e.Body
	change(&b)
	return must(feed.Sign(key, b))
}

func create(amount, total int64) feed.Op {
	return feed.Op{Kind: feed.Create, Amount: units(amount), Total: units(total)}
}

func burn(amount, total int64) feed.Op {
	return feed.Op{Kind: feed.Burn, Amount: units(amount), Total: units(total)}
}

func give(to sign.Key, amount, total int64) feed.Op {
	return feed.Op{Kind: feed.Give, To: to.ID(), Amount: units(amount), Total: units(total)}
}

func ack(gift *feed.Entry, amount, total int64) feed.Op {
	return feed.Op{Kind: feed.Ack, Cites: gift.Link(), Amount: units(amount), Total: units(total)}
}

func credit(to sign.Key, limit int64) feed.Op {
	return feed.Op{Kind: feed.Credit, To: to.ID(), Amount: units(limit)}
}

func name(label string) feed.Op { return feed.Op{Kind: feed.Name, Name: label} }

func mend() feed.Op { return feed.Op{Kind: feed.Mend} }

func citing(op feed.Op, cited *feed.Entry) feed.Op {
	op.Cites = cited.Link()
	return op
}

func fold(t failer, entries ...*feed.Entry) *feed.Fold {
	t.Helper()
	f := feed.NewFold(charter)
	for _, e := range entries {
		wantClass(t, f.Add(e), "")
	}
	return f
}

// everyKind returns a valid history with every operation. Its second and third
// entries are a fork.
func everyKind() []*feed.Entry {
	noted := give(bob, 600, 600)
	noted.Memo, noted.Ref = "für Äpfel", "order-1"
	made := entry(alice, create(1000, 1000))
	left, right := entry(alice, noted, made), entry(alice, burn(100, 100), made)
	mended := entry(alice, mend(), left, right)
	granted := entry(alice, credit(bob, 500), mended)
	acked := entry(bob, ack(left, 600, 600))
	drawn := entry(bob, citing(give(carol, 900, 900), granted), acked)
	return []*feed.Entry{made, left, right, mended, granted, acked, drawn, entry(carol, name("Carol"))}
}

func encodeState(s *feed.State) []byte {
	var b bytes.Buffer
	if err := s.Encode(&b); err != nil {
		panic(err)
	}
	return b.Bytes()
}
