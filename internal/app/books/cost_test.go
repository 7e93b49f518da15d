package books_test

import (
	"runtime"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A shaper signs entries on any parent, as a program other than this one might.
type shaper struct {
	*town
	keys    map[string]sign.Key
	entries []*feed.Entry
}

func (s *shaper) put(as string, parent *feed.Entry, op feed.Op) *feed.Entry {
	body := feed.Body{Ledger: s.Charter().ID(), Seq: 1, Time: int64(len(s.entries)), Op: op}
	if parent != nil {
		body.Seq, body.Parents = parent.Seq+1, []feed.ID{parent.ID}
	}
	s.entries = append(s.entries, apptest.Must(feed.Sign(s.keys[as], body))(s.t))
	return s.entries[len(s.entries)-1]
}

func (s *shaper) gift(parent *feed.Entry, amount, total int) *feed.Entry {
	return s.put("alice", parent, feed.Op{Kind: feed.Give, To: s.keys["bob"].ID(), Amount: ledger.NewAmount(int64(amount)), Total: ledger.NewAmount(int64(total))})
}

func (s *shaper) accept(parent, give *feed.Entry) *feed.Entry {
	return s.put("bob", parent, feed.Op{Kind: feed.Ack, Cites: give.Link(), Amount: give.Op.Total.Sub(parent.Op.Total), Total: give.Op.Total})
}

// Work is measured in bytes allocated, which a busy machine does not change.
func TestStatementsGrowWithTheEntries(t *testing.T) {
	for name, shape := range map[string]func(s *shaper, alice, bob *feed.Entry, n int){
		"late acks": func(s *shaper, alice, bob *feed.Entry, n int) {
			for i := range n {
				alice = s.gift(alice, 1, i+1)
			}
			for _, give := range s.entries[:n] {
				bob = s.accept(bob, give)
			}
		},
		"a fan, acked one by one": func(s *shaper, alice, bob *feed.Entry, n int) {
			for i := range n {
				bob = s.accept(bob, s.gift(alice, i+1, i+1))
			}
		},
		"a payee with many heads": func(s *shaper, alice, _ *feed.Entry, n int) {
			for i := range n {
				alice = s.gift(alice, 1, i+1)
				s.put("bob", nil, feed.Op{Kind: feed.Name, Name: "bob"})
			}
		},
		"one ack for all": func(s *shaper, alice, bob *feed.Entry, n int) {
			for i := range n {
				alice = s.gift(alice, 1, i+1)
			}
			s.accept(bob, alice)
		},
	} {
		cost := func(n int) uint64 {
			s := &shaper{town: newTown(t, apptest.RiverRequest, "bob"), keys: map[string]sign.Key{}}
			s.create("1000")
			heads := map[string]*feed.Entry{}
			for _, who := range []string{"alice", "bob"} {
				s.keys[who] = apptest.Must(s.Signer(t.Context(), who))(t).Key
				positions := apptest.Must(s.Replica().Feed(s.id(who)))(t)
				heads[who] = apptest.Must(s.Replica().At(positions[len(positions)-1]))(t).Entry
			}
			shape(s, heads["alice"], heads["bob"], n)
			apptest.Must(s.Replica().Ingest(t.Context(), s.entries...))(t)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			for who := range heads {
				checkStatementAddsUp(t, apptest.Must(books.Statement(t.Context(), s.App, books.StatementRequest{As: who}))(t))
				if page := apptest.Must(books.Statement(t.Context(), s.App, books.StatementRequest{As: who, Limit: 1}))(t); len(page.Movements) > 1 {
					t.Errorf("%s: a page of one line has %d", name, len(page.Movements))
				}
			}
			runtime.ReadMemStats(&after)
			return after.TotalAlloc - before.TotalAlloc
		}
		if small, large := cost(200), cost(2000); large > 20*small {
			t.Errorf("%s: ten times the entries take %d bytes, not about ten times %d", name, large, small)
		}
	}
}
