package payments_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/payments"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A node is an entry of a feed that has one counter of interest.
type node struct {
	*feed.Entry
	amount, total int64 // of that counter
	past          map[*node]bool
}

// A story is random gives from one account to another, and its acks.
type story struct {
	t           *testing.T
	rng         *rand.Rand
	charter     feed.Charter
	all         []*node
	gives, acks []*node
}

func (s *story) write(key sign.Key, op feed.Op, total func(before int64) int64, parents ...*node) *node {
	n, body := &node{past: map[*node]bool{}}, feed.Body{Ledger: s.charter.ID(), Seq: 1, Time: int64(len(s.all)), Op: op}
	for _, p := range parents {
		maps.Copy(n.past, p.past)
		body.Parents, body.Seq, n.total = append(body.Parents, p.ID), max(body.Seq, p.Seq+1), max(n.total, p.total)
	}
	slices.SortFunc(body.Parents, feed.ID.Compare)
	if total != nil {
		n.amount = total(n.total) - n.total
		n.total += n.amount
		body.Op.Amount, body.Op.Total = ledger.NewAmount(n.amount), ledger.NewAmount(n.total)
	}
	n.Entry, n.past[n] = apptest.Must(feed.Sign(key, body))(s.t), true
	s.all = append(s.all, n)
	return n
}

func headsOf(nodes []*node) []*node {
	return slices.DeleteFunc(slices.Clone(nodes), func(n *node) bool {
		return slices.ContainsFunc(nodes, func(other *node) bool { return other != n && other.past[n] })
	})
}

// tell writes a story. In a tidy one, no branch passes a mend by.
func tell(t *testing.T, seed uint64, tidy bool) (s *story, payer, payee sign.ID) {
	from, to, funds := sign.NewKey([32]byte{1}), sign.NewKey([32]byte{2}), ledger.NewAmount(1000)
	s = &story{t: t, rng: rand.New(rand.NewPCG(seed, 0)), charter: feed.Charter{Name: "T", Symbol: "T", Creators: []sign.ID{from.ID()}}}
	own := []*node{s.write(from, feed.Op{Kind: feed.Create, Amount: funds, Total: funds}, nil)}
	theirs := []*node{s.write(to, feed.Op{Kind: feed.Name, Name: "payee"}, nil)}
	tip := func(nodes []*node, forks bool) *node {
		if !forks || s.rng.IntN(3) > 0 {
			return nodes[len(nodes)-1]
		}
		return nodes[s.rng.IntN(len(nodes))]
	}
	for range 40 {
		switch die, heads := s.rng.IntN(8), headsOf(own); {
		case die == 0 && len(heads) > 1:
			if own = append(own, s.write(from, feed.Op{Kind: feed.Mend}, nil, heads...)); tidy {
				own = own[len(own)-1:]
			}
		case die == 1:
			own = append(own, s.write(from, feed.Op{Kind: feed.Name, Name: "payer"}, nil, tip(own, seed%4 > 0)))
		case die == 2 && len(s.gives) > 0:
			give, parent := tip(s.gives, true), tip(theirs, seed%3 == 0)
			if give.total > parent.total {
				ack := s.write(to, feed.Op{Kind: feed.Ack, Cites: give.Link()}, func(int64) int64 { return give.total }, parent)
				theirs, s.acks = append(theirs, ack), append(s.acks, ack)
			}
		default:
			give := s.write(from, feed.Op{Kind: feed.Give, To: to.ID()}, func(before int64) int64 { return before + 1 + s.rng.Int64N(3) }, tip(own, seed%4 > 0))
			own, s.gives = append(own, give), append(s.gives, give)
		}
	}
	return s, from.ID(), to.ID()
}

// replica takes in the story in a random order that keeps each entry after its past.
func (s *story) replica() *replica.Replica {
	r := apptest.Must(replica.Create(filepath.Join(s.t.TempDir(), "store"), s.charter))(s.t)
	s.t.Cleanup(func() { _ = r.Close() })
	var order []*feed.Entry
	for held := map[feed.ID]bool{{}: true}; len(order) < len(s.all); {
		n := s.all[s.rng.IntN(len(s.all))]
		if !held[n.ID] && held[n.Op.Cites.ID] && !slices.ContainsFunc(n.Parents, func(id feed.ID) bool { return !held[id] }) {
			order, held[n.ID] = append(order, n.Entry), true
		}
	}
	apptest.Must(r.Ingest(s.t.Context(), order...))(s.t)
	return r
}

// A holding is the units of a give, and the ack that took them, or none.
type holding struct{ give, ack feed.ID }

// byTheRule asks of each unit whose it is.
func (s *story) byTheRule() map[holding]int64 {
	lowest := func(nodes []*node, unit int64, among *node) (best *node) {
		for _, n := range nodes {
			if n.total-n.amount < unit && unit <= n.total && (among == nil || among.past[n]) &&
				(best == nil || cmp.Or(cmp.Compare(n.Seq, best.Seq), n.ID.Compare(best.ID)) < 0) {
				best = n
			}
		}
		return best
	}
	want := map[holding]int64{}
	for unit := int64(1); lowest(s.gives, unit, nil) != nil; unit++ {
		if ack := lowest(s.acks, unit, nil); ack != nil {
			cited := s.gives[slices.IndexFunc(s.gives, func(n *node) bool { return n.ID == ack.Op.Cites.ID })]
			want[holding{lowest(s.gives, unit, cited).ID, ack.ID}]++
		} else {
			want[holding{give: lowest(s.gives, unit, nil).ID}]++
		}
	}
	return want
}

// holdings reads them from the payer's side, and checks that every other way of asking agrees.
func holdings(t *testing.T, r *replica.Replica, payer, payee sign.ID) map[holding]int64 {
	reader := apptest.Must(payments.Read(t.Context(), r))(t)
	paid, received, scanned, scanner := map[holding]int64{}, map[holding]int64{}, map[holding]int64{}, reader.Scanner()
	for _, give := range apptest.Must(reader.Between(payer, payee))(t) {
		h := holding{give: give.ID}
		if ack, found, err := reader.AckOf(give.Record); apptest.Must(found, err)(t) {
			h.ack = ack.ID
		}
		paid[h] = give.Units.Big().Int64()
	}
	balances := map[sign.ID]ledger.Amount{}
	for rec, err := range r.Log(0) {
		for _, m := range apptest.Must(reader.Moves(apptest.Must(rec, err)(t)))(t) {
			if balances[m.Author] = balances[m.Author].Add(m.Change()); m.Op.Kind == feed.Ack {
				received[holding{m.Payment.ID, m.ID}] += m.Units.Big().Int64()
			}
		}
		for _, m := range apptest.Must(scanner.Moves(rec))(t) {
			if m.Op.Kind == feed.Ack {
				scanned[holding{m.Payment.ID, m.ID}] += m.Units.Big().Int64()
			}
		}
	}
	if !maps.Equal(scanned, received) {
		t.Errorf("a scan finds %v, not %v", scanned, received)
	}
	for _, p := range apptest.Must(r.Pending(payee))(t) {
		for _, give := range apptest.Must(reader.Waiting(p))(t) {
			received[holding{give: give.ID}] += give.Units.Big().Int64()
		}
	}
	if !maps.Equal(paid, received) {
		t.Errorf("the payer has %v, and the payee %v", paid, received)
	}
	for id, sum := range balances {
		if want := apptest.Must(r.Account(id))(t).Balance; sum != want {
			t.Errorf("the moves add up to %s, and the balance is %s", sum, want)
		}
	}
	return paid
}

func TestEachUnitHasOneOwner(t *testing.T) {
	for seed := range uint64(24) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			tidy := seed < 16
			s, payer, payee := tell(t, seed, tidy)
			got, want := holdings(t, s.replica(), payer, payee), s.byTheRule()
			if !tidy {
				want = holdings(t, s.replica(), payer, payee) // in another order
			}
			if len(got) == 0 || !maps.Equal(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
}
